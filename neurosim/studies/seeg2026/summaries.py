"""The study's group statistics, from each subject's synchrony and coupling.

What the paper leaves open, and what is chosen here, is listed in docs/analyses/synchrony.md.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations
from math import nan, pi

import pandas as pd

from neurosim.stats.columns import MIN_SUBJECTS, bootstrap_means, kruskal_tests, paired_tests
from neurosim.stats.patterns import pls_weights, ward_clusters
from neurosim.studies.claims import Evidence, once_per_evidence
from neurosim.studies.seeg2026.comparable import reasons_left_out, short_states, unequal_lengths, without
from neurosim.vocabulary import STATES, ordered_states

AXES = {"plv": ["frequency_hz"], "pac": ["phase_hz", "amplitude_hz"]}
_VALUE = {"plv": "plv", "pac": "npac"}
_ZONES = {"other": "", "epileptogenic": "_epileptogenic"}
_BANDS = ["delta", "theta", "alpha", "beta"]
_EDGE = ["system_a", "system_b"]
_CLUSTERS = 4
_MIN_EDGES = 10
# For a table of results: what it is made from, and what more it needs.
WHY_ABSENT = {
    "plv_pair_tests": ("plv", f"Tests of PLV between states need {MIN_SUBJECTS} subjects with the same two states."),
    "pac_pair_tests": ("pac", f"Tests of nPAC between states need {MIN_SUBJECTS} subjects with the same two states."),
    "plv_clusters": ("plv", f"{_CLUSTERS} clusters need {_CLUSTERS + 1} subjects with every state."),
    "plv_zone_tests": ("plv_epileptogenic", f"Tests of PLV between zones need {MIN_SUBJECTS} subjects with both."),
    "pac_zone_tests": ("pac_epileptogenic", f"Tests of nPAC between zones need {MIN_SUBJECTS} subjects with both."),
    "pls_weights": (
        "system_pairs",
        f"Partial least squares needs both plv and pac, two systems, and {_MIN_EDGES} pairs of systems in a state, "
        "counted over all subjects.",
    ),
}

# A state's values, as subjects × frequencies.
ByState = dict[str, pd.DataFrame]
# Rows for the table of that name.
Parts = Iterator[tuple[str, pd.DataFrame]]


@once_per_evidence
def summarise(evidence: Evidence) -> dict[str, pd.DataFrame]:
    return group_tables(evidence.tables, seed=0)


def group_tables(synchrony: Mapping[str, pd.DataFrame], seed: int = 0) -> dict[str, pd.DataFrame]:
    """The study's tables, from any of `SYNCHRONY_TABLES` of one source. `left_out` says why one is absent."""
    given = {name: table for name, table in synchrony.items() if len(table)}
    parts: dict[str, list[pd.DataFrame]] = {}
    for name, rows in (*_means(given, seed), *_comparisons(given), *_systems(given.get("system_pairs"))):
        if len(rows):
            parts.setdefault(name, []).append(rows)
    absent = [("", "", why) for name, (needs, why) in WHY_ABSENT.items() if needs in given and name not in parts]
    if reasons := reasons_left_out(given) + absent:
        parts["left_out"] = [pd.DataFrame(reasons, columns=["subject", "state", "reason"])]
    return {name: pd.concat(own, ignore_index=True) for name, own in parts.items()}


def _by_state(table: pd.DataFrame | None, kind: str, value: str) -> ByState:
    """Several rows of a subject and state, such as two nights, are averaged."""
    if table is None:
        return {}
    means = table.astype({value: float}).groupby(["state", "subject", *AXES[kind]])[value].mean().dropna()
    states = ordered_states(set(means.index.unique("state")))
    return {state: means.loc[state].unstack(AXES[kind]).sort_index(axis=1) for state in states}


