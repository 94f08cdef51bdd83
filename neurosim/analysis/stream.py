"""How an analysis meets a recording of any length: block by block, keeping only sums."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from neurosim.recording import BLOCK_VALUES, Recording, true_spans


class Block(NamedTuple):
    """A piece of a bout, which is an unbroken stretch of one state.

    Windows lie on a grid that begins with the bout. A block answers for those that start in its first `owned`
    samples, and holds enough beyond to finish them, so the results do not depend on where blocks are cut.
    """

    data: np.ndarray  # channels × samples, NaN where not valid
    offset: int  # samples since the bout began
    owned: int

    def valid_runs(self) -> Iterator[tuple[int, int, int]]:
        """The row, start and stop of each stretch without NaN."""
        # A maximum passes NaN on, and needs no array of flags.
        for row, broken in enumerate(np.isnan(self.data.max(axis=1, initial=0)).tolist()):
            for start, stop in true_spans(~np.isnan(self.data[row])).tolist() if broken else [(0, self.data.shape[1])]:
                yield row, start, stop


class Value(NamedTuple):
    """A metric per channel (an array) or of the whole recording (a number)."""

    metric: str
    value: np.ndarray | float
    if_missing: str = ""
    note: str = ""


@dataclass
class Findings:
    values: list[Value]
    # Each curve's x, and its y per channel (channels × points) or for the whole recording.
    curves: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)


@dataclass(frozen=True)
class Context:
    """What is known about the channels before an analysis starts. `sd` is NaN for one that is unusable."""

    fs_hz: float
    mean: np.ndarray
    sd: np.ndarray
    valid_samples: np.ndarray
    calibrated: np.ndarray
    seed: int

    @property
    def channels(self) -> int:
        return len(self.sd)

    def of(self, rows: slice) -> "Context":
        """The context of some of the channels."""
        parts = self.mean[rows], self.sd[rows], self.valid_samples[rows], self.calibrated[rows]
        return Context(self.fs_hz, *parts, self.seed)


class Analysis(Protocol):
    # How many samples beyond its own a block must hold.
    reach: int

    def add(self, block: Block) -> None: ...

    def finish(self) -> Findings: ...


def merged(spans: ArrayLike) -> np.ndarray:
    """Starts and stops (spans × 2) in order, without empty ones, and with those that touch or overlap made one."""
    spans = np.asarray(spans).reshape(-1, 2)
    spans = spans[spans[:, 0] < spans[:, 1]]
    if len(spans) < 2:
        return spans
    starts, stops = spans[np.argsort(spans[:, 0], kind="stable")].T
    stops = np.maximum.accumulate(stops)
    apart = starts[1:] > stops[:-1]
    return np.column_stack([starts[np.append(True, apart)], stops[np.append(apart, True)]])


def covered(spans: ArrayLike) -> float:
    """How many samples lie in any of the spans."""
    return float(np.diff(merged(spans)).sum())


class Reader:
    """Reads a recording with its bad spans indexed, so that neither many spans nor long ones cost time."""

    def __init__(self, recording: Recording) -> None:
        self.recording, self.channels = recording, len(recording.channels)
        self.block_samples = max(BLOCK_VALUES // self.channels, 1)
        rows: dict[str | None, int] = {None: -1}
        rows.update((name, row) for row, name in enumerate(recording.names))
        bad = sorted((span for span in recording.bad if span.start < span.stop), key=lambda span: span.start)
        self._spans = np.array([(span.start, span.stop, rows[span.channel]) for span in bad], int).reshape(-1, 3)
        self._reasons = [span.reason for span in bad]
        self._starts, self._furthest = self._spans[:, 0].copy(), np.maximum.accumulate(self._spans[:, 1])
        # Where no channel is valid.
        self.gaps = merged(self._spans[self._spans[:, 2] < 0, :2])
        self._gap_starts, self._gap_stops = self.gaps.T.copy()

    def read(self, start: int, stop: int) -> np.ndarray:
        data = self.recording.read(start, stop, masked=False)
        for first, last, row in self._spans[self._overlapping(start, stop)].tolist():
            data[slice(None) if row < 0 else row, max(first - start, 0) : last - start] = np.nan
        return data

    def between_gaps(self, start: int, stop: int) -> Iterator[tuple[int, int]]:
        near = slice(self._gap_stops.searchsorted(start, "right"), self._gap_starts.searchsorted(stop))
        for first, last in self.gaps[near].tolist():
            if start < first:
                yield start, first
            start = last
        if start < stop:
            yield start, stop

    def blocks(self, bouts: Sequence[tuple[int, int]], reach: int) -> Iterator[Block]:
        """Gaps are not read, and windows keep to their bout's grid across them."""
        length = max(self.block_samples, reach)
        for first, last in bouts:
            for begin, end in self.between_gaps(first, last):
                for start in range(begin, end, length):
                    data = self.read(start, min(start + length + reach, end))
                    yield Block(data, start - first, min(length, end - start))

    def why_empty(self, row: int, bouts: Sequence[tuple[int, int]]) -> str:
        """The note for a channel that has no valid sample in the bouts."""
        found = np.concatenate([self._overlapping(*bout) for bout in bouts])
        rows = self._spans[found, 2]
        reasons = sorted({self._reasons[index] for index in found[(rows < 0) | (rows == row)]})
        return "no valid samples" + (f" ({', '.join(reasons)})" if reasons else "")

    def _overlapping(self, start: int, stop: int) -> np.ndarray:
        first, last = self._furthest.searchsorted(start, "right"), self._starts.searchsorted(stop)
        return first + np.flatnonzero(self._spans[first:last, 1] > start)


class Moments:
    """Each channel's count, mean and spread over its valid samples."""

    def __init__(self, channels: int) -> None:
        self.count, self.mean, self._squares = np.zeros((3, channels))

    def add(self, block: Block) -> None:
        data = block.data[:, : block.owned]
        count, mean, squares = np.full(len(data), data.shape[1]), data.mean(axis=1), data.var(axis=1)
        for row in np.flatnonzero(np.isnan(mean)):
            valid = data[row][~np.isnan(data[row])]
            count[row], mean[row], squares[row] = (len(valid), valid.mean(), valid.var()) if len(valid) else (0, 0, 0)
        # Pooled as by Chan, Golub and LeVeque, which stays exact under a large offset.
        share = count / np.maximum(self.count + count, 1)
        self._squares += squares * count + (mean - self.mean) ** 2 * self.count * share
        self.mean += (mean - self.mean) * share
        self.count += count

    @property
    def sd(self) -> np.ndarray:
        """NaN for a channel that has no valid sample, or is constant but for rounding."""
        sd = np.sqrt(self._squares / np.maximum(self.count, 1))
        return np.where(sd > 1e-12 * np.abs(self.mean), sd, np.nan)
