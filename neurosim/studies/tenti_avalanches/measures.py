"""The measures that the claims file names."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from neurosim.stats.signs import MIN_PAIRS
from neurosim.studies.by_patient import (
    all_states,
    by_state,
    falls,
    in_state,
    listed,
    patient_mean,
    require_atlas,
)
from neurosim.studies.claims import Evidence, Measurement, NotTestable, by_name, paired_order
from neurosim.studies.tenti_avalanches.extraction import FITS
from neurosim.studies.tenti_avalanches.summaries import (
    EXAMPLE_PATIENT,
    EXPONENTS,
    METRICS,
    anova_tests,
    fits_at,
    patient_table,
    patients_by_state,
    sensitivity_table,
)
from neurosim.vocabulary import STATES


def _data(evidence: Evidence, values: pd.DataFrame | pd.Series) -> str:
    return f"{evidence.atlas_name}: {len(values)} patients"


def patient_count(evidence: Evidence, state: str) -> Measurement:
    require_atlas(evidence)
    count = len(in_state(by_state(evidence.atlas, METRICS["size_exponent"]), state))
    return Measurement(evidence.atlas_name, str(count), count)


def example_patient(evidence: Evidence, quantity: str, state: str) -> Measurement:
    require_atlas(evidence)
    table = patient_table(evidence) if quantity in METRICS else fits_at(evidence)
    value = in_state(patients_by_state(table[table["subject"] == EXAMPLE_PATIENT], quantity), state).iloc[0]
    return Measurement(f"{evidence.atlas_name}: patient {EXAMPLE_PATIENT}", f"{value:.3f}", value)


def anova(evidence: Evidence, quantity: str) -> Measurement:
    values = patients_by_state(patient_table(evidence), quantity)
    found, means = anova_tests(values), all_states(values.mean())
    text = f"F = {found['f']:.1f}, p = {found['p']:.2g}; {listed(means)}"
    if np.isfinite(found["friedman_p"]):
        text += f"; within {found['friedman_patients']} patients, Friedman p = {found['friedman_p']:.2g}"
    return Measurement(_data(evidence, values), text, found["f"], falls(means, STATES), found["p"])


def anova_check(evidence: Evidence, quantity: str, check: str) -> Measurement:
    values = patients_by_state(patient_table(evidence), quantity)
    found = {name: p for name, p in anova_tests(values).items() if name.startswith(check)}
    text = ", ".join(f"{name.partition('_p')[2].lstrip('_')} p = {p:.2g}".strip() for name, p in found.items())
    return Measurement(_data(evidence, values), text, p=min(found.values()))


def _statistic(values: pd.Series, statistic: str) -> float:
    shares = {"median": 0.5, "lower_quartile": 0.25, "upper_quartile": 0.75}
    return float(values.quantile(shares[statistic]) if statistic in shares else values.agg(statistic))


def state_value(evidence: Evidence, quantity: str, state: str, statistic: str = "mean") -> Measurement:
    values = in_state(patients_by_state(patient_table(evidence), quantity), state, 2 if statistic == "std" else 1)
    value = _statistic(values, statistic)
    text = f"{value:.3f}"
    if quantity == "size_ks" and len(evidence.tables.get(FITS, ())):
        approximate = patients_by_state(fits_at(evidence), quantity).reindex(columns=[state])[state]
        text += f" ({_statistic(approximate, statistic):.3f} from the approximate exponent)"
    return Measurement(_data(evidence, values), text, value)


def ranking(evidence: Evidence, quantity: str, tiers: Sequence[Sequence[str]], statistic: str = "mean") -> Measurement:
    """Whether every state of a tier lies above every state of the next."""
    values = patients_by_state(patient_table(evidence), quantity)
    found = all_states(values.agg(statistic))
    holds = all(found[list(a)].min() > found[list(b)].max() for a, b in pairwise(tiers))
    return Measurement(_data(evidence, values), listed(found), direction_holds=holds)


def slope_band(evidence: Evidence, low: float, high: float) -> Measurement:
    patients = patient_table(evidence)
    values = patients_by_state(patients, "predicted_slope")
    means, fitted = all_states(values.mean()), all_states(patients_by_state(patients, "size_duration_slope").mean())
    text = f"(α − 1)/(τ − 1): {listed(means)}; slope of mean size on duration: {listed(fitted)}"
    return Measurement(_data(evidence, values), text, direction_holds=bool(means.between(low, high).all()))


def association(evidence: Evidence) -> Measurement:
    patients = patient_table(evidence).dropna(subset=list(EXPONENTS))
    if len(patients) < MIN_PAIRS or patients[list(EXPONENTS)].nunique().min() < 2:
        raise NotTestable(f"needs {MIN_PAIRS} recordings with differing exponents, and has {len(patients)}")
    r = patients["size_exponent"].corr(patients["duration_exponent"])
    return Measurement(f"{evidence.atlas_name}: {len(patients)} recordings", f"r = {r:.3f}", direction_holds=r > 0)


def larger_in_nrem(evidence: Evidence) -> Measurement:
    values = patients_by_state(fits_at(evidence), "mean_size")
    steps = [paired_order(values, [nrem, other], "") for nrem in ("N2", "N3") for other in ("W", "REM")]
    p, holds = max(step.p for step in steps), all(step.direction_holds for step in steps)
    text = f"mean size {listed(all_states(values.mean()), '.2f')}; largest p = {p:.2g}"
    return Measurement(_data(evidence, values), text, direction_holds=holds, p=p)


def _levels(evidence: Evidence, setting: str, quantity: str) -> tuple[pd.DataFrame, str]:
    """The means as levels × states, and what they rest on."""
    table = sensitivity_table(evidence)
    table = table[(table["setting"] == setting) & (table["quantity"] == quantity)]
    if table.empty:
        raise NotTestable(f"no patient has enough avalanches at every {setting}")
    data = f"{evidence.atlas_name}: up to {table['patients'].max()} patients a state"
    return table.pivot(index="level", columns="state", values="mean"), data


def variation(evidence: Evidence, setting: str, quantity: str, states: list[str], below: float = np.nan) -> Measurement:
    """The range of a state's means over the setting's levels, in per cent of their mean."""
    means, data = _levels(evidence, setting, quantity)
    found = pd.Series({state: 100 * np.ptp(in_state(means, state)) / means[state].mean() for state in states})
    of_smallest = 100 * (means[states].max() / means[states].min() - 1)
    text = f"per cent of the mean: {listed(found, '.1f')}; of the smallest: {listed(of_smallest, '.1f')}"
    return Measurement(data, text, found.max(), bool(found.max() < below))


def widest_bin_activity(evidence: Evidence, state: str) -> Measurement:
    means, data = _levels(evidence, "bin_ms", "activity")
    value = in_state(means, state).iloc[-1]
    return Measurement(data, f"{value:.3f}", value)


def order_at_thresholds(evidence: Evidence) -> Measurement:
    means, data = _levels(evidence, "threshold_sd", "size_exponent")
    rows = {level: all_states(row) for level, row in means.iterrows()}
    text = "; ".join(f"at {level} SD, {listed(row, '.2f')}" for level, row in rows.items())
    return Measurement(data, text, direction_holds=all(falls(row, STATES) for row in rows.values()))


MEASURES = by_name(
    patient_mean,
    patient_count,
    example_patient,
    anova,
    anova_check,
    state_value,
    ranking,
    slope_band,
    association,
    larger_in_nrem,
    variation,
    widest_bin_activity,
    order_at_thresholds,
)