def _labelled(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    rows = table.reset_index()
    return rows.assign(**labels)[[*labels, *rows]]


def _means(given: Mapping[str, pd.DataFrame], seed: int) -> Parts:
    for zone, suffix in _ZONES.items():
        plv = given.get(f"plv{suffix}")
        chance = {state: values.mean() for state, values in _by_state(plv, "plv", "surrogate").items()}
        # Without coupling the complex PLV has no preferred angle, and the mean of |sin| is 2/π.
        for measure, share in (("plv", 1.0), ("iplv", 2 / pi)):
            for state, values in _by_state(plv, "plv", measure).items():
                means = bootstrap_means(values, seed).assign(chance=share * chance.get(state, nan))
                yield "plv_spectra", _labelled(means, zone=zone, state=state, measure=measure)
        for state, values in _by_state(given.get(f"pac{suffix}"), "pac", "npac").items():
            yield "pac_means", _labelled(bootstrap_means(values, seed), zone=zone, state=state)


def _comparisons(given: Mapping[str, pd.DataFrame]) -> Parts:
    short, unequal = short_states(given.get("segments")), unequal_lengths(given.get("plv_lengths"))
    for kind, value in _VALUE.items():
        states, zone = given.get(kind), given.get(f"{kind}_epileptogenic")
        other = _by_state(states, kind, value)
        # nPAC is a ratio to its own chance level.
        if kind == "plv":
            states, zone = without(states, unequal["states"]), without(zone, unequal["zones"])
        for state, values in _by_state(zone, kind, value).items():
            if state in other:
                yield f"{kind}_zone_tests", _labelled(paired_tests(values, other[state]), state=state)
        equal = {
            state: values.loc[kept]
            for state, values in _by_state(states, kind, value).items()
            if (kept := [subject for subject in values.index if (subject, state) not in short])
        }
        for a, b in combinations(equal, 2):
            yield f"{kind}_pair_tests", _labelled(paired_tests(equal[a], equal[b]), a=a, b=b)
        if kind == "plv" and equal:
            yield "plv_state_tests", _labelled(kruskal_tests(list(equal.values())))
            yield from _clusters({state: equal[state] for state in STATES if state in equal} or equal)


def _clusters(states: ByState) -> Parts:
    """Of the subjects who have every state, on the frequencies that all of them have."""
    spectra = pd.concat(states, axis=1, join="inner", names=["state"]).dropna(axis=1)
    if len(spectra) > _CLUSTERS and not spectra.empty:
        spectra.index = pd.MultiIndex.from_arrays(
            [ward_clusters(spectra.to_numpy(), _CLUSTERS), spectra.index], names=["cluster", "subject"]
        )
        rows = spectra.melt(value_name="plv", ignore_index=False).reset_index()
        yield "plv_clusters", rows.sort_values(["cluster", "subject"], kind="stable")


def _systems(pairs: pd.DataFrame | None) -> Parts:
    if pairs is None:
        return
    measures = ["nplv", "npac"]
    pairs = pairs.astype(dict.fromkeys(measures, float))
    for state in ordered_states(set(pairs["state"])):
        means = pairs[pairs["state"] == state].groupby(["subject", *_EDGE, "band"])[measures].mean()
        edges = means.unstack("band").dropna(axis=1, how="all").dropna()
        places = edges.index.to_frame()
        enough = len(edges) >= _MIN_EDGES and (places["system_a"] != places["system_b"]).any()
        if not enough or set(edges.columns.unique(0)) != set(measures):
            continue
        sides = [edges[measure].filter(_BANDS) for measure in measures]
        weights = pls_weights(*(side.to_numpy() for side in sides))
        for measure, side, weight in zip(measures, sides, weights, strict=True):
            shares = {"weight": weight, "share_percent": 100 * abs(weight) / abs(weight).sum()}
            table = pd.DataFrame(shares, index=side.columns.rename("band"))
            yield "pls_weights", _labelled(table, state=state, subjects=places["subject"].nunique(), measure=measure)
        scores = (sides[0] @ weights[0] + sides[1] @ weights[1]) / 2
        graph = _labelled(scores.groupby(_EDGE).agg(subjects="count", score="mean"), state=state)
        yield "pls_edges", graph
        ends = graph[graph["system_a"] != graph["system_b"]].melt("score", _EDGE, value_name="system")
        yield "pls_nodes", _labelled(ends.groupby("system").agg(strength=("score", "sum")), state=state)
