"""Tenti et al. 2025, Front. Comput. Neurosci. 19:1618191, section 3.2: neuronal avalanches.

Exponents come from the paper's approximate estimator. The post-hoc tests, Friedman's test, the test of the cutoff
and the time-shifted surrogates are this project's additions.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from neurosim.analysis.avalanches import MIN_TAIL, Avalanches, Tally
from neurosim.analysis.measure import feed, survey
from neurosim.analysis.settings import AvalancheSettings
from neurosim.analysis.stream import Reader
from neurosim.analysis.time_shifts import TimeShifted
from neurosim.recording import Recording
from neurosim.stats.cutoff import fit_cutoff
from neurosim.stats.power_law import fit_power_law
from neurosim.studies.by_patient import (
    all_states,
    by_state,
    extracted,
    falls,
    in_state,
    listed,
    patient_mean,
    possible_tables,
    require_atlas,
)
from neurosim.studies.claims import Evidence, Measure, Measurement, NotTestable, paired_order
from neurosim.vocabulary import STATES

_PAPER = AvalancheSettings(likelihood_ratios=False)
_VARIED = {"bin_ms": (10.0, 15.0, 20.0), "threshold_sd": (-2.2, -2.0, -1.8)}
_FITS, _CUTOFFS, _CURVES = "tenti_avalanches_fits", "tenti_avalanches_cutoffs", "tenti_avalanches_curves"
_OBSERVED, _SHIFTED = "observed", "time-shifted"
_QUANTITIES = ["size_exponent", "duration_exponent", "size_ks", "duration_ks", "activity", "mean_size", "r_squared"]
_METRICS = {
    "size_exponent": "avalanche_size_exponent_approximate",
    "duration_exponent": "avalanche_duration_exponent_approximate",
    "size_ks": "avalanche_size_ks",
    "duration_ks": "avalanche_duration_ks",
    "size_duration_slope": "avalanche_size_duration_slope",
    "activity": "avalanche_activity",
}
_EXPONENTS = ("size_exponent", "duration_exponent")
_EXAMPLE_PATIENT = "20"
_MIN_PATIENTS = 5


def extract(recording: Recording, seed: int) -> dict[str, pd.DataFrame]:
    """Fits at each bin width and threshold and to a surrogate, all on the same draws of channels."""
    if len(recording.channels) < _PAPER.channels:
        return {}
    reader, bouts = Reader(recording), [(span.start, span.stop) for span in recording.stages]
    context = survey(reader, bouts, seed)
    variants = [replace(_PAPER, bin_ms=width) for width in _VARIED["bin_ms"]]
    variants += [replace(_PAPER, threshold_sd=level) for level in _VARIED["threshold_sd"]]
    observed = {settings: Avalanches(settings, context) for settings in variants}
    shifted = Avalanches(_PAPER, context)
    if not shifted.tallies:
        return {}
    feed([*observed.values(), TimeShifted(shifted, seed)], reader, bouts, context)

    runs = [(_OBSERVED, settings, analysis) for settings, analysis in observed.items()] + [(_SHIFTED, _PAPER, shifted)]
    fits = [
        (signals, settings.bin_ms, settings.threshold_sd, *np.mean([_describe(t) for t in analysis.tallies], axis=0))
        for signals, settings, analysis in runs
    ]
    curves = [
        (signals, name.removeprefix("avalanche_"), x, y)
        for signals, analysis in ((_OBSERVED, observed[_PAPER]), (_SHIFTED, shifted))
        for name, points in analysis.curves().items()
        for x, y in zip(*points, strict=True)
    ]
    # A p value cannot be averaged over draws that share their data, so the cutoff is the first draw's.
    sizes = observed[_PAPER].tallies[0].sizes
    cutoffs = [fit_cutoff(sizes, _PAPER.xmin)] if sizes[_PAPER.xmin :].sum() >= MIN_TAIL else [(np.nan,) * 3]
    return {
        _FITS: pd.DataFrame(fits, columns=["signals", "bin_ms", "threshold_sd", *_QUANTITIES]),
        _CUTOFFS: pd.DataFrame(cutoffs, columns=["exponent", "rate", "p"]),
        _CURVES: pd.DataFrame(curves, columns=["signals", "curve", "x", "y"]),
    }


def _describe(tally: Tally) -> list[float]:
    """The values of `_QUANTITIES`, in their order."""
    (tau, _, size_ks), (alpha, _, duration_ks) = (
        fit_power_law(counts, _PAPER.xmin, approximate=True)
        if counts[_PAPER.xmin :].sum() >= MIN_TAIL
        else (np.nan,) * 3
        for counts in (tally.sizes, tally.durations)
    )
    events, count = tally.size_by_duration.sum(), tally.sizes.sum()
    if not count:
        return [np.nan] * len(_QUANTITIES)
    activity = events / (tally.durations @ np.arange(len(tally.durations)))
    points = np.log(tally.mean_sizes())
    r_squared = np.corrcoef(points)[0, 1] ** 2 if np.isfinite(alpha) and np.ptp(points, axis=1).all() else np.nan
    return [tau, alpha, size_ks, duration_ks, activity, events / count, r_squared]


def _patients(evidence: Evidence) -> pd.DataFrame:
    rows = evidence.atlas[evidence.atlas["metric"].isin(_METRICS.values())]
    if rows["value"].isna().all():
        raise NotTestable(f"no patient has avalanches, which need {_PAPER.channels} channels")
    table = rows["value"].astype(float).groupby([rows["subject"], rows["state"], rows["metric"]]).mean().unstack()
    table = table.reindex(columns=list(_METRICS.values())).set_axis(list(_METRICS), axis=1).dropna(how="all")
    return table.assign(predicted_slope=(table["duration_exponent"] - 1) / (table["size_exponent"] - 1)).reset_index()


def _wide(table: pd.DataFrame, quantity: str) -> pd.DataFrame:
    return table.pivot(index="subject", columns="state", values=quantity).dropna(how="all")


def _fits(evidence: Evidence, signals: str = _OBSERVED, **changed: float) -> pd.DataFrame:
    table = extracted(evidence, _FITS)
    wanted = {"signals": signals, "bin_ms": _PAPER.bin_ms, "threshold_sd": _PAPER.threshold_sd, **changed}
    return table[(table[list(wanted)] == pd.Series(wanted)).all(axis=1)]


def _data(evidence: Evidence, values: pd.DataFrame | pd.Series) -> str:
    return f"{evidence.atlas_name}: {len(values)} patients"


def _groups(values: pd.DataFrame) -> list[pd.Series]:
    groups = [in_state(values, state, _MIN_PATIENTS) for state in STATES]
    if any(group.nunique() == 1 for group in groups):
        raise NotTestable("the patients of a state all have the same value")
    return groups


def _anova(values: pd.DataFrame) -> dict[str, float]:
    groups, complete = _groups(values), values[list(STATES)].dropna()
    result = stats.f_oneway(*groups)
    return {
        "f": result.statistic,
        "p": result.pvalue,
        **{f"shapiro_p_{state}": stats.shapiro(group).pvalue for state, group in zip(STATES, groups, strict=True)},
        "levene_p": stats.levene(*groups).pvalue,
        "friedman_patients": len(complete),
        "friedman_p": stats.friedmanchisquare(*complete.to_numpy().T).pvalue
        if len(complete) >= _MIN_PATIENTS
        else np.nan,
    }


def _paired_p(differences: pd.Series) -> float:
    if len(differences) < _MIN_PATIENTS:
        return np.nan
    return float(stats.wilcoxon(differences).pvalue) if differences.any() else 1.0


def _holm(p: pd.Series) -> pd.Series:
    tested = p.dropna()
    return pd.Series(multipletests(tested, method="holm")[1] if len(tested) else [], tested.index, float)


def _anova_table(evidence: Evidence) -> pd.DataFrame:
    patients = _patients(evidence)
    return pd.DataFrame([{"quantity": name, **_anova(_wide(patients, name))} for name in _EXPONENTS])


def _post_hoc(evidence: Evidence) -> pd.DataFrame:
    patients, rows = _patients(evidence), []
    for name in _EXPONENTS:
        values = _wide(patients, name)
        tukey = stats.tukey_hsd(*_groups(values))
        for (i, first), (j, second) in combinations(enumerate(STATES), 2):
            within = (values[first] - values[second]).dropna()
            rows.append(
                (name, f"{first} − {second}", tukey.statistic[i, j], tukey.pvalue[i, j], len(within), _paired_p(within))
            )
    table = pd.DataFrame(rows, columns=["quantity", "states", "difference", "tukey_p", "pairs", "wilcoxon_p"])
    return table.assign(wilcoxon_holm_p=_holm(table["wilcoxon_p"]))


def _surrogates(evidence: Evidence) -> pd.DataFrame:
    observed, shifted, rows = _fits(evidence), _fits(evidence, _SHIFTED), []
    both = observed.merge(shifted, on=["subject", "state"], suffixes=("", "_shifted"))
    for name in (*_EXPONENTS, "activity", "mean_size"):
        for state in STATES:
            pairs = both.loc[both["state"] == state, [name, f"{name}_shifted"]].dropna()
            if len(pairs):
                rows.append((name, state, len(pairs), *pairs.mean(), _paired_p(pairs[name] - pairs[f"{name}_shifted"])))
    table = pd.DataFrame(rows, columns=["quantity", "state", "patients", "observed", "time_shifted", "wilcoxon_p"])
    return table.assign(wilcoxon_holm_p=_holm(table["wilcoxon_p"]))


def _cutoffs(evidence: Evidence) -> pd.DataFrame:
    table = extracted(evidence, _CUTOFFS)
    summary = table.groupby("state", sort=False).agg(
        fitted=("rate", "count"),
        failed=("rate", lambda rates: int(rates.isna().sum())),
        median_exponent=("exponent", "median"),
        median_rate=("rate", "median"),
        cutoff_favoured=("p", lambda p: int((p < 0.05).sum())),
    )
    return summary.reset_index()


def _sensitivity(evidence: Evidence) -> pd.DataFrame:
    """Means over the patients who have a value at every level, so that the levels compare like with like."""
    rows = []
    for setting, levels in _VARIED.items():
        fits = pd.concat([_fits(evidence, _OBSERVED, **{setting: level}) for level in levels])
        for name in (*_EXPONENTS, "activity"):
            for state, group in fits.groupby("state", sort=False):
                values = group.pivot(index="subject", columns=setting, values=name).dropna()
                rows += [
                    (setting, level, name, state, len(column), column.mean(), column.std())
                    for level, column in values.items()
                    if len(column)
                ]
    return pd.DataFrame(rows, columns=["setting", "level", "quantity", "state", "patients", "mean", "sd"])


def _distributions(evidence: Evidence) -> pd.DataFrame:
    curves = extracted(evidence, _CURVES)
    groups = {"mean over patients": curves}
    if set(evidence.atlas["source"]) == {"atlas"}:
        groups[f"patient {_EXAMPLE_PATIENT}"] = curves[curves["subject"] == _EXAMPLE_PATIENT]
    means = {name: rows.groupby(["signals", "curve", "state", "x"])["y"].mean() for name, rows in groups.items()}
    return pd.concat(means, names=["group"]).reset_index()


def summarise(evidence: Evidence) -> dict[str, pd.DataFrame]:
    makers = {
        "tenti_avalanches_patients": _patients,
        "tenti_avalanches_distributions": _distributions,
        "tenti_avalanches_anova": _anova_table,
        "tenti_avalanches_post_hoc": _post_hoc,
        "tenti_avalanches_cutoff": _cutoffs,
        "tenti_avalanches_sensitivity": _sensitivity,
        "tenti_avalanches_surrogates": _surrogates,
    }
    return possible_tables(evidence, makers)


def patient_count(evidence: Evidence, state: str) -> Measurement:
    require_atlas(evidence)
    count = len(in_state(by_state(evidence.atlas, _METRICS["size_exponent"]), state))
    return Measurement(evidence.atlas_name, str(count), count)


def example_patient(evidence: Evidence, quantity: str, state: str) -> Measurement:
    require_atlas(evidence)
    table = _patients(evidence) if quantity in _METRICS else _fits(evidence)
    value = in_state(_wide(table[table["subject"] == _EXAMPLE_PATIENT], quantity), state).iloc[0]
    return Measurement(f"{evidence.atlas_name}: patient {_EXAMPLE_PATIENT}", f"{value:.3f}", value)


def anova(evidence: Evidence, quantity: str) -> Measurement:
    values = _wide(_patients(evidence), quantity)
    found, means = _anova(values), all_states(values.mean())
    text = f"F = {found['f']:.1f}, p = {found['p']:.2g}; {listed(means)}"
    if np.isfinite(found["friedman_p"]):
        text += f"; within {found['friedman_patients']} patients, Friedman p = {found['friedman_p']:.2g}"
    return Measurement(_data(evidence, values), text, found["f"], falls(means, STATES), found["p"])


def anova_check(evidence: Evidence, quantity: str, check: str) -> Measurement:
    values = _wide(_patients(evidence), quantity)
    found = {name: p for name, p in _anova(values).items() if name.startswith(check)}
    text = ", ".join(f"{name.partition('_p')[2].lstrip('_')} p = {p:.2g}".strip() for name, p in found.items())
    return Measurement(_data(evidence, values), text, p=min(found.values()))


def _statistic(values: pd.Series, statistic: str) -> float:
    shares = {"median": 0.5, "lower_quartile": 0.25, "upper_quartile": 0.75}
    return float(values.quantile(shares[statistic]) if statistic in shares else values.agg(statistic))


def state_value(evidence: Evidence, quantity: str, state: str, statistic: str = "mean") -> Measurement:
    values = in_state(_wide(_patients(evidence), quantity), state, 2 if statistic == "std" else 1)
    value = _statistic(values, statistic)
    text = f"{value:.3f}"
    if quantity == "size_ks" and len(evidence.tables.get(_FITS, ())):
        approximate = _wide(_fits(evidence), quantity).reindex(columns=[state])[state]
        text += f" ({_statistic(approximate, statistic):.3f} from the approximate exponent)"
    return Measurement(_data(evidence, values), text, value)


def ranking(evidence: Evidence, quantity: str, tiers: Sequence[Sequence[str]], statistic: str = "mean") -> Measurement:
    """Whether every state of a tier lies above every state of the next."""
    values = _wide(_patients(evidence), quantity)
    found = all_states(values.agg(statistic))
    holds = all(found[list(a)].min() > found[list(b)].max() for a, b in pairwise(tiers))
    return Measurement(_data(evidence, values), listed(found), direction_holds=holds)


def slope_band(evidence: Evidence, low: float, high: float) -> Measurement:
    patients = _patients(evidence)
    values = _wide(patients, "predicted_slope")
    means, fitted = all_states(values.mean()), all_states(_wide(patients, "size_duration_slope").mean())
    text = f"(α − 1)/(τ − 1): {listed(means)}; slope of mean size on duration: {listed(fitted)}"
    return Measurement(_data(evidence, values), text, direction_holds=bool(means.between(low, high).all()))


def association(evidence: Evidence) -> Measurement:
    patients = _patients(evidence).dropna(subset=list(_EXPONENTS))
    if len(patients) < _MIN_PATIENTS or patients[list(_EXPONENTS)].nunique().min() < 2:
        raise NotTestable(f"needs {_MIN_PATIENTS} recordings with differing exponents, and has {len(patients)}")
    r = patients["size_exponent"].corr(patients["duration_exponent"])
    return Measurement(f"{evidence.atlas_name}: {len(patients)} recordings", f"r = {r:.3f}", direction_holds=r > 0)


def larger_in_nrem(evidence: Evidence) -> Measurement:
    values = _wide(_fits(evidence), "mean_size")
    steps = [paired_order(values, [nrem, other], "") for nrem in ("N2", "N3") for other in ("W", "REM")]
    p, holds = max(step.p for step in steps), all(step.direction_holds for step in steps)
    text = f"mean size {listed(all_states(values.mean()), '.2f')}; largest p = {p:.2g}"
    return Measurement(_data(evidence, values), text, direction_holds=holds, p=p)


def _levels(evidence: Evidence, setting: str, quantity: str) -> tuple[pd.DataFrame, str]:
    """The means as levels × states, and what they rest on."""
    table = _sensitivity(evidence)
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


MEASURES: dict[str, Measure] = {
    measure.__name__: measure
    for measure in (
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
}
