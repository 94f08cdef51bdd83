"""How an analysis meets a recording of any length: block by block, keeping only sums."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from neurosim.recording import BLOCK_VALUES, Recording


class Block(NamedTuple):
    """A piece of a bout, which is an unbroken stretch of one state.

    Windows lie on a grid that begins with the bout. A block answers for those that start in its first `owned`
    samples, and holds enough beyond to finish them, so the results do not depend on where blocks are cut.
    """

    data: np.ndarray  # channels × samples, NaN where not valid
    offset: int  # samples since the bout began
    owned: int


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
    calibrated: np.ndarray
    seed: int

    @property
    def channels(self) -> int:
        return len(self.sd)


class Analysis(Protocol):
    # How many samples beyond its own a block must hold.
    reach: int

    def add(self, block: Block) -> None: ...

    def finish(self) -> Findings: ...


def read_blocks(recording: Recording, bouts: Sequence[tuple[int, int]], reach: int) -> Iterator[Block]:
    length = max(BLOCK_VALUES // len(recording.channels), reach)
    for first, last in bouts:
        for start in range(first, last, length):
            data = recording.read(start, min(start + length + reach, last))
            yield Block(data, start - first, min(length, last - start))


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
