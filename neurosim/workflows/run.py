"""`run`: a named experiment, a user's YAML file, or a past run again."""

import logging
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from neurosim.errors import InputError
from neurosim.io.provenance import hash_files, plain, versions
from neurosim.models.adex.parameters import AdExParameters
from neurosim.models.signal import SignalSettings
from neurosim.workflows.config import schema_of
from neurosim.workflows.config.base import INCIDENTAL_KEYS, PATH_KEYS, build
from neurosim.workflows.config.compose import read_arguments
from neurosim.workflows.config.experiments import Experiment, flatten, load_experiment, was_in_memory
from neurosim.workflows.config.preflight import preflight
from neurosim.workflows.simulation.plans import load_preset


def run(experiment: str | Path, /, *overrides: str, out: str | Path | None = None, **keys: Any) -> Any:
    """Run an experiment, as `neurosim run` does, and return what its command returns.

    Args:
        experiment: The name of one that ships, a YAML file, or a past run's folder or `config.yaml`.
        overrides: `key=value`, as on the command line. They win over the file.
        out: A folder for the result files, in place of any that the file names.
        keys: Overrides as Python values, such as `seed=1` or `model={"b_e": 60}`.
    """
    return perform(experiment, overrides, keys if out is None else keys | {"out": out})


def perform(
    name_or_path: str | Path, arguments: Sequence[str], keys: Mapping[str, Any] | None = None, *, save: bool = False
) -> Any:
    experiment = load_experiment(name_or_path)
    changes = read_changes(experiment.command, arguments, keys or {})
    config = configure_experiment(experiment, changes)
    preflight(config)
    warnings = _differences(experiment.record, changes) if experiment.record else []
    log = logging.getLogger("neurosim")
    for warning in warnings:
        log.warning(warning)

    # Hashed first, since the new run may take the old one's place.
    repeats = experiment.record and all(key.partition(".")[0] in INCIDENTAL_KEYS for key in changes)
    before = _metrics_hash(experiment.path.parent) if repeats else None
    outcome = import_module(f"neurosim.workflows.{experiment.command}").perform(config, save=save)
    if before and (after := _metrics_hash(outcome.folder)):
        if after == before:
            outcome.findings = [*outcome.findings, "metrics.csv is the same as the past run's, byte for byte."]
        else:
            warnings.append(f"metrics.csv differs from that of the past run in {experiment.path.parent}.")
            log.warning(warnings[-1])
    outcome.warnings = warnings + outcome.warnings
    return outcome


def read_changes(command: str, arguments: Sequence[str], keys: Mapping[str, Any]) -> dict[str, Any]:
    for argument in arguments:
        if not isinstance(argument, str):
            raise InputError(f'Give {argument} as text, such as "seed=1", or as a keyword, such as seed=1.')
    changes = flatten(command, read_arguments(command, arguments)) | flatten(command, keys)
    for key in changes.keys() & PATH_KEYS:
        if not isinstance(changes[key], str | Path | None):
            raise InputError(f"`run` takes {key} as a path. Pass an object to neurosim.{command} itself.")
    return changes


def configure_experiment(experiment: Experiment, changes: Mapping[str, Any]) -> Any:
    """The command's configuration. A change replaces the file's value, whether either is swept or not."""
    values = dict(experiment.values)
    if experiment.record and experiment.command == "simulate" and changes.keys() & {"state", "preset"}:
        values = _without_preset(values)
    grid, swept = values.pop("grid", None) or {}, changes.get("grid") or {}
    if not isinstance(grid, Mapping) or not isinstance(swept, Mapping):
        raise InputError("grid needs a list of values for each key, such as `model.b_e: [0, 20, 40]`.")
    grid = {key: [changes[key]] if key in changes else items for key, items in grid.items()} | dict(swept)
    values |= {key: value for key, value in changes.items() if key not in grid}
    values = {key: value for key, value in values.items() if key not in swept} | ({"grid": grid} if grid else {})

    nested: dict[str, Any] = {}
    for key, value in values.items():
        if key in PATH_KEYS and was_in_memory(value):
            raise InputError(
                f"{experiment.path} was made in Python from {key}={value}, which was in memory and is not stored "
                f"with it. Run that script again, or give a file with {key}=PATH."
            )
        *groups, name = key.split(".")
        group = nested
        for part in groups:
            group = group.setdefault(part, {})
        group[name] = value
    return build(schema_of(experiment.command), nested)


def _without_preset(values: dict[str, Any]) -> dict[str, Any]:
    """`simulate` records every parameter. Left in, the old state's would win over the new state's."""
    if not (values.get("preset") and values.get("state")):
        return values
    preset = load_preset(values["preset"])
    model = build(AdExParameters, preset.model | preset.states.get(values["state"], {}), "model.")
    implied = flatten("simulate", plain({"model": model, "signal": build(SignalSettings, preset.signal, "signal.")}))
    return {key: value for key, value in values.items() if key not in implied or implied[key] != value}


def _differences(record: Mapping[str, Any], changes: Mapping[str, Any]) -> list[str]:
    """What has changed since a past run, and may change its numbers."""
    warnings, then, now = [], record.get("versions", {}), versions()
    moved = [
        "neurosim's source code" if name == "source" else f"{name} ({version} then, {now.get(name, 'none')} now)"
        for name, version in then.items()
        if now.get(name) != version
    ]
    if moved:
        warnings.append(f"The numbers may differ from the past run's, since these have changed: {', '.join(moved)}.")
    hashes = record.get("inputs", {})
    present = hash_files(Path(name) for name in hashes if Path(name).is_file())
    # An input that is gone is either replaced by an override, or refused by the command.
    changed = [name for name, digest in present.items() if digest != hashes[name]]
    if not changes.keys() & set(PATH_KEYS) - {"out"}:
        changed += [name for name in hashes if name not in present]
    if changed:
        more = f" and {len(changed) - 3} more" if len(changed) > 3 else ""
        warnings.append(f"Input has changed or gone since the past run: {', '.join(changed[:3])}{more}.")
    return warnings


def _metrics_hash(folder: Path | None) -> list[str]:
    return list(hash_files(folder.glob("metrics.csv")).values()) if folder else []
