"""What the burst analyses read, and where they write."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from neurosim.analysis.bursts.sequence import Runs, dominance, find_runs
from neurosim.analysis.bursts.settings import BurstSettings
from neurosim.stats.binned import Histogram, growing_bins, log_bins
from neurosim.stats.shuffles import shuffles

# Below about 50 values a fitted exponent is biased (Clauset, Shalizi and Newman 2009).
MIN_BURSTS = 50
BINS = {"theta": log_bins, "delta": growing_bins}


@dataclass(frozen=True)
class Sample:
    """One period of one animal, or of several laid end to end with an invalid window between them.

    Attributes:
        ratios: θ/δ at each window length in s; NaN outside the period.
        window_s: The main window length.
        animals, stages: A number for each main window; `stages` is None if none was scored.
    """

    ratios: dict[float, np.ndarray]
    window_s: float
    animals: np.ndarray
    stages: np.ndarray | None
    settings: BurstSettings

    @cached_property
    def sides(self) -> np.ndarray:
        return dominance(self.ratios[self.window_s], self.settings.threshold)

    @cached_property
    def runs(self) -> Runs:
        return find_runs(self.sides)

    def groups(self, shuffle: str) -> np.ndarray:
        """Per window, the group inside which a shuffle stays."""
        if shuffle == "stage" and self.stages is not None:
            return self.animals * (self.stages.max() + 1) + self.stages
        return self.animals

    def shuffled_runs(self, rng: np.random.Generator, shuffle: str | None = None) -> Iterator[Runs]:
        """Surrogates in which the durations of each kind have changed places; `start` is left as it was."""
        groups = 2 * self.groups(shuffle or self.settings.shuffle)[self.runs.start] + self.runs.is_theta
        for windows in shuffles(self.runs.windows, groups, self.settings.surrogates, rng):
            yield self.runs._replace(windows=windows)


@dataclass
class Sheet:
    """The metrics, each with its note, and the curves of one sample."""

    values: dict[str, tuple[float, str]] = field(default_factory=dict)
    curves: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    def value(self, metric: str, value: float, why_empty: str = "") -> None:
        self.values[metric] = (float(value), "") if np.isfinite(value) else (np.nan, why_empty)

    def curve(self, name: str, x: np.ndarray, y: np.ndarray) -> None:
        shown = np.isfinite(x) & np.isfinite(y)
        if shown.any():
            self.curves[f"burst_{name}"] = x[shown], y[shown]

    def density(self, name: str, histogram: Histogram, unit: float, *, errors: bool = False) -> None:
        """A probability density, on an axis on which one window measures `unit`."""
        self.curve(name, histogram.centres * unit, histogram.density / unit)
        if errors:
            self.curve(f"{name}_error", histogram.centres * unit, histogram.error / unit)


def shortage(count: int, what: str, needed: int = MIN_BURSTS) -> str:
    """The note for too small a sample; empty if it is large enough."""
    return f"needs {needed} {what}, and has {count}" if count < needed else ""
