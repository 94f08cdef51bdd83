"""The measures that the claims file names."""

import numpy as np
import pandas as pd

from neurosim.studies.by_patient import (
    all_states,
    falls,
    listed,
    require_atlas,
    state_order,
)
from neurosim.studies.claims import Evidence, Measurement, NotTestable, by_name
from neurosim.studies.tenti_dfa.extraction import FITTED, RANGES
from neurosim.studies.tenti_dfa.summaries import (
    CONTRASTS,
    MIN_TESTED,
    channel_table,
    lobe_table,
    lobe_tests,
    region_ranking,
    region_table,
    slope_table,
)
from neurosim.vocabulary import STATES, in_words

_DESCENDING = STATES[::-1]
_LOBES = 6
_EXAMPLE_PATIENT = "9"
_SPREADS = {"mean_sd": "mean SD within states", "sd_of_means": "SD of the states' means", "pooled_sd": "pooled SD"}


def _data(evidence: Evidence) -> str:
    return f"{evidence.atlas_name}: channels pooled over patients"


def channel_count(evidence: Evidence) -> Measurement:
    require_atlas(evidence)
    count = len(channel_table(evidence))
    return Measurement(evidence.atlas_name, str(count), count)


def example_channel(evidence: Evidence, state: str) -> Measurement:
    require_atlas(evidence)
    channels = channel_table(evidence)
    own = channels[channels["subject"] == _EXAMPLE_PATIENT]
    values = own[own["state"] == state].set_index("channel")["dfa"]
    if values.empty or (first := own["channel"].iloc[0]) not in values:
        raise NotTestable(f"the first channel of patient {_EXAMPLE_PATIENT} has no {state}")
    text = f"{values[first]:.3f}; the patient's {len(values)} channels span {values.min():.2f} to {values.max():.2f}"
    return Measurement(f"{evidence.atlas_name}: patient {_EXAMPLE_PATIENT}, channel {first}", text, values[first])


def _fitted_slopes(evidence: Evidence) -> pd.DataFrame:
    slopes = slope_table(evidence)
    return slopes[slopes["range"] == FITTED].set_index("state")


def grand_slope(evidence: Evidence, state: str, low: float, high: float = np.inf) -> Measurement:
    slopes = _fitted_slopes(evidence)
    if state not in slopes.index:
        raise NotTestable(f"no channel has {state}")
    slope, scored = slopes.loc[state, ["slope", "z_scored_slope"]]
    text = f"{slope:.3f} ({scored:.3f} if each channel is z-scored first)"
    return Measurement(_data(evidence), text, direction_holds=low < slope < high)


def grand_order(evidence: Evidence) -> Measurement:
    slopes = all_states(_fitted_slopes(evidence)["slope"])
    return Measurement(_data(evidence), listed(slopes), direction_holds=falls(slopes, _DESCENDING))


def range_of_scales(evidence: Evidence) -> Measurement:
    slopes = slope_table(evidence).pivot(index="state", columns="range", values="slope").reindex(columns=list(RANGES))
    spans = pd.Series({name: np.ptp(all_states(slopes[name])) for name in RANGES})
    text = f"largest minus smallest slope: {listed(spans)}"
    return Measurement(_data(evidence), text, direction_holds=spans.idxmax() == FITTED)


def near_white_noise(evidence: Evidence, below: float) -> Measurement:
    channels = channel_table(evidence)
    counts = all_states((channels["dfa"] < below).groupby(channels["state"]).sum())
    holds = counts["W"] > 0 and not counts.drop("W").any()
    return Measurement(_data(evidence), f"channels below {below}: {listed(counts, '.0f')}", direction_holds=holds)


def lobe_order(evidence: Evidence, lobe: str) -> Measurement:
    lobes = lobe_table(evidence)
    rows = lobes[lobes["lobe"].str.casefold() == lobe.casefold()].set_index("state")
    if rows.empty:
        raise NotTestable(f"no channel lies in the {lobe} lobe")
    medians = all_states(rows["median"])
    return Measurement(_data(evidence), f"medians: {listed(medians)}", direction_holds=falls(medians, _DESCENDING))


