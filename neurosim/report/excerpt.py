"""The few seconds of signal that are kept for a report."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from neurosim.recording import Recording


class Excerpt(NamedTuple):
    """A few seconds of a few channels."""

    data: np.ndarray
    fs_hz: float
    start_s: float
    names: list[str]
    state: str


def evenly(items: Sequence[Any], most: int) -> list[Any]:
    """At most so many, from the first to the last."""
    return [items[place] for place in np.unique(np.linspace(0, len(items) - 1, most).round().astype(int))]


def excerpt(recording: Recording, *, seconds: float = 8, channels: int = 4, start: int = 0) -> Excerpt:
    """Evenly spaced channels from sample `start` on; nothing is chosen for its looks."""
    rows = evenly(range(len(recording.channels)), channels)
    data = recording.read(start, start + round(seconds * recording.fs_hz))[rows]
    names = [recording.names[row] for row in rows]
    return Excerpt(data, recording.fs_hz, start / recording.fs_hz, names, recording.state)
