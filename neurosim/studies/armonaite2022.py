"""Armonaite et al., "Local neurodynamics as a signature of cortical areas": M1, S1 and A1 within subjects.

Departure from the paper: without raw signals, the order of states is judged on each subject's mean over its
channels in an area, not on one chosen channel.
"""

import weakref
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
import pandas as pd

from neurosim.analysis.unit_spectrum import SEVEN_BANDS, band_means, unit_spectrum
from neurosim.io.yaml_files import read_yaml
from neurosim.recording import Recording
from neurosim.shipped import VALIDATION
from neurosim.stats.signs import PairedTest, mirrored_fisher, signed_ranks
from neurosim.studies.claims import Evidence, Measure, Measurement, NotTestable, paired_order
from neurosim.studies.primary_areas import POSITION, in_two_areas, representatives
from neurosim.tables import subject_means
from neurosim.vocabulary import STATES

_DENSITY, _HZ = "armonaite2022_density", "hz_"
_FD = "higuchi_fd"
_FEATURES = [*SEVEN_BANDS, _FD]
_KEYS = ["subject", "state", "channel"]
_AREA_PAIRS = [("S1", "M1"), ("A1", "S1"), ("A1", "M1")]
_STATE_PAIRS = [("W", "N2"), ("W", "N3"), ("W", "REM"), ("N2", "N3"), ("REM", "N2"), ("REM", "N3")]
# Every claim starts from the same choice of channels, so the last one is kept.
_last_choice: list[tuple["weakref.ref[Evidence]", pd.DataFrame]] = []


def extract(recording: Recording, seed: int) -> dict[str, pd.DataFrame]:
    """Each channel's spectrum of unit area, in 1/Hz, with a column per frequency."""
    frequencies_hz, density = unit_spectrum(recording)
    table = pd.DataFrame(density, columns=[f"{_HZ}{hz}" for hz in frequencies_hz])
    return {_DENSITY: pd.concat([pd.DataFrame({"channel": recording.names}), table], axis=1)}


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
    if _has_signals(evidence):
        return between_states(evidence, [area], list(pairwise(descending)), [_FD])
    rows = in_two_areas(evidence.atlas)
    means = subject_means(rows[rows["area"] == area], ["subject", "state"])
    if _FD not in means:
        raise NotTestable(f"no subject has {area} and a second area")
    values = means[_FD].unstack("state")
    data = (
        f"{evidence.atlas_name}: {len(values)} patients, each the mean of its channels in {area}, "
        "since the paper's one channel needs the raw signals"
    )
    return paired_order(values, descending, data)


def between_areas(
    evidence: Evidence, state: str, pairs: Sequence[Sequence[str]], features: list[str], no_difference: bool = False
) -> Measurement:
    """Whether the first area of each pair lies above the second in every feature, or none differs."""
    chosen = _chosen(evidence)
    tests = {
        f"{first} > {second}, {_words(feature)}": _test(chosen, "area", state, first, second, feature)
        for (first, second), feature in product(pairs, features)
    }
    return _all_of(evidence, tests, no_difference)


def between_states(
    evidence: Evidence, areas: list[str], pairs: Sequence[Sequence[str]], features: list[str]
) -> Measurement:
    """Whether, in each area, the first state of each pair lies above the second in every feature."""
    chosen = _chosen(evidence)
    tests = {
        f"{area}, {first} > {second}, {_words(feature)}": _test(chosen, "state", area, first, second, feature)
        for area, (first, second), feature in product(areas, pairs, features)
    }
    return _all_of(evidence, tests, False)


def subjects_above(evidence: Evidence, state: str, higher: str, lower: str) -> Measurement:
    _, test = _test(_chosen(evidence), "area", state, higher, lower, _FD)
    return Measurement(_data(evidence), f"{test.above} of {test.pairs}", value=test.above)


