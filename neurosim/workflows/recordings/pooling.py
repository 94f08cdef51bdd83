"""One set of results per subject, where a cohort has several recordings of one."""

from collections.abc import Iterable, Mapping

import pandas as pd

from neurosim.io.cohort_manifest import Entry
from neurosim.tables import SYNCHRONY_TABLES, stack
from neurosim.vocabulary import ordered_states, state_name


def first_of_each_state(
    recordings: Iterable[tuple[Entry, Mapping[str, pd.DataFrame]]],
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables of synchrony, a subject's state being taken from its first recording that has it; and warnings.

    A mean over recordings of different lengths would have no one chance level.
    """
    seen, warnings = set[tuple[str, str]](), []
    parts: dict[str, list[pd.DataFrame]] = {}
    for entry, tables in recordings:
        measured = {state for name, table in tables.items() if name != "segments" for state in table["state"].unique()}
        repeated = {state for subject, state in seen if subject == entry.subject}
        warnings += [
            f"{entry.file.name}: the tables and matrices of synchrony in {state_name(state)} are those of the "
            "subject's first file."
            for state in ordered_states(measured & repeated)
        ]
        seen |= {(entry.subject, state) for state in measured}
        for name, table in tables.items():
            parts.setdefault(name, []).append(table[~table["state"].isin(repeated)].assign(subject=entry.subject))
    joined = {name: stack(own, SYNCHRONY_TABLES[name]) for name, own in parts.items()}
    if "segments" in joined:
        # A recording that had too little of a state gives way to a later one.
        joined["segments"] = joined["segments"].drop_duplicates(["subject", "state"], keep="last", ignore_index=True)
    return {name: table for name, table in joined.items() if len(table)}, warnings


def pool_recordings(metrics: pd.DataFrame) -> pd.DataFrame:
    """One value per subject where it has several recordings: their mean by `minutes`, or the sum of a count."""
    keys = [column for column in metrics if column not in ("value", "note", "minutes")]
    if not metrics.duplicated(keys).any():
        return metrics.drop(columns="minutes")
    weights = metrics["minutes"] * metrics["value"].notna()
    groups = metrics.assign(weight=weights, weighted=metrics["value"] * weights).groupby(keys, sort=False)
    pooled = (
        groups[["value", "weight", "weighted"]]
        .sum(min_count=1)
        .assign(n=groups["value"].count(), note=groups["note"].first())
    )
    names = pooled.index.get_level_values("metric")
    adds_up, is_p = names.str.endswith(("_minutes", "_count")), names.str.endswith("_p")
    pooled["value"] = pooled["value"].where(adds_up, pooled["weighted"] / pooled["weight"])
    pooled.loc[pooled["n"] == 1, "note"] = ""
    several = pooled["n"] > 1
    pooled.loc[several, "note"] = "over " + pooled.loc[several, "n"].astype(str) + " recordings"
    pooled.loc[several & is_p, ["value", "note"]] = [float("nan"), "p values of several recordings cannot be averaged"]
    return pooled.reset_index()[metrics.columns.drop("minutes")]
