"""How the state of a model becomes what an electrode records."""

from dataclasses import dataclass
from typing import Any

from neurosim.checks import check_choice, check_flag, check_number
from neurosim.errors import InputError

# Arbitrary scales that give tens of µV. Absolute power therefore says nothing about the model.
MICROVOLTS_PER_PA = 0.1
MICROVOLTS_PER_MV = 10.0


@dataclass(frozen=True)
class SignalSettings:
    """The field potential of the excitatory cells. The defaults treat it as the MNI atlas was treated.

    Attributes:
        kind: `current` is the summed size of the synaptic currents, G_e (E_e − μ) + G_i (μ − E_i);
            `potential` is the mean membrane potential μ; `mixture` blends the two.
        potential_share: The weight of the potential in a mixture.
        random_sign: Flip each channel at random, since a bipolar channel's sign is arbitrary.
    """

    kind: str = "current"
    potential_share: float = 0.5
    low_hz: float = 0.5
    high_hz: float = 80.0
    fs_hz: int = 200
    random_sign: bool = True

    def __post_init__(self) -> None:
        check_choice("signal.kind", self.kind, ["current", "potential", "mixture"])
        check_number("signal.potential_share", self.potential_share, 0, 1)
        check_number("signal.fs_hz", self.fs_hz, 10, 1000, "Hz", whole=True)
        check_number("signal.low_hz", self.low_hz, 0.05, 400, "Hz")
        check_number("signal.high_hz", self.high_hz, 1, 490, "Hz")
        check_flag("signal.random_sign", self.random_sign)
        if not self.low_hz < self.high_hz <= self.fs_hz / 2 - 1:
            raise InputError(
                f"signal.high_hz={self.high_hz} must lie above signal.low_hz={self.low_hz}, "
                f"and 1 Hz or more below half of signal.fs_hz={self.fs_hz}."
            )

    def field_uv(self, current_pa: Any, potential_mv: Any) -> Any:
        share = {"current": 0.0, "potential": 1.0, "mixture": self.potential_share}[self.kind]
        return (1 - share) * MICROVOLTS_PER_PA * current_pa + share * MICROVOLTS_PER_MV * potential_mv


class StepAverage:
    """Gives samples at 1 kHz the smoothing of a mean over each step, which an instant at the step's end lacks.

    That mean damps the power at f by (π f step)² / 3, as does this share of the sample before. Without it, a long step
    shows too much γ. Call it on one chunk (time × regions) after another.
    """

    def __init__(self, step_ms: float) -> None:
        self._share = (1 - (1 - step_ms**2 / 3) ** 0.5) / 2
        self._last: Any = None

    def __call__(self, values: Any) -> Any:
        before = values.copy()
        before[1:] = values[:-1]
        if self._last is not None:
            before[0] = self._last
        self._last = values[-1]
        return values + self._share * (before - values)