def mean_order(evidence: Evidence, state: str, descending: list[str]) -> Measurement:
    chosen = _chosen(evidence)
    means = chosen[chosen["state"] == state].groupby("area")[_FD].mean().reindex(descending)
    if means.isna().any():
        raise NotTestable(f"no subject has {means.index[means.isna()][0]} and a second area in {state}")
    text = ", ".join(f"{area} {mean:.3f}" for area, mean in means.items())
    return Measurement(_data(evidence), text, direction_holds=bool((np.diff(means) < 0).all()))


def summarise(evidence: Evidence) -> dict[str, pd.DataFrame]:
    """The chosen channels with their features, their mean spectra, the paper's tables 1 and 2, and other choices."""
    try:
        chosen = _chosen(evidence)
    except NotTestable:
        return {}
    columns = [column for column in chosen if str(column).startswith(_HZ)]
    spectra = chosen.melt(["state", "area"], columns, "frequency_hz")
    spectra["frequency_hz"] = spectra["frequency_hz"].str.removeprefix(_HZ).astype(float)
    groups = spectra.groupby(["state", "area", "frequency_hz"])["value"]
    tables = {
        "armonaite2022_channels": chosen[[*_KEYS, "area", "rule", *POSITION, *_FEATURES]],
        "armonaite2022_spectra": groups.agg(mean_per_hz="mean", sd_per_hz="std", subjects="count").reset_index(),
        "armonaite2022_areas": _table(chosen, "area", STATES, _AREA_PAIRS),
        "armonaite2022_states": _table(chosen, "state", ["M1", "S1", "A1"], _STATE_PAIRS),
        "armonaite2022_choices": _other_choices(_candidates(evidence)),
    }
    return {name: table for name, table in tables.items() if len(table)}


def _has_signals(evidence: Evidence) -> bool:
    return len(evidence.tables.get(_DENSITY, ())) > 0 and len(evidence.channels) > 0


def _dimensions(evidence: Evidence) -> pd.DataFrame:
    rows = evidence.atlas
    return in_two_areas(rows[(rows["metric"] == _FD) & rows["value"].notna()])


def _candidates(evidence: Evidence) -> pd.DataFrame:
    rows = evidence.atlas.loc[evidence.atlas["metric"] == _FD, [*_KEYS, "value"]].rename(columns={"value": _FD})
    rows = rows.merge(evidence.tables[_DENSITY], on=_KEYS).dropna().astype({_FD: float})
    places = evidence.channels[["subject", "channel", "region", *POSITION]].drop_duplicates(["subject", "channel"])
    rows = in_two_areas(rows.merge(places, on=["subject", "channel"]).copy())
    if rows.empty:
        raise NotTestable("no subject has usable channels in two of M1, S1 and A1")
    return rows


def _chosen(evidence: Evidence) -> pd.DataFrame:
    """One row per subject, state and area: the channel, its spectrum and its features."""
    if not _has_signals(evidence):
        raise NotTestable("needs the raw signals, to choose one channel per area")
    for source, chosen in _last_choice:
        if source() is evidence:
            return chosen
    chosen = representatives(_candidates(evidence))
    columns = [column for column in chosen.columns if column.startswith(_HZ)]
    frequencies_hz = np.array([float(column.removeprefix(_HZ)) for column in columns])
    chosen = chosen.assign(**band_means(frequencies_hz, chosen[columns].to_numpy(float)))
    _last_choice[:] = [(weakref.ref(evidence), chosen)]
    return chosen


