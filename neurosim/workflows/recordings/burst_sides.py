"""What the burst section sets side by side: each group's pooled bursts, and the models that were fitted to them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from neurosim.analysis.bursts.metrics import pool_bursts
from neurosim.analysis.bursts.sequence import KINDS, dominance, find_bursts, find_runs
from neurosim.analysis.bursts.settings import BurstSettings
from neurosim.band_power import BandPower
from neurosim.errors import InputError
from neurosim.models.bursts.durations import Durations, draw
from neurosim.models.bursts.parameters import BurstParameters
from neurosim.progress import track
from neurosim.stats.binned import log_bins
from neurosim.studies.lombardi2020 import COARSE_GRAIN, PAIRINGS
from neurosim.tables import CURVE_COLUMNS, Results, split_bursts, stack
from neurosim.workflows.simulation.burst_model import models_like

Sides = dict[str, Results]


def burst_sides(
    groups: Mapping[str, Sequence[Results]], settings: BurstSettings, seed: int
) -> tuple[Sides, Sides, list[str]]:
    """The recorded sides, the models, and warnings. `groups` holds recordings that have `ratios`."""
    pools, models, warnings = Sides(), Sides(), []
    with track("Fitting the burst model", len(groups)) as advance:
        for group, recordings in groups.items():
            name = (group or "no group") if len(groups) > 1 else "recording"
            # The report tells models by their names.
            name = f"group {name}" if name.partition(": ")[0] in PAIRINGS else name
            try:
                pools[name], fitted = _fit(recordings, settings, seed)
            except InputError as error:
                warnings.append(f"The bursts of {group or 'the cohort'} are not pooled. {error}")
            else:
                models |= {f"{side}: {name}" if len(groups) > 1 else side: own for side, own in fitted.items()}
                warnings += [f"{name}: {text}" if len(groups) > 1 else text for text in pools[name].warnings]
            advance(1)
    return pools, models, warnings


def _fit(recordings: Sequence[Results], settings: BurstSettings, seed: int) -> tuple[Results, Sides]:
    animals = [_powers(one.ratios) for one in recordings]
    if len(animals) > 1:
        is_timed = any(powers[0].start_of_day_s is not None for powers in animals)
        pooled = pool_bursts(animals, settings, seed, 0.0 if is_timed else None)
    else:
        pooled = split_bursts(recordings[0])[1]
        drawn = pooled.metrics["channel"] == recordings[0].ratios["channel"].iloc[0]
        pooled.metrics = pooled.metrics[drawn]
    mains = [powers[0] for powers in animals]
    bursts = pd.concat(find_bursts(main, settings.threshold).assign(subject=rank) for rank, main in enumerate(mains))
    window_s = mains[0].window_s
    models = models_like(pooled, bursts, window_s, settings, seed)
    if models:
        durations, duration_s = Durations.from_bursts(bursts, window_s), float(bursts["windows"].sum() * window_s)
        _add_coarse(pooled, mains, settings.threshold)
        for name, model in models.items():
            _add_coarse(model, [draw(BurstParameters(pairing=PAIRINGS[name]), duration_s, seed, durations)], 1.0)
    return pooled, models


def _powers(ratios: pd.DataFrame) -> list[BandPower]:
    """On a clock that starts when the lights go on, since each animal may have its own."""
    powers = []
    for window_s, rows in ratios.groupby("window_s", sort=False):
        stages, start_s = rows["stage"].to_numpy(str), rows["zeitgeber_start_s"].astype(float).iloc[0]
        ratio, start = rows["ratio"].to_numpy(float), None if np.isnan(start_s) else float(start_s)
        powers.append(BandPower(ratio, np.ones(len(ratio)), window_s, stages if any(stages) else None, start))
    return powers


def coarse_durations(power: BandPower, threshold: float) -> dict[str, np.ndarray]:
    """In units of Δ, after the majority rule. One invalid window makes its Δ invalid."""
    whole = len(power.theta) // COARSE_GRAIN * COARSE_GRAIN
    ratio = power.ratio[:whole].reshape(-1, COARSE_GRAIN)
    # A majority lies beyond the threshold just when the median does.
    runs = find_runs(dominance(np.median(ratio, axis=1), threshold))
    return {kind: runs.durations(kind) for kind in KINDS}


def _add_coarse(results: Results, powers: Sequence[BandPower], threshold: float) -> None:
    each = [coarse_durations(power, threshold) for power in powers]
    curves = coarse_curves({kind: np.concatenate([one[kind] for one in each]) for kind in KINDS})
    results.curves = stack([results.curves, curves], CURVE_COLUMNS)


def coarse_curves(durations: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Each kind's distribution, and the exponential (geometric) law of the same mean in the same bins."""
    rows = []
    for kind, own in durations.items():
        if len(own):
            bins, stay = log_bins(np.bincount(own)), 1 - 1 / own.mean()
            exponential = (stay ** (bins.first - 1) - stay**bins.last) / (bins.last - bins.first + 1)
            for name, y in (("coarse", bins.density), ("coarse_exponential", exponential)):
                rows += [("", "", "", f"burst_{kind}_{name}", *point) for point in zip(bins.centres, y, strict=True)]
    return pd.DataFrame(rows, columns=CURVE_COLUMNS)
