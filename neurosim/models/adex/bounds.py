"""What a fit may change, and how far. docs/commands/fit.md gives the reason for each bound."""

import math
from typing import Any, NamedTuple


class Bound(NamedTuple):
    low: float
    high: float
    unit: str
    logarithmic: bool = False
    # Whether neuromodulators or thalamic input can plausibly change it between states.
    modulated: bool = False

    def value(self, position: float) -> float:
        """The value at a position from 0 (the lower bound) to 1, to five digits."""
        if self.logarithmic:
            return float(f"{self.low * (self.high / self.low) ** position:.5g}")
        return float(f"{self.low + position * (self.high - self.low):.5g}")

    def position(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


BOUNDS = {
    "b_e": Bound(0, 120, "pA", modulated=True),
    "E_L_e": Bound(-70, -60, "mV", modulated=True),
    "coupling": Bound(0.02, 0.5, "", logarithmic=True, modulated=True),
    "drive": Bound(0.2, 4, "Hz", logarithmic=True, modulated=True),
    "noise_sd": Bound(0.05, 1.5, "Hz", logarithmic=True, modulated=True),
    "tau_OU": Bound(5, 500, "ms", logarithmic=True, modulated=True),
    "tau_w_e": Bound(100, 1000, "ms", logarithmic=True),
    "T": Bound(10, 40, "ms", logarithmic=True),
    "potential_share": Bound(0, 1, ""),
}
# Outside these mean rates, in Hz, a signal may look right while the network is silent or seizing.
RATE_RANGE_HZ = (1.0, 15.0)
TOLERATED_PAROXYSM_FRACTION = 0.002


def to_keys(values: dict[str, float], tau_ou_ms: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Free parameters as keys of the model and of the signal. `tau_ou_ms` holds if that is not among them."""
    model: dict[str, Any] = dict(values)
    signal = {"kind": "mixture", "potential_share": model.pop("potential_share")} if "potential_share" in model else {}
    if "noise_sd" in model:
        model["weight_noise"] = float(f"{model.pop('noise_sd') / math.sqrt(model.get('tau_OU', tau_ou_ms)):.5g}")
    return model, signal
