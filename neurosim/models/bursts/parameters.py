"""The keys of the burst model, and the distributions that Lombardi et al. 2020 fitted to their rats."""

from dataclasses import dataclass
from typing import NamedTuple

from neurosim.checks import check_choice, check_number
from neurosim.errors import InputError


class Fits(NamedTuple):
    theta_exponent: float
    delta_shape: float
    delta_scale_s: float


# From the figure captions, which give the scale no unit. It is taken to be minutes.
PAPER_FITS = {
    "control": {
        "24h": Fits(2.44, 0.64, 0.38 * 60),
        "dark": Fits(2.66, 0.66, 0.36 * 60),
        "light": Fits(2.28, 0.70, 0.37 * 60),
    },
    "lesioned": {
        "24h": Fits(2.75, 0.70, 0.54 * 60),
        "dark": Fits(3.13, 0.72, 0.49 * 60),
        "light": Fits(2.51, 0.67, 0.62 * 60),
    },
}
# This project's choices. The paper's text gives no coefficient.
SPEARMAN, WINDOW_S = -0.2, 4.0


@dataclass(frozen=True, kw_only=True)
class BurstParameters:
    """
    Attributes:
        group, period: Which of the paper's fits the durations follow.
        theta_exponent, delta_shape, delta_scale_s: Each replaces the paper's value.
        longest_s: Where those distributions are cut off.
        window_s: Durations are whole numbers of such windows. By default 4 s, or the recording's.
        recording: The folder of an `analyze` run, whose durations are drawn in place of the paper's.
        subject, channel: The part of that run to use; by default all of it.
        pairing: "rank", or "random".
        spearman: The wanted coefficient between neighbours. By default −0.2, or the recording's.
        sigma: In place of `spearman`, the width of the pairing as a share of the ranks (σ/N).
        coarse_grain: The majority rule's Δ, an odd number of windows.
        theta_uv, delta_uv: The amplitude of each rhythm during its own bursts.
        background_uv: The standard deviation of the 1/f background.
        transition_s: How long one rhythm takes to give way to the other.
        shift_s: How much later than the analysis windows the bursts begin.
    """

    group: str = "control"
    period: str = "24h"
    theta_exponent: float | None = None
    delta_shape: float | None = None
    delta_scale_s: float | None = None
    longest_s: float = 8000.0
    window_s: float | None = None
    recording: str | None = None
    subject: str | None = None
    channel: str | None = None
    pairing: str = "rank"
    spearman: float | None = None
    sigma: float | None = None
    coarse_grain: int = 1
    theta_uv: float = 80.0
    delta_uv: float = 80.0
    background_uv: float = 25.0
    transition_s: float = 0.25
    shift_s: float = 0.0

    def __post_init__(self) -> None:
        check_choice("model.group", self.group, PAPER_FITS)
        check_choice("model.period", self.period, PAPER_FITS[self.group])
        check_choice("model.pairing", self.pairing, ["rank", "random"])
        for key, (low, high, unit) in _RANGES.items():
            if getattr(self, key) is not None:
                check_number(f"model.{key}", getattr(self, key), low, high, unit)
        check_coarse_grain(self.coarse_grain)
        if self.pairing == "random":
            self._refuse(["spearman", "sigma"], "with model.pairing=random")
        if self.sigma is not None:
            self._refuse(["spearman"], "with model.sigma, which decides it")
        if self.recording is None:
            self._refuse(["subject", "channel"], "without model.recording")
        else:
            self._refuse(
                ["group", "period", *Fits._fields, "longest_s", "window_s"], "with model.recording, which decides it"
            )

    def _refuse(self, keys: list[str], circumstance: str) -> None:
        for key in keys:
            if getattr(self, key) != getattr(BurstParameters, key):
                raise InputError(f"model.{key} cannot be set {circumstance}. Leave it out.")

    @property
    def fits(self) -> Fits:
        """The paper's values, but for those that are given."""
        given = {key: getattr(self, key) for key in Fits._fields if getattr(self, key) is not None}
        return PAPER_FITS[self.group][self.period]._replace(**given)


_RANGES = {
    "theta_exponent": (1.1, 10, ""),
    "delta_shape": (0.1, 5, ""),
    "delta_scale_s": (0.5, 3600, "s"),
    "longest_s": (60, 86_400, "s"),
    "window_s": (1, 30, "s"),
    # The range that can be reached depends on the durations, and is checked with them.
    "spearman": (-1, 1, ""),
    "sigma": (0, 10, "as a share of the ranks"),
    "theta_uv": (1, 10_000, "µV"),
    "delta_uv": (1, 10_000, "µV"),
    "background_uv": (0, 10_000, "µV"),
    "transition_s": (0.01, 1, "s"),
    "shift_s": (0, 60, "s"),
}


def check_coarse_grain(windows: int) -> None:
    check_number("model.coarse_grain", windows, 1, 999, "windows", whole=True)
    if windows % 2 == 0:
        raise InputError(
            f"model.coarse_grain={windows} is even, so the majority rule could tie. "
            f"Give an odd Δ, such as {windows - 1} or {windows + 1}."
        )
