"""The chosen channels, the paper's paired tests on them, and its tables."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from neurosim.analysis.unit_spectrum import SEVEN_BANDS, band_means
from neurosim.io.yaml_files import read_yaml
from neurosim.shipped import VALIDATION
from neurosim.stats.signs import MIN_PAIRS, PairedTest, mirrored_fisher, signed_ranks
from neurosim.studies.armonaite2022.extraction import DENSITY, HZ
from neurosim.studies.armonaite2022.primary_areas import in_two_areas, representatives
from neurosim.studies.claims import Evidence, NotTestable, once_per_evidence
from neurosim.vocabulary import POSITION_COLUMNS, STATES

FD = "higuchi_fd"
_FEATURES = [*SEVEN_BANDS, FD]
_KEYS = ["subject", "state", "channel"]
_AREA_PAIRS = [("S1", "M1"), ("A1", "S1"), ("A1", "M1")]
_STATE_PAIRS = [("W", "N2"), ("W", "N3"), ("W", "REM"), ("N2", "N3"), ("REM", "N2"), ("REM", "N3")]
# The paper's threshold.
_ALPHA = 0.08


def summarise(evidence: Evidence) -> dict[str, pd.DataFrame]:
    """The chosen channels with their features, their mean spectra, the paper's tables 1 and 2, and other choices."""
    try:
        chosen = chosen_channels(evidence)
    except NotTestable:
        return {}
    columns = [column for column in chosen if str(column).startswith(HZ)]
    spectra = chosen.melt(["state", "area"], columns, "frequency_hz")
    spectra["frequency_hz"] = spectra["frequency_hz"].str.removeprefix(HZ).astype(float)
    groups = spectra.groupby(["state", "area", "frequency_hz"])["value"]
    tables = {
        "armonaite2022_channels": chosen[[*_KEYS, "area", "rule", *POSITION_COLUMNS, *_FEATURES]],
        "armonaite2022_spectra": groups.agg(mean_per_hz="mean", sd_per_hz="std", subjects="count").reset_index(),
        "armonaite2022_areas": _table(chosen, "area", STATES, _AREA_PAIRS),
        "armonaite2022_states": _table(chosen, "state", ["M1", "S1", "A1"], _STATE_PAIRS),
        "armonaite2022_choices": _other_choices(_candidates(evidence)),
    }
    return {name: table for name, table in tables.items() if len(table)}


def has_signals(evidence: Evidence) -> bool:
    return len(evidence.tables.get(DENSITY, ())) > 0 and len(evidence.channels) > 0


def _candidates(evidence: Evidence) -> pd.DataFrame:
    rows = evidence.atlas.loc[evidence.atlas["metric"] == FD, [*_KEYS, "value"]].rename(columns={"value": FD})
    rows = rows.merge(evidence.tables[DENSITY], on=_KEYS).dropna().astype({FD: float})
    places = evidence.channels[["subject", "channel", "region", *POSITION_COLUMNS]].drop_duplicates(
        ["subject", "channel"]
    )
    rows = in_two_areas(rows.merge(places, on=["subject", "channel"]).copy())
    if rows.empty:
        raise NotTestable("no subject has usable channels in two of M1, S1 and A1")
    return rows


@once_per_evidence
def chosen_channels(evidence: Evidence) -> pd.DataFrame:
    """One row per subject, state and area: the channel, its spectrum and its features."""
    if not has_signals(evidence):
        raise NotTestable("needs the raw signals, to choose one channel per area")
    chosen = representatives(_candidates(evidence))
    columns = [column for column in chosen.columns if column.startswith(HZ)]
    frequencies_hz = np.array([float(column.removeprefix(HZ)) for column in columns])
    return chosen.assign(**band_means(frequencies_hz, chosen[columns].to_numpy(float)))


def paper_test(
    chosen: pd.DataFrame, across: str, within: str, first: str, second: str, feature: str
) -> tuple[str, PairedTest]:
    """The paper's test of first − second, and its name: two areas within a state, or two states within an area."""
    inside = chosen["state" if across == "area" else "area"].to_numpy() == within
    subjects, sides, values = (chosen[column].to_numpy()[inside] for column in ("subject", across, feature))
    a, b = (dict(zip(subjects[sides == side], values[sides == side], strict=True)) for side in (first, second))
    differences = np.array([a[subject] - b[subject] for subject in a if subject in b])
    name, test, least = (
        ("Fisher", mirrored_fisher, 3) if "A1" in (within, first, second) else ("Wilcoxon", signed_ranks, MIN_PAIRS)
    )
    if len(differences) < least:
        raise NotTestable(
            f"{len(differences)} subjects have both {first} and {second} in {within}; a test needs {least}"
        )
    return name, test(differences)


def judged_p(name: str, test: PairedTest) -> float:
    # Five of six subjects give 0.0801, which the paper prints as 0.08 and counts as significant.
    return round(test.p, 2) if name == "Fisher" and test.p > _ALPHA else test.p


def _table(chosen: pd.DataFrame, across: str, groups: Sequence[str], pairs: list[tuple[str, str]]) -> pd.DataFrame:
    printed = read_yaml(VALIDATION / "armonaite2022.yaml")["printed_p"]
    rows = []
    for within, (first, second), (place, feature) in product(groups, pairs, enumerate(_FEATURES)):
        try:
            name, test = paper_test(chosen, across, within, first, second, feature)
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
                "significant": judged_p(name, test) <= _ALPHA,
                "exact_test": "sign" if name == "Fisher" else "Wilcoxon",
                "exact_p": test.exact_p,
                "published_p": printed[within][f"{first}-{second}"][place],
            }
        )
    return pd.DataFrame(rows)


def _other_choices(rows: pd.DataFrame) -> pd.DataFrame:
    """Not in the paper: its test of M1 against S1 in fractal dimension, with other ways to stand for an area."""
    rows = rows[[*_KEYS, "area", *POSITION_COLUMNS, FD]]
    choices = {
        "nearest pair": representatives(rows),
        "nearest pair in each state": pd.concat(representatives(own) for _, own in rows.groupby("state")),
        "most central": pd.concat(representatives(own) for _, own in rows.groupby("area")),
        "mean of all channels": rows.groupby(["subject", "state", "area"])[[FD]].mean().reset_index(),
    }
    found = []
    for (choice, chosen), state in product(choices.items(), STATES):
        try:
            _, test = paper_test(chosen, "area", state, "M1", "S1", FD)
        except NotTestable:
            continue
        found.append((choice, state, test.pairs, test.above, test.p, test.exact_p))
    return pd.DataFrame(found, columns=["choice", "state", "subjects", "m1_higher", "p", "exact_p"])
