"""What the studies' claims are judged on, gathered from the atlas, a user's cohort or the model's runs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pandas as pd
from threadpoolctl import threadpool_limits

from neurosim.analysis.pipeline import analyze_recording
from neurosim.analysis.settings import AnalysisSettings
from neurosim.errors import InputError
from neurosim.io.atlas import Atlas
from neurosim.io.provenance import digest, digest_arrays, versions
from neurosim.io.store import Store
from neurosim.io.table_archive import decode_if_sound, decode_tables, encode_tables
from neurosim.progress import track
from neurosim.recording import Recording
from neurosim.report.excerpt import Excerpt, excerpt
from neurosim.studies.claims import CHANNEL_COLUMNS, Evidence
from neurosim.studies.regions import channel_places, in_atlas_regions
from neurosim.tables import CURVE_COLUMNS, METRIC_COLUMNS, stack
from neurosim.vocabulary import STATES
from neurosim.workflows.config.executor import ExecutorConfig
from neurosim.workflows.execution.executor import open_executor

# The default analyses are run and cached as if they were one more part.
_DEFAULTS = "defaults"
# The draws of channels are those of the stored results, whatever seeds the model has.
_SEED = 0
_SHOWN_CHANNELS = 4


@dataclass
class Gathered:
    """`reused` of the `recordings` were wholly in the cache. `curves` are per subject."""

    evidence: Evidence
    curves: pd.DataFrame
    excerpts: dict[str, Excerpt]
    recordings: int
    reused: int

    @property
    def reuse(self) -> str:
        return f" (the results of {self.reused} of {self.recordings} recordings were in the cache)" * bool(self.reused)


@dataclass(frozen=True)
class Gatherer:
    """Runs the parts' `extract` on recordings at the atlas's rate: of one subject, in one state or in all."""

    parts: Sequence[ModuleType]
    cache: Path | None = None
    executor: ExecutorConfig = field(default_factory=lambda: ExecutorConfig(workers=0))

    def atlas(self, atlas: Atlas) -> Gathered:
        expected = atlas.channels["subject"].nunique() * len(STATES)
        found = self.gather(atlas.recordings(), "MNI atlas", expected)
        if not found.recordings:
            raise InputError(" ".join(["The atlas has no such signals.", *atlas.notes]))
        return found

    def model(self, metrics: pd.DataFrame, recordings: Sequence[Recording], name: str) -> Evidence:
        """Seeds stand for subjects. `metrics` are those of all runs; the parts see only `recordings`."""
        evidence = Evidence(atlas_name=name)
        if recordings:
            evidence = self.gather(recordings, name, len(recordings), defaults=False).evidence
        return replace(evidence, atlas=in_atlas_regions(metrics))

    def gather(self, recordings: Iterable[Recording], name: str, expected: int, *, defaults: bool = True) -> Gathered:
        """`expected` is about how many recordings there are. Only a few of them are held at a time."""
        cache = Store(self.cache, is_cache=True)
        wanted = [_DEFAULTS] * defaults + [part.__name__ for part in self.parts]
        found: dict[tuple[str, str], dict[str, dict[str, pd.DataFrame]]] = {}
        places, excerpts, computed = [], dict[str, Excerpt](), 0

        def jobs() -> Iterator[_Job]:
            for recording in recordings:
                places.append(channel_places(recording.channels))
                if recording.state not in excerpts and len(recording.channels) >= _SHOWN_CHANNELS:
                    excerpts[recording.state] = excerpt(recording, channels=_SHOWN_CHANNELS)
                recording = recording.replace(channels=in_atlas_regions(recording.channels))
                identity = _identity(recording)
                keys = {part: f"{digest(identity, part)}.npz" for part in wanted}
                stored = {part: decode_if_sound(cache.read(name)) for part, name in keys.items()}
                own = {part: tables for part, tables in stored.items() if tables is not None}
                found[recording.subject, recording.state] = own
                if missing := {part: key for part, key in keys.items() if part not in own}:
                    yield _Job(recording, missing)
                else:
                    advance(1)

        with open_executor(self.executor) as executor, track(f"Analysing {name}", max(expected, 1)) as advance:
            for job, encoded in executor.map(_extract, jobs()):
                for part, data in encoded.items():
                    if self.cache:
                        cache.write(job.keys[part], data)
                    found[job.recording.subject, job.recording.state][part] = decode_tables(data)
                computed += 1
                advance(1)

        pieces: dict[str, list[pd.DataFrame]] = {}
        for (subject, state), own in found.items():
            for part in wanted:
                for title, table in own.pop(part).items():
                    pieces.setdefault(title, []).append(table.assign(subject=subject, state=state or table["state"]))
        metrics, curves = (
            stack(pieces.pop("metrics", []), METRIC_COLUMNS),
            stack(pieces.pop("curves", []), CURVE_COLUMNS),
        )
        tables = {title: stack(own, list(own[0])) for title in list(pieces) for own in [pieces.pop(title)]}
        channels = stack(places, CHANNEL_COLUMNS).drop_duplicates(["subject", "channel"], ignore_index=True)
        evidence = Evidence(atlas=metrics, atlas_name=name, channels=channels, tables=tables)
        return Gathered(evidence, curves, excerpts, len(found), len(found) - computed)


@dataclass
class _Job:
    recording: Recording
    keys: dict[str, str]  # the names in the cache, by part


def _identity(recording: Recording) -> str:
    """All that decides a result. The parts' own settings are in their source, which `versions` covers."""
    who = [recording.source, recording.subject, recording.stages, recording.fs_hz, recording.channels.to_csv()]
    return digest(digest_arrays(recording.read()), who, AnalysisSettings(seed=_SEED), versions())


def _extract(job: _Job) -> dict[str, bytes]:
    def tables(part: str) -> dict[str, pd.DataFrame]:
        if part != _DEFAULTS:
            return import_module(part).extract(job.recording, _SEED)
        results = analyze_recording(job.recording, AnalysisSettings(seed=_SEED))
        return {"metrics": results.metrics, "curves": results.curves}

    with threadpool_limits(1):
        return {part: encode_tables(tables(part)) for part in job.keys}
