"""Refusals that a command would otherwise make only after seconds of loading its libraries."""

from pathlib import Path

from neurosim.errors import InputError
from neurosim.io.atlas_source import WHERE_TO_GET
from neurosim.models.bursts.parameters import BurstParameters
from neurosim.workflows.config.base import build
from neurosim.workflows.config.paths import is_name
from neurosim.workflows.config.simulate import SimulateConfig

_RESULTS = "Give the folder of a finished run, or the word atlas."
_REMEDIES = {
    "input": "Give a recording or a folder; `--help` says of which kinds.",
    "hypnogram": "Give a score file.",
    "contacts": "Give a table of contacts.",
    "atlas": WHERE_TO_GET,
    "cohort": "Give a folder of recordings, a BIDS tree or a manifest.",
    "rodent": "Give a recording, a band-power table or an analysed folder.",
    "rodent_hypnogram": "Give a score file.",
    "a": _RESULTS,
    "b": _RESULTS,
    "target": _RESULTS,
}


def preflight(config: object) -> None:
    """For a configuration that was typed or read from a file, and so stands for no object in memory."""
    for key, remedy in _REMEDIES.items():
        if (value := getattr(config, key, None)) and not is_name(key, value):
            _require(key, value, remedy)
    if isinstance(config, SimulateConfig) and config.model_name == "bursts":
        parameters = build(BurstParameters, config.model_keys, "model.")
        if folder := parameters.recording:
            _require("model.recording", folder, "Give the folder of a run of `analyze` with analyses=[bursts].")


def _require(key: str, value: str, remedy: str) -> None:
    if not (path := Path(value).expanduser()).exists():
        raise InputError(f"{key}={path} does not exist. {remedy}")
