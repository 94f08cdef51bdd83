"""Every burst analysis of Lombardi et al. 2020 (J. Neurosci. 40:171), for one animal or for several pooled.

Rows have the state "" for the whole record, and "dark" or "light" for a period. K stands for theta or delta, and
* marks what `full=False` gives as well.

Metrics:
  * K_burst_count, K_burst_mean_s, K_burst_ks
  * theta_burst_exponent, with _low and _high (95 %), _xmin2 and _binned
  * delta_burst_shape, with _low, _high and _binned; delta_burst_scale_s, _low_s, _high_s and _binned_s
  * burst_coupling (θ with the next δ), burst_coupling_reverse (δ with the next θ)
    K_burst_dfa; for it and both couplings _shuffled, _shuffled_sd and _p
    for both couplings, given stages, _stage_shuffled and _stage_p; burst_coupling_windows_shuffled
    K_burst_aic_LAW (0 for the best); K_burst_vs_LAW (log-likelihood ratio, positive for the paper's law) and its _p;
      LAW is power_law, cut_off_power_law, weibull, exponential or lognormal
    K_burst_mean_shuffled_s, K_burst_mean_p, K_burst_shape_shuffled (of shuffled windows; 1 is exponential)
    theta_burst_threshold_exponent (ε), delta_burst_threshold_exponent (η), theta_burst_window_exponent,
      delta_burst_window_exponent (ξ); each also with _spread and _unscaled_spread (decades) in place of _exponent
    quiet_gamma_b, quiet_gamma_nu, quiet_gamma_p, quiet_time_cv, each with _shuffled; quiet_time_cv_p

Curves (x; y). A number in a name is written as by f"{number:g}", and is in s unless it is a threshold:
  * burst_K, burst_K_error, burst_K_fit        duration (s); density (1/s), its standard error, the fitted law
  * burst_coupling, burst_coupling_reverse     duration of the first burst (s); mean rank of the next (0 to 1)
    burst_K_shuffled                           duration (s); density (1/s) after shuffling the windows
    burst_K_threshold_TH, burst_K_window_W     duration (s); density (1/s)
    burst_theta_collapsed_threshold_TH         d Th^ε; P d^α
    burst_theta_collapsed_window_W             d / w^exponent; P w^exponent
    burst_delta_collapsed_threshold_TH, burst_delta_collapsed_window_W     d / <d>^η; P <d>^η (ξ for the window)
    burst_quiet_D0                             quiet time (s); density (1/s)
    burst_quiet_collapsed_D0, burst_quiet_shuffled_D0, burst_quiet_fit     Δt / <Δt>; P <Δt>
    burst_K_dfa                                scale (bursts); fluctuation (s)
    burst_conditional_D, burst_conditional_D_error     δ duration (s); density (1/s) after a θ burst longer than D
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neurosim.analysis.bursts import fits, order, quiet, scaling
from neurosim.analysis.bursts.sample import Sample, Sheet
from neurosim.analysis.bursts.sequence import merge_windows
from neurosim.analysis.bursts.settings import BurstSettings
from neurosim.band_power import BandPower
from neurosim.daytime import is_light
from neurosim.errors import InputError
from neurosim.tables import CURVE_COLUMNS, METRIC_COLUMNS, Results

PERIODS = ("", "dark", "light")
_MERGED_WINDOWS = (2, 3, 4)


def analyze_bursts(
    powers: Sequence[BandPower],
    settings: BurstSettings,
    seed: int,
    lights_on_s: float | None = None,
    *,
    full: bool = True,
) -> Results:
    """The bursts of one channel of one animal.

    Args:
        powers: At the main window first, then at other lengths. If there is only one, its windows are merged.
        lights_on_s: The seconds after midnight at which the light period starts.
        full: False leaves out all but the distributions, the main fits and the coupling.
    """
    main = powers[0]
    return _analyze([powers], settings, seed, lights_on_s, full, (main.source, main.subject, main.channel))


def pool_bursts(
    animals: Sequence[Sequence[BandPower]],
    settings: BurstSettings,
    seed: int,
    lights_on_s: float | None = None,
    *,
    subject: str = "pooled",
    full: bool = True,
) -> Results:
    """The bursts of several animals as one sample; each animal is given as to `analyze_bursts`.

    No burst, pair or quiet time spans two animals, and shuffles stay within each.
    """
    if not animals:
        raise InputError("There are no animals to pool. Give at least one.")
    lengths = sorted({powers[0].window_s for powers in animals})
    if len(lengths) > 1:
        listed = ", ".join(f"{length:g} s" for length in lengths)
        raise InputError(f"Bursts in windows of different lengths ({listed}) cannot be pooled. Use one window length.")
    return _analyze(animals, settings, seed, lights_on_s, full, (animals[0][0].source, subject, ""))


def _analyze(
    animals: Sequence[Sequence[BandPower]],
    settings: BurstSettings,
    seed: int,
    lights_on_s: float | None,
    full: bool,
    names: tuple[str, str, str],
) -> Results:
    source, subject, channel = names
    if full:
        animals = [
            powers if len(powers) > 1 else [powers[0], *(merge_windows(powers[0], n) for n in _MERGED_WINDOWS)]
            for powers in animals
        ]
    prefix, warnings = f"{subject}: " if subject else "", []
    timed = all(powers[0].start_of_day_s is not None for powers in animals)
    if lights_on_s is not None and not timed:
        warnings.append(f"{prefix}Bursts are not split into dark and light, because the time of day is not known.")
    stages = _stage_numbers([powers[0] for powers in animals])
    if full and settings.shuffle == "stage" and stages is None:
        warnings.append(f"{prefix}bursts.shuffle=stage needs stages. There are none, so all bursts were shuffled.")
    owners = np.repeat(np.arange(len(animals)), [len(powers[0].theta) + 1 for powers in animals])

    rows, points = [], []
    for index, period in enumerate(PERIODS if timed and lights_on_s is not None else PERIODS[:1]):
        ratios = _ratios(animals, period, lights_on_s or 0.0, settings.light_hours)
        sample = Sample(ratios, animals[0][0].window_s, owners, stages, settings)
        sheet = _measure(sample, np.random.default_rng([seed, index]), full)
        rows += [(source, subject, period, "", channel, metric, *entry) for metric, entry in sheet.values.items()]
        for name, (x, y) in sheet.curves.items():
            points += [(source, subject, period, name, *point) for point in zip(x.astype(float), y, strict=True)]
    return Results(pd.DataFrame(rows, columns=METRIC_COLUMNS), pd.DataFrame(points, columns=CURVE_COLUMNS), warnings)


def _measure(sample: Sample, rng: np.random.Generator, full: bool) -> Sheet:
    sheet = Sheet()
    fits.distributions(sample, sheet)
    order.coupling(sample, sheet)
    if full:
        fits.candidate_laws(sample, sheet)
        fits.shuffled_windows(sample, sheet, rng)
        scaling.collapses(sample, sheet)
        quiet.quiet(sample, sheet, rng)
        order.correlations(sample, sheet, rng)
        order.conditional(sample, sheet)
    return sheet


def _ratios(
    animals: Sequence[Sequence[BandPower]], period: str, lights_on_s: float, light_hours: float
) -> dict[float, np.ndarray]:
    """θ/δ at each window length that all animals have. A window belongs to the period of its middle."""
    parts: dict[float, list[np.ndarray]] = {}
    for powers in animals:
        for window_s, power in {power.window_s: power for power in reversed(powers)}.items():
            ratio = power.ratio
            if period:
                clock_s = (powers[0].start_of_day_s or 0.0) + (np.arange(len(ratio)) + 0.5) * window_s
                ratio = np.where(is_light(clock_s - lights_on_s, light_hours) == (period == "light"), ratio, np.nan)
            parts.setdefault(window_s, []).append(np.append(ratio, np.nan))
    return {window_s: np.concatenate(each) for window_s, each in parts.items() if len(each) == len(animals)}


def _stage_numbers(powers: Sequence[BandPower]) -> np.ndarray | None:
    stages = np.concatenate(
        [
            np.append(np.full(len(power.theta), "") if power.stages is None else power.stages, "").astype(str)
            for power in powers
        ]
    )
    return np.unique(stages, return_inverse=True)[1] if (stages != "").any() else None
