"""From two distributions of durations to a sequence of θ and δ windows (Lombardi et al. 2020, section 2.4)."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from neurosim.band_power import BandPower
from neurosim.errors import InputError
from neurosim.models.bursts.pairing import Coupling, paired_ranks, quantiles
from neurosim.models.bursts.parameters import SPEARMAN, WINDOW_S, BurstParameters, check_coarse_grain
from neurosim.stats.shuffles import spearman

if TYPE_CHECKING:
    import pandas as pd

# The paper's N: how many durations of each kind are drawn and ranked.
RANKS = 200_000
MIN_PAIRS = 50
# A window's own band has this many times the other's power, whichever it is, so that a sum over windows is a vote.
_DOMINANCE = 10.0


@dataclass(frozen=True)
class Durations:
    """`theta` and `delta` are the probabilities of 1, 2, 3 … windows. `spearman` is the pairing's default."""

    theta: np.ndarray
    delta: np.ndarray
    window_s: float
    spearman: float

    @classmethod
    def from_paper(cls, parameters: BurstParameters) -> "Durations":
        """A discrete power law from one window on, and a Weibull law rounded up to whole windows."""
        fits, window_s = parameters.fits, parameters.window_s or WINDOW_S
        edges = np.arange(int(parameters.longest_s / window_s) + 1.0)
        theta = edges[1:] ** -fits.theta_exponent
        delta = np.diff(-np.expm1(-((edges * window_s / fits.delta_scale_s) ** fits.delta_shape)))
        return cls(theta / theta.sum(), delta / delta.sum(), window_s, SPEARMAN)

    @classmethod
    def from_bursts(cls, bursts: "pd.DataFrame", window_s: float) -> "Durations":
        """The durations as they were observed. `bursts` has `kind`, `windows` and `onset_s`, in order of time."""
        windows, is_theta = bursts["windows"].to_numpy(int), (bursts["kind"] == "theta").to_numpy()
        touches = np.abs(np.diff(bursts["onset_s"].to_numpy(float)) / window_s - windows[:-1]) < 0.25
        for column in bursts.columns.intersection(["subject", "file", "channel", "segment"]):
            touches &= bursts[column].to_numpy()[1:] == bursts[column].to_numpy()[:-1]
        first = np.flatnonzero(touches & is_theta[:-1] & ~is_theta[1:])
        if len(first) < MIN_PAIRS:
            raise InputError(
                f"The recording has {len(first)} θ bursts with a δ burst after them, and the model needs "
                f"{MIN_PAIRS}. Analyse a longer one."
            )
        theta, delta = (np.bincount(windows[kind])[1:] / kind.sum() for kind in (is_theta, ~is_theta))
        return cls(theta, delta, window_s, float(np.nan_to_num(spearman(windows[first], windows[first + 1]))))


def pairing_width(parameters: BurstParameters, durations: Durations) -> float:
    """σ as a share of the ranks; infinite for random pairing."""
    if parameters.pairing == "random":
        return math.inf
    coupling = Coupling(durations.theta, durations.delta)
    if parameters.sigma is not None:
        return parameters.sigma
    if parameters.spearman is not None:
        return coupling.sigma(parameters.spearman)
    origin = "The default" if durations.spearman == SPEARMAN else "The recording's"
    return coupling.sigma(durations.spearman, f"{origin} Spearman coefficient of ")


def draw_pairs(durations: Durations, sigma: float, pairs: int, seed: int) -> np.ndarray:
    """Pairs × (θ, δ) durations in windows. Asking for more pairs leaves the first ones as they are."""
    rng = np.random.default_rng(seed)
    ranked = [quantiles(law, np.sort(rng.random(RANKS))) for law in (durations.theta, durations.delta)]
    ranks = np.minimum((paired_ranks(pairs, sigma, rng) * RANKS).astype(int), RANKS - 1)
    return np.column_stack([ranked[0][ranks[:, 0]], ranked[1][ranks[:, 1]]])


def coarse_grain(is_theta: np.ndarray, windows: int) -> np.ndarray:
    """The majority of each group of so many windows. An incomplete last group is dropped."""
    check_coarse_grain(windows)
    return is_theta[: len(is_theta) // windows * windows].reshape(-1, windows).sum(axis=1) > windows // 2


def draw(parameters: BurstParameters, duration_s: float, seed: int, durations: Durations | None = None) -> BandPower:
    """Enough windows to cover `duration_s`, after coarse-graining. Their power says only which band dominates.

    Args:
        durations: Those of a recording, in place of the paper's.
    """
    if durations is None and parameters.recording is not None:
        raise InputError("model.recording is read by `simulate`. Call that, or pass the recording's durations.")
    durations = durations or Durations.from_paper(parameters)
    window_s = durations.window_s * parameters.coarse_grain
    windows = math.ceil(duration_s / window_s) * parameters.coarse_grain
    lengths = draw_pairs(durations, pairing_width(parameters, durations), windows // 2 + 1, seed).ravel()
    lengths = lengths[: np.searchsorted(np.cumsum(lengths), windows) + 1]
    is_theta = coarse_grain(np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)[:windows], parameters.coarse_grain)
    theta, delta = np.where(is_theta, _DOMINANCE, 1.0), np.where(is_theta, 1.0, _DOMINANCE)
    return BandPower(theta, delta, window_s, source=source_of(parameters), subject=f"seed{seed}", channel="EEG")


def source_of(parameters: BurstParameters) -> str:
    if parameters.recording is not None:
        return "bursts:recording"
    is_papers = parameters.fits == BurstParameters(group=parameters.group, period=parameters.period).fits
    return f"bursts:{parameters.group}-{parameters.period}" if is_papers else "bursts:custom"
