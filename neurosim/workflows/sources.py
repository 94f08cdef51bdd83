"""Whatever `input=` names, as recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from neurosim.checks import suggest
from neurosim.errors import InputError
from neurosim.io.atlas import Atlas, is_atlas
from neurosim.io.folder import MANIFEST, read_manifest
from neurosim.io.netcdf import read_netcdf
from neurosim.io.signals import read_edf
from neurosim.recording import Recording, StageSpan
from neurosim.vocabulary import STATES
from neurosim.workflows.config.analyze import AnalyzeConfig


@dataclass
class Source:
    """`count` is about how many recordings there are. `notes` and `rates_hz` are complete once they have been read."""

    name: str
    recordings: Iterator[Recording]
    count: int
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rates_hz: set[float] = field(default_factory=set)


def open_source(config: AnalyzeConfig, given: object = None) -> Source:
    """`given` is what a Python caller passed in place of a path."""
    if isinstance(given, Recording):
        return Source("a recording", iter([_adjust(given, config)]), 1)
    path = Path(config.input or "").expanduser()
    if not path.exists():
        raise InputError(f"input={path} does not exist. Give an EDF file, a run's folder or the atlas.")
    if is_atlas(path):
        return _select_from_atlas(Atlas(path), config)
    if (path / MANIFEST).is_file():
        if "recording.nc" not in read_manifest(path).get("files", []):
            raise InputError(f"{path} holds results, but no signals. Give the folder of a `simulate` run.")
        name, path = path.resolve().name, path / "recording.nc"
    elif path.is_dir():
        raise InputError(f"{path} is neither the atlas nor the folder of a finished run: it has no {MANIFEST}.")
    else:
        name = path.name
    recordings = (
        [read_netcdf(path)] if path.suffix == ".nc" else read_edf(path, channels=config.channels, unit=config.unit)
    )
    if path.suffix == ".nc" and config.channels:
        recordings = [recordings[0].pick(config.channels)]
    return Source(name, iter([_label(recording, config) for recording in recordings]), len(recordings), [path])


def _adjust(recording: Recording, config: AnalyzeConfig) -> Recording:
    return _label(recording.pick(config.channels) if config.channels else recording, config)


def _label(recording: Recording, config: AnalyzeConfig) -> Recording:
    """`state` names the state of a recording that has none, and otherwise chooses among those that it has."""
    stages = recording.stages
    if config.state and any(span.stage for span in stages):
        stages = [span for span in stages if span.stage == config.state]
        if not stages:
            present = ", ".join(sorted({span.stage for span in recording.stages} - {""}))
            raise InputError(f"state={config.state} does not occur in this recording, which has {present}.")
    elif config.state:
        stages = [StageSpan(0, recording.n_samples, config.state)]
    return recording.replace(stages=stages, subject=config.subject or recording.subject)


def _select_from_atlas(atlas: Atlas, config: AnalyzeConfig) -> Source:
    if config.state and config.state not in STATES:
        raise InputError(f"The atlas has no state {config.state}. Choose from {', '.join(STATES)}.")
    for key, column in (("channels", "name"), ("subject", "subject")):
        wanted = getattr(config, key)
        if wanted:
            wanted = [wanted] if isinstance(wanted, str) else wanted
            for name in set(wanted) - set(atlas.channels[column]):
                raise InputError(f"{key}: the atlas has no {name}. {suggest(name, atlas.channels[column].unique())}")
            atlas.wanted &= set(atlas.channels.loc[atlas.channels[column].isin(wanted), "name"])
    return atlas_source(atlas, [config.state] if config.state else STATES)


def atlas_source(atlas: Atlas, states: Sequence[str] = STATES) -> Source:
    count = atlas.channels.loc[atlas.channels["name"].isin(atlas.wanted), "subject"].nunique() * len(states)
    return Source("the MNI Open iEEG Atlas", atlas.recordings(states), count, atlas.files, atlas.notes)