def _test(
    chosen: pd.DataFrame, across: str, within: str, first: str, second: str, feature: str
) -> tuple[str, PairedTest]:
    """The paper's test of first − second, and its name: two areas within a state, or two states within an area."""
    inside = chosen["state" if across == "area" else "area"].to_numpy() == within
    subjects, sides, values = (chosen[column].to_numpy()[inside] for column in ("subject", across, feature))
    a, b = (dict(zip(subjects[sides == side], values[sides == side], strict=True)) for side in (first, second))
    differences = np.array([a[subject] - b[subject] for subject in a if subject in b])
    name, test, least = (
        ("Fisher", mirrored_fisher, 3) if "A1" in (within, first, second) else ("Wilcoxon", signed_ranks, 5)
    )
    if len(differences) < least:
        raise NotTestable(
            f"{len(differences)} subjects have both {first} and {second} in {within}; a test needs {least}"
        )
    return name, test(differences)


def _judged_p(name: str, test: PairedTest) -> float:
    # Five of six subjects give 0.0801, which the paper prints as 0.08 and counts as significant.
    return round(test.p, 2) if name == "Fisher" and test.p > 0.08 else test.p


def _all_of(evidence: Evidence, tests: dict[str, tuple[str, PairedTest]], no_difference: bool) -> Measurement:
    text = "; ".join(
        f"{label}: {test.above} of {test.pairs}, p = {test.p:.2g} "
        f"({'sign test' if name == 'Fisher' else 'exact'} {test.exact_p:.2g})"
        for label, (name, test) in tests.items()
    )
    p = (min if no_difference else max)(_judged_p(*result) for result in tests.values())
    return Measurement(_data(evidence), text, direction_holds=all(test.sign > 0 for _, test in tests.values()), p=p)


def _table(chosen: pd.DataFrame, across: str, groups: Sequence[str], pairs: list[tuple[str, str]]) -> pd.DataFrame:
    printed = read_yaml(VALIDATION / "armonaite2022.yaml")["printed_p"]
    rows = []
    for within, (first, second), (place, feature) in product(groups, pairs, enumerate(_FEATURES)):
        try:
            name, test = _test(chosen, across, within, first, second, feature)
        except NotTestable:
            continue
        rows.append(
            {
                "state" if across == "area" else "area": within,
                "first": first,
                "second": second,
                "feature": feature,
                "subjects": test.pairs,
                "first_higher": test.above,
                "direction": "<=>"[test.sign + 1],
                "test": name,
                "wilcoxon_w": test.statistic,
                "p": test.p,
                "significant": _judged_p(name, test) <= 0.08,
                "exact_test": "sign" if name == "Fisher" else "Wilcoxon",
                "exact_p": test.exact_p,
                "published_p": printed[within][f"{first}-{second}"][place],
            }
        )
    return pd.DataFrame(rows)


def _other_choices(rows: pd.DataFrame) -> pd.DataFrame:
    """Not in the paper: its test of M1 against S1 in fractal dimension, with other ways to stand for an area."""
    rows = rows[[*_KEYS, "area", *POSITION, _FD]]
    choices = {
        "nearest pair": representatives(rows),
        "nearest pair in each state": pd.concat(representatives(own) for _, own in rows.groupby("state")),
        "most central": pd.concat(representatives(own) for _, own in rows.groupby("area")),
        "mean of all channels": rows.groupby(["subject", "state", "area"])[[_FD]].mean().reset_index(),
    }
    found = []
    for (choice, chosen), state in product(choices.items(), STATES):
        try:
            _, test = _test(chosen, "area", state, "M1", "S1", _FD)
        except NotTestable:
            continue
        found.append((choice, state, test.pairs, test.above, test.p, test.exact_p))
    return pd.DataFrame(found, columns=["choice", "state", "subjects", "m1_higher", "p", "exact_p"])


def _data(evidence: Evidence) -> str:
    return f"{evidence.atlas_name}: one channel per subject and area"


def _words(feature: str) -> str:
    return "fractal dimension" if feature == _FD else feature.replace("_", " ")


MEASURES: dict[str, Measure] = {
    "subject_count": subject_count,
    "state_order": state_order,
    "between_areas": between_areas,
    "between_states": between_states,
    "subjects_above": subjects_above,
    "mean_order": mean_order,
}
