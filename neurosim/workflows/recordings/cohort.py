"""Many subjects' recordings through the executor, each kept as soon as it ends."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from neurosim.errors import InputError
from neurosim.io.cohort import Entry
from neurosim.io.folder import write_whole
from neurosim.io.matrix_files import encode_matrices
from neurosim.io.provenance import digest, hash_files, plain, versions
from neurosim.io.reading_files import Reading, decode_reading, encode_reading
from neurosim.progress import track
from neurosim.tables import SYNCHRONY_TABLES, stack
from neurosim.vocabulary import ordered_states, state_name
from neurosim.workflows.config.analyze import AnalyzeConfig
from neurosim.workflows.execution.executor import open_executor
from neurosim.workflows.recordings.reading import read_source
from neurosim.workflows.recordings.sources import input_files, open_source

# The encoded reading and the matrices of its states, or why there are none.
_Outcome = tuple[bytes, list[bytes]] | str
_LOST: _Outcome = "Every worker that took this recording died, perhaps for lack of memory."


@dataclass
class _Job:
    entry: Entry
    config: AnalyzeConfig
    keeps_matrices: bool
    failure: str = ""
    key: str = ""


class Cohort:
    """A recording that cannot be read is a failure of its own, and costs no other."""

    def __init__(self, entries: list[Entry], config: AnalyzeConfig, *, keeps_matrices: bool = True) -> None:
        self._executor = config.executor
        self._folder: Path | None = None
        self._jobs = [_Job(entry, config, keeps_matrices, entry.problem) for entry in entries]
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
                else:
                    for rank, matrices in enumerate(outcome[1]):
                        self._store(f"{job.key}-{rank}.nc", matrices)
                    self._store(f"{job.key}.json.gz", outcome[0])
                advance(1)
        return len(ready) - len(missing)

    def readings(self) -> Iterator[tuple[Entry, Reading]]:
        """In the cohort's order, one at a time."""
        for job in self._jobs:
            if not job.failure and (reading := self._load(job)):
                yield job.entry, reading

    def matrices(self) -> Iterator[tuple[Entry, str, bytes | Path]]:
        """Each recording and state with the file of its matrices or, without a folder, that file's content."""
        for job in self._jobs:
            if not job.failure and (reading := self._load(job)):
                for rank, state in enumerate(reading.matrix_bytes):
                    yield job.entry, state, self._stored(f"{job.key}-{rank}.nc")

    def _store(self, name: str, content: bytes) -> None:
        if self._folder:
            write_whole(self._folder / name, content)
        else:
            self._memory[name] = content

    def _stored(self, name: str) -> bytes | Path:
        return self._folder / name if self._folder else self._memory[name]

    def _prepare(self, job: _Job) -> None:
        try:
            own: dict[str, Any] = {
                "input": str(job.entry.file.absolute()),
                "subject": job.entry.subject,
                "hypnogram": None,
            }
            job.config = replace(job.config, **(own | job.entry.keys))
            paths: dict[str, Any] = {
                key: str(Path(text).expanduser().absolute())
                for key in ("hypnogram", "contacts")
                if (text := getattr(job.config, key))
            }
            job.config = replace(job.config, **paths)
            files = input_files(job.config)
            hashes = list(hash_files(files).values())
        except (InputError, OSError) as error:
            job.failure = str(error)
            return
        self.files += files
        where = ("out", "overwrite", "executor", "input", "hypnogram", "contacts")
        settings = {key: value for key, value in plain(job.config).items() if key not in where}
        job.key = digest(settings, job.entry.file.name, hashes, job.keeps_matrices, versions())

    def _load(self, job: _Job) -> Reading | None:
        try:
            stored = self._stored(f"{job.key}.json.gz")
            reading = decode_reading(stored.read_bytes() if isinstance(stored, Path) else stored)
            for rank, size in enumerate(reading.matrix_bytes.values() if reading else ()):
                if self._folder and (self._folder / f"{job.key}-{rank}.nc").stat().st_size != size:
                    return None
        except (FileNotFoundError, KeyError):
            return None
        return reading


def _analyze(job: _Job) -> _Outcome:
    try:
        input_files(job.config)
        with threadpool_limits(1, "blas"):
            reading = read_source(open_source(job.config), job.config)
        found = reading.results.matrices if job.keeps_matrices else {}
        matrices = {state: encode_matrices(found.pop((subject, state))) for subject, state in list(found)}
        reading.matrix_bytes = {state: len(content) for state, content in matrices.items()}
        return encode_reading(reading), list(matrices.values())
    except (InputError, OSError, MemoryError) as error:
        return str(error) or "The memory ran out."
    except Exception as error:  # Whatever a library makes of one strange file, the others must go on.
        return f"It could not be analysed ({type(error).__name__}: {error})."


def first_of_each_state(
    recordings: Iterable[tuple[Entry, Mapping[str, pd.DataFrame]]],
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables of synchrony, a subject's state being taken from its first recording that has it; and warnings.

    A mean over recordings of different lengths would have no one chance level.
    """
    seen, warnings = set[tuple[str, str]](), []
    parts: dict[str, list[pd.DataFrame]] = {}
    for entry, tables in recordings:
        measured = {state for name, table in tables.items() if name != "segments" for state in table["state"].unique()}
        repeated = {state for subject, state in seen if subject == entry.subject}
        warnings += [
            f"{entry.file.name}: the tables and matrices of synchrony in {state_name(state)} are those of the "
            "subject's first file."
            for state in ordered_states(measured & repeated)
        ]
        seen |= {(entry.subject, state) for state in measured}
        for name, table in tables.items():
            parts.setdefault(name, []).append(table[~table["state"].isin(repeated)].assign(subject=entry.subject))
    joined = {name: stack(own, SYNCHRONY_TABLES[name]) for name, own in parts.items()}
    if "segments" in joined:
        # A recording that had too little of a state gives way to a later one.
        joined["segments"] = joined["segments"].drop_duplicates(["subject", "state"], keep="last", ignore_index=True)
    return {name: table for name, table in joined.items() if len(table)}, warnings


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
