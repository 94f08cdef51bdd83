"""Write tiny examples of today's stored formats from synthetic input: `python tests/stored/make.py`.

Run it once for each new format version. The examples of a released version stand for users' folders, and are never
changed. Reports and figures, which no command reads, are left out.
"""

import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import neurosim
from neurosim.io.format_version import FORMAT_VERSION

HERE = {"executor": {"workers": 0}}
SMALL = {"preset": "goldman2023", "connectome": "single", "model": {"dt": 1}}


def make_runs(root):
    rng = np.random.default_rng(0)
    neurosim.simulate(**SMALL, state="N3", duration_s=2, out=root / "simulate")
    neurosim.sweep({"model.b_e": [0, 60]}, **SMALL, duration_s=10, analyses=["higuchi"], **HERE, out=root / "sweep")

    (root / "input").mkdir()
    for subject in ("007", "8"):
        np.save(root / "input" / f"{subject}.npy", rng.normal(size=(3, 6000)).cumsum(axis=1))
    manifest = {"file": ["007.npy", "8.npy"], "subject": ["007", "8"], "group": ["sham", "lesion"]}
    pd.DataFrame(manifest).to_csv(root / "input" / "cohort.csv", index=False)
    keys = {"analyses": ["higuchi", "plv"], "higuchi": {"kmax": 10}, "synchrony": {"frequencies_hz": [10, 40]}}
    neurosim.analyze(
        root / "input" / "cohort.csv", fs_hz=200, unit="uV", state="W", **keys, **HERE, out=root / "cohort"
    )

    rat = neurosim.simulate(model="bursts", duration_s=3600).recording
    np.save(root / "input" / "rat.npy", rat.read())
    neurosim.analyze(root / "input" / "rat.npy", fs_hz=rat.fs_hz, unit="uV", analyses=["bursts"], out=root / "bursts")

    search = {"duration_s": 10, "candidates": 8, "rounds": 0, "seeds": 1}
    keys = {"group": "sham", "free": ["b_e"], "duration_s": 10, "seeds": 1, "search": search}
    neurosim.fit(root / "cohort", **SMALL, **keys, **HERE, out=root / "fit")
    keys = {"points": 32, "cells": 16, "rounds": 1, "duration_s": 1.0, "transient_s": 0.2}
    neurosim.transfer(model={"tau_i": 7}, **keys, out=root / "transfer")


def keep(run, target):
    """Without the paths of this machine."""
    shutil.copytree(run, target, ignore=shutil.ignore_patterns("report.html", "figures"))
    record = json.loads((target / "run.json").read_text("utf-8"))
    record["inputs"] = {Path(path).name: digest for path, digest in record["inputs"].items()}
    record["files"] = [name for name in record["files"] if (target / name).exists()]
    (target / "run.json").write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", "utf-8")
    config = (target / "config.yaml").read_text("utf-8")
    (target / "config.yaml").write_text(config.replace(str(run.parent), ".."), "utf-8")


if __name__ == "__main__":
    archive = Path(__file__).with_name(f"version{FORMAT_VERSION}")
    if archive.with_suffix(".zip").exists():
        raise SystemExit(f"{archive.name}.zip exists, and stands for users' folders. Raise FORMAT_VERSION first.")
    with tempfile.TemporaryDirectory() as runs, tempfile.TemporaryDirectory() as examples:
        make_runs(Path(runs).resolve())
        for record in Path(runs).resolve().glob("*/run.json"):
            keep(record.parent, Path(examples) / record.parent.name)
        shutil.make_archive(str(archive), "zip", examples)
