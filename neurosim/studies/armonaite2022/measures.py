"""The measures that the claims file names."""

from collections.abc import Sequence
from itertools import pairwise, product

import pandas as pd

from neurosim.stats.signs import PairedTest
from neurosim.studies.armonaite2022.primary_areas import in_two_areas
from neurosim.studies.armonaite2022.summaries import FD, chosen_channels, has_signals, judged_p, paper_test
from neurosim.studies.by_patient import falls, listed
from neurosim.studies.claims import Evidence, Measurement, NotTestable, by_name, paired_order
from neurosim.tables import subject_means


def subject_count(evidence: Evidence, state: str, areas: list[str], also_asleep: bool = False) -> Measurement:
    """How many subjects have all of `areas`. `also_asleep` leaves out those who were recorded awake only."""
    if not evidence.atlas_name.startswith(Evidence.atlas_name):
        raise NotTestable("the number of subjects is a fact about the atlas, not about other data")
    rows = _dimensions(evidence)
    if also_asleep:
        rows = rows[rows["subject"].isin(rows.loc[rows["state"] != "W", "subject"])]
    rows = rows[rows["state"] == state]
    if rows.empty:
        raise NotTestable(f"no subject has two of M1, S1 and A1 in {state}")
    count = len(set.intersection(*(set(rows.loc[rows["area"] == area, "subject"]) for area in areas)))
    return Measurement(evidence.atlas_name, str(count), value=count)


def state_order(evidence: Evidence, area: str, descending: list[str]) -> Measurement:
    if has_signals(evidence):
        return between_states(evidence, [area], list(pairwise(descending)), [FD])
    rows = in_two_areas(evidence.atlas)
    means = subject_means(rows[rows["area"] == area], ["subject", "state"])
    if FD not in means:
        raise NotTestable(f"no subject has {area} and a second area")
    values = means[FD].unstack("state")
    data = (
        f"{evidence.atlas_name}: {len(values)} patients, each the mean of its channels in {area}, "
        "since the paper's one channel needs the raw signals"
    )
    return paired_order(values, descending, data)


def between_areas(
    evidence: Evidence, state: str, pairs: Sequence[Sequence[str]], features: list[str], no_difference: bool = False
) -> Measurement:
    """Whether the first area of each pair lies above the second in every feature, or none differs."""
    chosen = chosen_channels(evidence)
    tests = {
        f"{first} > {second}, {_words(feature)}": paper_test(chosen, "area", state, first, second, feature)
        for (first, second), feature in product(pairs, features)
    }
    return _all_of(evidence, tests, no_difference)


def between_states(
    evidence: Evidence, areas: list[str], pairs: Sequence[Sequence[str]], features: list[str]
) -> Measurement:
    """Whether, in each area, the first state of each pair lies above the second in every feature."""
    chosen = chosen_channels(evidence)
    tests = {
        f"{area}, {first} > {second}, {_words(feature)}": paper_test(chosen, "state", area, first, second, feature)
        for area, (first, second), feature in product(areas, pairs, features)
    }
    return _all_of(evidence, tests, False)


def subjects_above(evidence: Evidence, state: str, higher: str, lower: str) -> Measurement:
    _, test = paper_test(chosen_channels(evidence), "area", state, higher, lower, FD)
    return Measurement(_data(evidence), f"{test.above} of {test.pairs}", value=test.above)


def mean_order(evidence: Evidence, state: str, descending: list[str]) -> Measurement:
    chosen = chosen_channels(evidence)
    means = chosen[chosen["state"] == state].groupby("area")[FD].mean().reindex(descending)
    if means.isna().any():
        raise NotTestable(f"no subject has {means.index[means.isna()][0]} and a second area in {state}")
    text = listed(means)
    return Measurement(_data(evidence), text, direction_holds=falls(means, descending))


def _dimensions(evidence: Evidence) -> pd.DataFrame:
    rows = evidence.atlas
    return in_two_areas(rows[(rows["metric"] == FD) & rows["value"].notna()])


def _all_of(evidence: Evidence, tests: dict[str, tuple[str, PairedTest]], no_difference: bool) -> Measurement:
    text = "; ".join(
        f"{label}: {test.above} of {test.pairs}, p = {test.p:.2g} "
        f"({'sign test' if name == 'Fisher' else 'exact'} {test.exact_p:.2g})"
        for label, (name, test) in tests.items()
    )
    p = (min if no_difference else max)(judged_p(*result) for result in tests.values())
    return Measurement(_data(evidence), text, direction_holds=all(test.sign > 0 for _, test in tests.values()), p=p)


def _data(evidence: Evidence) -> str:
    return f"{evidence.atlas_name}: one channel per subject and area"


def _words(feature: str) -> str:
    return "fractal dimension" if feature == FD else feature.replace("_", " ")


MEASURES = by_name(subject_count, state_order, between_areas, between_states, subjects_above, mean_order)
