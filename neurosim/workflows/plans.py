"""From a configuration and a preset to everything that one simulation needs, checked before any work."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from neurosim.checks import check_choice, suggest
from neurosim.connectome import Connectome
from neurosim.errors import InputError
from neurosim.io.connectome import connectome_files, read_connectome
from neurosim.io.provenance import digest_arrays, plain
from neurosim.io.yaml_files import read_yaml
from neurosim.models.adex.parameters import AdExParameters
from neurosim.models.signal import SignalSettings
from neurosim.shipped import CONF
from neurosim.workflows.config.base import ModelConfig, build, check_keys, keys_of


@dataclass(frozen=True)
class Preset:
    """The keys that all states share, each state's own, and the signal. `fit` says where a fitted one came from."""

    name: str
    description: str = ""
    model: dict[str, Any] = field(default_factory=dict)
    states: dict[str, dict[str, Any]] = field(default_factory=dict)
    signal: dict[str, Any] = field(default_factory=dict)
    fit: dict[str, Any] = field(default_factory=dict)


def shipped_presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONF / "preset").glob("*.yaml"))}


def load_preset(name_or_path: str | Mapping[str, Any]) -> Preset:
    """A preset that ships, a preset's file, a fit's folder, or the content of such a file."""
    if isinstance(name_or_path, Mapping):
        return _checked({"name": "custom", **name_or_path}, "The preset")
    (path,) = preset_files(name_or_path)
    return _checked({"name": path.stem, **read_yaml(path)}, str(path))


def preset_files(name_or_path: str | Mapping[str, Any]) -> list[Path]:
    """The file that a preset is read from; none if it is given as content."""
    if isinstance(name_or_path, Mapping):
        return []
    shipped = shipped_presets()
    path = shipped.get(name_or_path) or Path(name_or_path).expanduser()
    path = path / "preset.yaml" if path.is_dir() else path
    if not path.is_file():
        raise InputError(
            f"preset={name_or_path} is not a file, a fit's folder or a known name. {suggest(name_or_path, shipped)}"
        )
    return [path]


def _checked(content: dict[str, Any], origin: str) -> Preset:
    preset = build(Preset, content)
    check_keys(preset.fit, ["target", "base", "held_out"], "fit.")
    if not isinstance(preset.states, dict) or not preset.states:
        raise InputError(f"{origin} needs `states:`, with the model's keys for each state.")
    for state, values in preset.states.items():
        check_keys(values, keys_of(AdExParameters), f"states.{state}.")
    return preset


@dataclass(frozen=True)
class Plan:
    """One simulation, complete in itself."""

    model: str
    preset: str
    state: str
    seed: int
    duration_s: float
    transient_s: float
    parameters: AdExParameters
    signal: SignalSettings
    connectome: Connectome

    @property
    def source(self) -> str:
        return f"{self.model}:{self.preset}"

    def identity(self) -> dict[str, Any]:
        """All that decides the result, as plain values."""
        wiring = self.connectome
        arrays = digest_arrays(wiring.weights, wiring.lengths_mm, wiring.centres_mm)
        return plain({**vars(self), "connectome": [arrays, wiring.labels]})


def make_plan(config: ModelConfig, preset: Preset, connectome: Connectome, state: str, seed: int) -> Plan:
    """A key that the user sets wins over the preset's state, and that over the preset."""
    check_choice("state", state, preset.states)
    own = {key: value for key, value in config.model.items() if key != "name"}
    parameters = build(AdExParameters, preset.model | preset.states[state] | own, "model.")
    parameters.per_region(connectome.labels)
    signal = build(SignalSettings, preset.signal | config.signal, "signal.")
    return Plan(
        config.model_name,
        preset.name,
        state,
        seed,
        config.duration_s,
        config.transient_s,
        parameters,
        signal,
        connectome,
    )


def load_connectome(config: ModelConfig, given: object = None) -> tuple[Connectome, list[Path]]:
    """The connectome and the files that it came from; `given` is one that a Python caller passed."""
    source = given if isinstance(given, Connectome) else config.connectome
    return read_connectome(source, config.tract_lengths), connectome_files(source, config.tract_lengths)