def lobe_test(evidence: Evidence, lobe: str, states: str) -> Measurement:
    tests = lobe_tests(evidence)
    rows = tests[(tests["lobe"].str.casefold() == lobe.casefold()) & (tests["states"] == states)]
    if rows.empty:
        raise NotTestable(f"the {lobe} lobe lacks {MIN_TESTED} channels in each state of {states}")
    row = rows.iloc[0]
    text = f"median {row['median_rise']:+.3f}, q = {row['channels_q']:.2g}; "
    if np.isnan(row["patients_q"]):
        text += f"{row['patients']} patients are too few for a paired test"
    else:
        text += f"within {row['patients']} patients {row['patients_rise']:+.3f}, Wilcoxon q = {row['patients_q']:.2g}"
    return Measurement(_data(evidence), text, direction_holds=row["median_rise"] > 0, p=row["channels_q"])


def _significance(evidence: Evidence) -> pd.DataFrame:
    table = lobe_tests(evidence).pivot(index="lobe", columns="states", values="minus_log10_q")
    table = table.reindex(columns=[" vs ".join(pair) for pair in CONTRASTS]).dropna()
    if len(table) < _LOBES:
        raise NotTestable(f"{len(table)} of the {_LOBES} lobes have both tests")
    return table


def nrem_differs_more(evidence: Evidence) -> Measurement:
    table = _significance(evidence)
    count = int((table["N2 vs N3"] > table["W vs REM"]).sum())
    return Measurement(_data(evidence), f"in {count} of {len(table)} lobes", direction_holds=count > len(table) / 2)


def strongest_lobes(evidence: Evidence, lobes: list[str]) -> Measurement:
    ranked = _significance(evidence)["N2 vs N3"].sort_values(ascending=False)
    holds = set(ranked.index[: len(lobes)].str.casefold()) == {lobe.casefold() for lobe in lobes}
    return Measurement(_data(evidence), f"−log10 q: {listed(ranked, '.1f')}", direction_holds=holds)


def region_rank(evidence: Evidence, regions: list[str], ranks: list[int]) -> Measurement:
    """Whether the regions hold these ranks of variability, in any order. Rank 1 is the most variable, −1 the least."""
    table = region_ranking(evidence).set_index("region")
    if missing := [region for region in regions if region not in table.index]:
        raise NotTestable(f"needs two channels in every state in {in_words(missing)}")
    if len(table) < 2 * MIN_TESTED:
        raise NotTestable(f"{len(table)} regions are too few to rank")
    found = {name: table.loc[regions, f"{name}_rank"].tolist() for name in _SPREADS}
    text = "; ".join(f"{in_words(list(map(str, found[name])))} by {label}" for name, label in _SPREADS.items())
    holds = set(found["mean_sd"]) == {rank % (len(table) + 1) for rank in ranks}
    return Measurement(_data(evidence), f"rank among {len(table)}: {text}", direction_holds=holds)


def _region_means(evidence: Evidence, region: str) -> pd.Series:
    regions = region_table(evidence)
    if region not in set(regions["region"]):
        raise NotTestable(f"no channel lies in {region}")
    return all_states(regions[regions["region"] == region].set_index("state")["mean"])


def rem_above_nrem(evidence: Evidence, region: str) -> Measurement:
    means = _region_means(evidence, region)
    return Measurement(_data(evidence), listed(means), direction_holds=means["REM"] > means[["N2", "N3"]].max())


def region_level(evidence: Evidence, region: str, states: list[str]) -> Measurement:
    """The lowest of the states' means, and whether it is above 1."""
    means = _region_means(evidence, region)[states]
    return Measurement(_data(evidence), listed(means), means.min(), means.min() > 1)


MEASURES = by_name(
    state_order,
    channel_count,
    example_channel,
    grand_slope,
    grand_order,
    range_of_scales,
    near_white_noise,
    lobe_order,
    lobe_test,
    nrem_differs_more,
    strongest_lobes,
    region_rank,
    rem_above_nrem,
    region_level,
)
