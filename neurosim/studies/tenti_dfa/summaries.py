"""The study's tables: grand averages, exponents by lobe and region, and the tests between states."""

import numpy as np
import pandas as pd
from scipy import stats

from neurosim.stats.corrections import benjamini_hochberg
from neurosim.stats.lines import log_log_slope
from neurosim.stats.signs import wilcoxon_p
from neurosim.studies.by_patient import (
    by_state,
    extracted,
    possible_tables,
)
from neurosim.studies.claims import Evidence, NotTestable
from neurosim.studies.tenti_dfa.extraction import CURVES
from neurosim.vocabulary import STATES

CONTRASTS = (("W", "REM"), ("N2", "N3"))
MIN_TESTED = 5


def _grand_average(evidence: Evidence) -> pd.DataFrame:
    table, values = extracted(evidence, CURVES), ["fluctuation", "z_scored"]
    weighted = table.assign(**{name: table[name] * table["channels"] for name in values})
    sums = weighted.groupby(["state", "range", "scale_s"], sort=False)[["channels", *values]].sum()
    return sums.assign(**{name: sums[name] / sums["channels"] for name in values}).reset_index()


def slope_table(evidence: Evidence) -> pd.DataFrame:
    rows = [
        (state, name, *map(float, log_log_slope(c["scale_s"].to_numpy(), c[["fluctuation", "z_scored"]].to_numpy().T)))
        for (state, name), c in _grand_average(evidence).groupby(["state", "range"], sort=False)
    ]
    return pd.DataFrame(rows, columns=["state", "range", "slope", "z_scored_slope"])


def channel_table(evidence: Evidence) -> pd.DataFrame:
    rows = evidence.atlas[(evidence.atlas["metric"] == "dfa") & (evidence.atlas["channel"] != "")].dropna(
        subset="value"
    )
    if rows.empty or evidence.channels.empty:
        raise NotTestable("needs each channel's exponent, from raw signals; for the atlas, give atlas=PATH")
    exponents = rows[["subject", "channel", "state"]].assign(dfa=rows["value"].astype(float))
    places = evidence.channels.drop_duplicates(["subject", "channel"])
    return places.merge(exponents[exponents["state"].isin(STATES)], on=["subject", "channel"])


def _placed(evidence: Evidence, level: str) -> pd.DataFrame:
    """The channels that have a lobe, which are those in one of the atlas's regions."""
    channels = channel_table(evidence)
    channels = channels[channels["lobe"].fillna("") != ""]
    if channels.empty:
        raise NotTestable(f"no channel has a known {level}")
    return channels


def _spread(channels: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = channels.groupby([*keys, "state"])
    table = groups["dfa"].agg(channels="count", mean="mean", sd="std", median="median")
    table.insert(0, "patients", groups["subject"].nunique())
    return table.assign(iqr=groups["dfa"].quantile(0.75) - groups["dfa"].quantile(0.25)).reset_index()


def lobe_table(evidence: Evidence) -> pd.DataFrame:
    return _spread(_placed(evidence, "lobe"), ["lobe"])


def region_table(evidence: Evidence) -> pd.DataFrame:
    return _spread(_placed(evidence, "region"), ["region", "lobe"])


def region_ranking(evidence: Evidence) -> pd.DataFrame:
    """The regions that have two channels in every state, the most variable first."""
    groups = _placed(evidence, "region").groupby(["region", "state"])["dfa"]
    deviations = groups.std().unstack("state").reindex(columns=list(STATES)).dropna()
    spreads = {
        "mean_sd": deviations.mean(axis=1),
        "sd_of_means": groups.mean().unstack("state").std(axis=1),
        "pooled_sd": _placed(evidence, "region").groupby("region")["dfa"].std(),
    }
    table = pd.DataFrame(spreads).loc[deviations.index].sort_values("mean_sd", ascending=False)
    return table.join(table.rank(ascending=False, method="min").astype(int).add_suffix("_rank")).reset_index()


def lobe_tests(evidence: Evidence) -> pd.DataFrame:
    rows = []
    for lobe, channels in _placed(evidence, "lobe").groupby("lobe"):
        patients = channels.pivot_table("dfa", "subject", "state").reindex(columns=list(STATES))
        for first, second in CONTRASTS:
            a, b = (channels.loc[channels["state"] == state, "dfa"] for state in (first, second))
            if min(len(a), len(b)) < MIN_TESTED:
                continue
            within = (patients[second] - patients[first]).dropna()
            rise, p = b.median() - a.median(), stats.mannwhitneyu(a, b).pvalue
            rows.append((lobe, f"{first} vs {second}", rise, p, len(within), within.mean(), wilcoxon_p(within)))
    columns = ["lobe", "states", "median_rise", "channels_p", "patients", "patients_rise", "patients_p"]
    table = pd.DataFrame(rows, columns=columns)
    if table.empty:
        raise NotTestable(f"no lobe has {MIN_TESTED} channels in both states of a contrast")
    for unit in ("channels", "patients"):
        table[f"{unit}_q"] = benjamini_hochberg(table[f"{unit}_p"])
    return table.assign(minus_log10_q=-np.log10(table["channels_q"].clip(lower=np.finfo(float).tiny)))


def summarise(evidence: Evidence) -> dict[str, pd.DataFrame]:
    makers = {
        "tenti_dfa_patients": lambda found: by_state(found.atlas, "dfa").stack().dropna().rename("dfa").reset_index(),
        "tenti_dfa_grand_average": _grand_average,
        "tenti_dfa_slopes": slope_table,
        "tenti_dfa_channels": channel_table,
        "tenti_dfa_lobes": lobe_table,
        "tenti_dfa_tests": lobe_tests,
        "tenti_dfa_regions": region_table,
        "tenti_dfa_ranking": region_ranking,
    }
    return possible_tables(evidence, makers)
