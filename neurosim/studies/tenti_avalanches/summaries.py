"""The study's tables: the patients' exponents, the tests between states, and the checks of the method."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from neurosim.stats.corrections import holm
from neurosim.stats.signs import MIN_PAIRS, wilcoxon_p
from neurosim.studies.by_patient import (
    extracted,
    in_state,
    possible_tables,
)
from neurosim.studies.claims import Evidence, NotTestable
from neurosim.studies.tenti_avalanches.extraction import CURVES, CUTOFFS, FITS, OBSERVED, PAPER, SHIFTED, VARIED
from neurosim.vocabulary import STATES

METRICS = {
    "size_exponent": "avalanche_size_exponent_approximate",
    "duration_exponent": "avalanche_duration_exponent_approximate",
    "size_ks": "avalanche_size_ks",
    "duration_ks": "avalanche_duration_ks",
    "size_duration_slope": "avalanche_size_duration_slope",
    "activity": "avalanche_activity",
}
EXPONENTS = ("size_exponent", "duration_exponent")
EXAMPLE_PATIENT = "20"


def patient_table(evidence: Evidence) -> pd.DataFrame:
    rows = evidence.atlas[evidence.atlas["metric"].isin(METRICS.values())]
    if rows["value"].isna().all():
        raise NotTestable(f"no patient has avalanches, which need {PAPER.channels} channels")
    table = rows["value"].astype(float).groupby([rows["subject"], rows["state"], rows["metric"]]).mean().unstack()
    table = table.reindex(columns=list(METRICS.values())).set_axis(list(METRICS), axis=1).dropna(how="all")
    return table.assign(predicted_slope=(table["duration_exponent"] - 1) / (table["size_exponent"] - 1)).reset_index()


def patients_by_state(table: pd.DataFrame, quantity: str) -> pd.DataFrame:
    return table.pivot(index="subject", columns="state", values=quantity).dropna(how="all")


def fits_at(evidence: Evidence, signals: str = OBSERVED, **changed: float) -> pd.DataFrame:
    table = extracted(evidence, FITS)
    wanted = {"signals": signals, "bin_ms": PAPER.bin_ms, "threshold_sd": PAPER.threshold_sd, **changed}
    return table[(table[list(wanted)] == pd.Series(wanted)).all(axis=1)]


def _groups(values: pd.DataFrame) -> list[pd.Series]:
    groups = [in_state(values, state, MIN_PAIRS) for state in STATES]
    if any(group.nunique() == 1 for group in groups):
        raise NotTestable("the patients of a state all have the same value")
    return groups


def anova_tests(values: pd.DataFrame) -> dict[str, float]:
    groups, complete = _groups(values), values[list(STATES)].dropna()
    result = stats.f_oneway(*groups)
    return {
        "f": result.statistic,
        "p": result.pvalue,
        **{f"shapiro_p_{state}": stats.shapiro(group).pvalue for state, group in zip(STATES, groups, strict=True)},
        "levene_p": stats.levene(*groups).pvalue,
        "friedman_patients": len(complete),
        "friedman_p": stats.friedmanchisquare(*complete.to_numpy().T).pvalue if len(complete) >= MIN_PAIRS else np.nan,
    }


def _anova_table(evidence: Evidence) -> pd.DataFrame:
    patients = patient_table(evidence)
    return pd.DataFrame([{"quantity": name, **anova_tests(patients_by_state(patients, name))} for name in EXPONENTS])


def _post_hoc(evidence: Evidence) -> pd.DataFrame:
    patients, rows = patient_table(evidence), []
    for name in EXPONENTS:
        values = patients_by_state(patients, name)
        tukey = stats.tukey_hsd(*_groups(values))
        for (i, first), (j, second) in combinations(enumerate(STATES), 2):
            within = (values[first] - values[second]).dropna()
            rows.append(
                (
                    name,
                    f"{first} − {second}",
                    tukey.statistic[i, j],
                    tukey.pvalue[i, j],
                    len(within),
                    wilcoxon_p(within),
                )
            )
    table = pd.DataFrame(rows, columns=["quantity", "states", "difference", "tukey_p", "pairs", "wilcoxon_p"])
    return table.assign(wilcoxon_holm_p=holm(table["wilcoxon_p"]))


def _surrogates(evidence: Evidence) -> pd.DataFrame:
    observed, shifted, rows = fits_at(evidence), fits_at(evidence, SHIFTED), []
    both = observed.merge(shifted, on=["subject", "state"], suffixes=("", "_shifted"))
    for name in (*EXPONENTS, "activity", "mean_size"):
        for state in STATES:
            pairs = both.loc[both["state"] == state, [name, f"{name}_shifted"]].dropna()
            if len(pairs):
                rows.append(
                    (name, state, len(pairs), *pairs.mean(), wilcoxon_p(pairs[name] - pairs[f"{name}_shifted"]))
                )
    table = pd.DataFrame(rows, columns=["quantity", "state", "patients", "observed", "time_shifted", "wilcoxon_p"])
    return table.assign(wilcoxon_holm_p=holm(table["wilcoxon_p"]))


def _cutoffs(evidence: Evidence) -> pd.DataFrame:
    table = extracted(evidence, CUTOFFS)
    summary = table.groupby("state", sort=False).agg(
        fitted=("rate", "count"),
        failed=("rate", lambda rates: int(rates.isna().sum())),
        median_exponent=("exponent", "median"),
        median_rate=("rate", "median"),
        cutoff_favoured=("p", lambda p: int((p < 0.05).sum())),
    )
    return summary.reset_index()


def sensitivity_table(evidence: Evidence) -> pd.DataFrame:
    """Means over the patients who have a value at every level, so that the levels compare like with like."""
    rows = []
    for setting, levels in VARIED.items():
        fits = pd.concat([fits_at(evidence, OBSERVED, **{setting: level}) for level in levels])
        for name in (*EXPONENTS, "activity"):
            for state, group in fits.groupby("state", sort=False):
                values = group.pivot(index="subject", columns=setting, values=name).dropna()
                rows += [
                    (setting, level, name, state, len(column), column.mean(), column.std())
                    for level, column in values.items()
                    if len(column)
                ]
    return pd.DataFrame(rows, columns=["setting", "level", "quantity", "state", "patients", "mean", "sd"])


def _distributions(evidence: Evidence) -> pd.DataFrame:
    curves = extracted(evidence, CURVES)
    groups = {"mean over patients": curves}
    if set(evidence.atlas["source"]) == {"atlas"}:
        groups[f"patient {EXAMPLE_PATIENT}"] = curves[curves["subject"] == EXAMPLE_PATIENT]
    means = {name: rows.groupby(["signals", "curve", "state", "x"])["y"].mean() for name, rows in groups.items()}
    return pd.concat(means, names=["group"]).reset_index()


def summarise(evidence: Evidence) -> dict[str, pd.DataFrame]:
    makers = {
        "tenti_avalanches_patients": patient_table,
        "tenti_avalanches_distributions": _distributions,
        "tenti_avalanches_anova": _anova_table,
        "tenti_avalanches_post_hoc": _post_hoc,
        "tenti_avalanches_cutoff": _cutoffs,
        "tenti_avalanches_sensitivity": sensitivity_table,
        "tenti_avalanches_surrogates": _surrogates,
    }
    return possible_tables(evidence, makers)
