"""Many subjects' recordings through the executor, each kept as soon as it ends."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from neurosim.errors import InputError
from neurosim.io.cohort import Entry
from neurosim.io.folder import write_whole
from neurosim.io.provenance import digest, hash_files, plain, versions
from neurosim.io.reading_files import Reading, decode_reading, encode_reading
from neurosim.progress import track
from neurosim.workflows.config.analyze import AnalyzeConfig
from neurosim.workflows.executor import open_executor
from neurosim.workflows.reading import read_source
from neurosim.workflows.sources import input_files, open_source

_LOST: bytes | str = "Every worker that took this recording died, perhaps for lack of memory."


@dataclass
class _Job:
    entry: Entry
    config: AnalyzeConfig
    failure: str = ""
    key: str = ""


class Cohort:
    """A recording that cannot be read is a failure of its own, and costs no other."""

    def __init__(self, entries: list[Entry], config: AnalyzeConfig) -> None:
        self._executor = config.executor
        self._folder: Path | None = None
        self._jobs = [_Job(entry, config, entry.problem) for entry in entries]
        self._memory: dict[str, bytes] = {}
        self.files: list[Path] = []
        with track("Checking the files", len(entries)) as advance:
            for job in self._jobs:
                if not job.failure:
                    self._prepare(job)
                advance(1)

    @property
    def failures(self) -> list[tuple[Entry, str]]:
        return [(job.entry, job.failure) for job in self._jobs if job.failure]

    def run(self, folder: Path | None) -> int:
        """Analyse what is not yet stored in `folder`, and say how many recordings were."""
        self._folder, log = folder, logging.getLogger("neurosim")
        for entry, failure in self.failures:
            log.warning("%s is left out. %s", entry.file.name, failure)
        ready = [job for job in self._jobs if not job.failure]
        missing = [job for job in ready if self._load(job) is None]
        with open_executor(self._executor) as executor, track("Analysing the cohort", len(missing) or 1) as advance:
            for job, outcome in executor.map(_analyze, missing, if_lost=_LOST):
                if isinstance(outcome, str):
                    job.failure = outcome
                    log.warning("%s is left out. %s", job.entry.file.name, outcome)
                elif folder:
                    write_whole(folder / f"{job.key}.json.gz", outcome)
                else:
                    self._memory[job.key] = outcome
                advance(1)
        return len(ready) - len(missing)

    def readings(self) -> Iterator[tuple[Entry, Reading]]:
        """In the cohort's order, one at a time."""
        for job in self._jobs:
            if not job.failure and (reading := self._load(job)):
                yield job.entry, reading

    def _prepare(self, job: _Job) -> None:
        try:
            own: dict[str, Any] = {
                "input": str(job.entry.file.absolute()),
                "subject": job.entry.subject,
                "hypnogram": None,
            }
            job.config = replace(job.config, **(own | job.entry.keys))
            if job.config.hypnogram:
                job.config = replace(job.config, hypnogram=str(Path(job.config.hypnogram).absolute()))
            files = input_files(job.config)
            hashes = list(hash_files(files).values())
        except (InputError, OSError) as error:
            job.failure = str(error)
            return
        self.files += files
        where = ("out", "overwrite", "executor", "input", "hypnogram")
        settings = {key: value for key, value in plain(job.config).items() if key not in where}
        job.key = digest(settings, job.entry.file.name, hashes, versions())

    def _load(self, job: _Job) -> Reading | None:
        try:
            data = (self._folder / f"{job.key}.json.gz").read_bytes() if self._folder else self._memory[job.key]
        except (FileNotFoundError, KeyError):
            return None
        return decode_reading(data)


def _analyze(job: _Job) -> bytes | str:
    """The encoded reading, or why there is none."""
    try:
        input_files(job.config)
        with threadpool_limits(1, "blas"):
            return encode_reading(read_source(open_source(job.config), job.config))
    except (InputError, OSError, MemoryError) as error:
        return str(error) or "The memory ran out."
    except Exception as error:  # Whatever a library makes of one strange file, the others must go on.
        return f"It could not be analysed ({type(error).__name__}: {error})."


def pool_recordings(metrics: pd.DataFrame) -> pd.DataFrame:
    """One value per subject where it has several recordings: their mean by `minutes`, or the sum of a count."""
    keys = [column for column in metrics if column not in ("value", "note", "minutes")]
    if not metrics.duplicated(keys).any():
        return metrics.drop(columns="minutes")
    weights = metrics["minutes"] * metrics["value"].notna()
    groups = metrics.assign(weight=weights, weighted=metrics["value"] * weights).groupby(keys, sort=False)
    pooled = (
        groups[["value", "weight", "weighted"]]
        .sum(min_count=1)
        .assign(n=groups["value"].count(), note=groups["note"].first())
    )
    names = pooled.index.get_level_values("metric")
    adds_up, is_p = names.str.endswith(("_minutes", "_count")), names.str.endswith("_p")
    pooled["value"] = pooled["value"].where(adds_up, pooled["weighted"] / pooled["weight"])
    pooled.loc[pooled["n"] == 1, "note"] = ""
    several = pooled["n"] > 1
    pooled.loc[several, "note"] = "over " + pooled.loc[several, "n"].astype(str) + " recordings"
    pooled.loc[several & is_p, ["value", "note"]] = [float("nan"), "p values of several recordings cannot be averaged"]
    return pooled.reset_index()[metrics.columns.drop("minutes")]
