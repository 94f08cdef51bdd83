"""The keys of `crosscheck`."""

from dataclasses import dataclass, field
from typing import Any

from neurosim.checks import check_choice, check_number
from neurosim.errors import InputError
from neurosim.models.adex.parameters import RANGES, AdExParameters
from neurosim.workflows.config.base import MAX_SEED, OutputConfig, check_keys, keys_of
from neurosim.workflows.config.executor import ExecutorConfig

PARTS = ("rates", "updown", "motif", "tvb")
_MAX_VALUES = 100


def _check_values(group: Any, key: str, low: float, high: float, unit: str) -> None:
    """One number or several become a sorted list."""
    name = key.rpartition(".")[2]
    given = getattr(group, name)
    values = list(given) if hasattr(given, "__len__") and not isinstance(given, str | dict) else [given]
    for value in values:
        check_number(key, value, low, high, unit)
    if not 0 < len(set(values)) == len(values) <= _MAX_VALUES:
        raise InputError(f"{key} needs 1 to {_MAX_VALUES} different values, such as [{low:g},{low + 20:g}].")
    object.__setattr__(group, name, sorted(float(value) for value in values))


@dataclass(frozen=True)
class RatesConfig:
    """Mean rates without noise, at every pair of `b_e` (pA) and `drive` (Hz)."""

    b_e: Any = field(default_factory=lambda: [0, 20, 60, 120])
    drive: Any = field(default_factory=lambda: [0.5, 1, 2, 4])
    duration_s: float = 2.0

    def __post_init__(self) -> None:
        _check_values(self, "rates.b_e", *RANGES["b_e"], "pA")
        _check_values(self, "rates.drive", *RANGES["drive"], "Hz")
        check_number("rates.duration_s", self.duration_s, 0.1, 600, "s")


@dataclass(frozen=True)
class UpdownConfig:
    """One region with the preset's noise, at a weak `drive` (Hz) and each `b_e` (pA)."""

    b_e: Any = field(default_factory=lambda: [0, 10, 30, 60, 120])
    drive: float = 0.315
    duration_s: float = 8.0

    def __post_init__(self) -> None:
        _check_values(self, "updown.b_e", *RANGES["b_e"], "pA")
        check_number("updown.drive", self.drive, *RANGES["drive"], "Hz")
        check_number("updown.duration_s", self.duration_s, 0.1, 600, "s")


@dataclass(frozen=True)
class MotifConfig:
    """A region at `b_e` (pA) and `drive` (Hz) is the only input of a second one, with each of the delays."""

    b_e: float = 60.0
    drive: float = 0.315
    delays_ms: Any = field(default_factory=lambda: [10, 50])
    duration_s: float = 4.0

    def __post_init__(self) -> None:
        check_number("motif.b_e", self.b_e, *RANGES["b_e"], "pA")
        check_number("motif.drive", self.drive, *RANGES["drive"], "Hz")
        _check_values(self, "motif.delays_ms", 0, 150, "ms")
        check_number("motif.duration_s", self.duration_s, 0.5, 600, "s")


@dataclass(frozen=True)
class TvbConfig:
    """The whole brain without noise, from time zero, at each `b_e` (pA) and a `drive` (Hz) that keeps it active."""

    b_e: Any = field(default_factory=lambda: [0, 60])
    drive: float = 2.0
    duration_s: float = 0.5

    def __post_init__(self) -> None:
        _check_values(self, "tvb.b_e", *RANGES["b_e"], "pA")
        check_number("tvb.drive", self.drive, *RANGES["drive"], "Hz")
        check_number("tvb.duration_s", self.duration_s, 0.02, 60, "s")


@dataclass(frozen=True, kw_only=True)
class CrosscheckConfig(OutputConfig):
    """`model` holds only the keys that differ from the preset's `state`."""

    model: dict[str, Any] = field(default_factory=dict)
    preset: Any = "refitted"
    state: str = "W"
    only: Any = None
    transient_s: float = 1.0
    seed: int = 0
    rates: RatesConfig = field(default_factory=RatesConfig)
    updown: UpdownConfig = field(default_factory=UpdownConfig)
    motif: MotifConfig = field(default_factory=MotifConfig)
    tvb: TvbConfig = field(default_factory=TvbConfig)
    executor: ExecutorConfig = field(default_factory=ExecutorConfig)

    def __post_init__(self) -> None:
        check_keys(self.model, ["name", *keys_of(AdExParameters)], "model.")
        if self.model.get("name", "adex") != "adex":
            raise InputError("`crosscheck` runs the mean field, the spiking network and TVB itself. Leave model= out.")
        for key in ("b_e", "drive"):
            if key in self.model:
                raise InputError(f"`crosscheck` varies model.{key} itself. Set rates.{key} or updown.{key} instead.")
        parts = PARTS if self.only is None else self.only if isinstance(self.only, list | tuple) else [self.only]
        for part in parts:
            check_choice("only", part, PARTS)
        if not parts:
            raise InputError(f"only is empty. Give some of {', '.join(PARTS)}.")
        object.__setattr__(self, "only", [part for part in PARTS if part in parts])
        check_number("transient_s", self.transient_s, 0, 600, "s")
        check_number("seed", self.seed, 0, MAX_SEED, whole=True)
