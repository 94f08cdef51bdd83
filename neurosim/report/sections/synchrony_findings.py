"""What the group tables of synchrony and coupling say: a finding on each topic, or "" if it has none."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from neurosim.recording import true_spans
from neurosim.report.frames import by_state
from neurosim.report.words import ALPHA, count
from neurosim.vocabulary import in_words, state_name

# The column without which a row of each table shows nothing.
_VALUES = ("mean", "difference", "eta_squared", "plv", "weight", "strength")
_MOST_RANGES = 4
# Independent noise gives an nPAC within this distance of 1.
_NEAR_CHANCE = 0.05


def filled(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables that hold at least one value."""
    return {
        name: table
        for name, table in tables.items()
        if len(table) and all(table[column].notna().any() for column in _VALUES if column in table)
    }


def select(tables: Mapping[str, pd.DataFrame], name: str, **values: str) -> pd.DataFrame:
    """The rows of a table of means that have these values; none if it is absent or they hold no number."""
    if name not in tables:
        return pd.DataFrame()
    rows = tables[name]
    for column, value in values.items():
        rows = rows[rows[column] == value]
    return rows if rows["mean"].notna().any() else rows.iloc[:0]


def largest(rows: pd.DataFrame, values: pd.Series) -> pd.Series:
    return rows.iloc[int(np.argmax(values.fillna(-np.inf).to_numpy()))]


def in_state(state: str) -> str:
    return f" in {state_name(state)}" if state else ""


def cell(row: pd.Series) -> str:
    return f"from the phase at {_hz(row['phase_hz'])} Hz to the amplitude at {_hz(row['amplitude_hz'])} Hz"


def _hz(value: float) -> str:
    return f"{value:.2g}" if value < 10 else f"{value:.0f}"


def _ranges(tests: pd.DataFrame) -> str:
    """The frequencies at which any test is significant; empty if none is."""
    significant = (tests["q"] < ALPHA).groupby(tests["frequency_hz"]).any()
    ends = [significant.index[[start, stop - 1]] for start, stop in true_spans(significant.to_numpy())]
    if len(ends) > _MOST_RANGES:
        return f"{significant.sum()} of {len(significant)} frequencies from {_hz(ends[0][0])} to {_hz(ends[-1][1])} Hz"
    return in_words(["–".join(dict.fromkeys(map(_hz, pair))) for pair in ends]) + " Hz" * bool(ends)


def _clearest(tests: pd.DataFrame) -> pd.Series:
    significant = tests[tests["q"] < ALPHA]
    return largest(significant, significant["d"].abs())


def _no_difference(tests: pd.DataFrame) -> str:
    return f"no significant difference (Wilcoxon, up to {count(int(tests['subjects'].max()), 'subject')})"


def synchrony(tables: Mapping[str, pd.DataFrame]) -> str:
    tests = tables.get("plv_pair_tests")
    if tests is not None and (where := _ranges(tests)):
        top = _clearest(tests)
        higher, lower = (top["a"], top["b"]) if top["difference"] > 0 else (top["b"], top["a"])
        return (
            f"Phase synchrony differs between two or more states at {where} (Wilcoxon, q < {ALPHA:g}). "
            f"The largest effect is at {_hz(top['frequency_hz'])} Hz, where {state_name(higher)} is above "
            f"{state_name(lower)} (d = {abs(top['d']):.2f}, {count(int(top['subjects']), 'subject')})."
        )
    if (spectra := select(tables, "plv_spectra", zone="other", measure="plv")).empty:
        return ""
    spectra = spectra.dropna(subset="mean")
    top = largest(spectra, spectra["mean"] - spectra["chance"])
    return (
        f"Set against chance, phase synchrony is highest{in_state(top['state'])} at {_hz(top['frequency_hz'])} Hz: "
        f"PLV is {top['mean']:.3f} where chance gives {top['chance']:.3f}."
        + ("" if tests is None else f" Between states there is {_no_difference(tests)}.")
    )


def coupling(tables: Mapping[str, pd.DataFrame]) -> str:
    if (means := select(tables, "pac_means", zone="other")).empty:
        return ""
    top = largest(means, means["mean"])
    if top["mean"] <= 1 + _NEAR_CHANCE:
        finding = f"Phase-amplitude coupling between channels stays near chance: nPAC is at most {top['mean']:.2f}."
    else:
        finding = (
            f"Phase-amplitude coupling between channels is highest{in_state(top['state'])}, {cell(top)} "
            f"(nPAC {top['mean']:.2f}, the largest of {count(means['mean'].count(), 'value')}; chance is 1)."
        )
    if (tests := tables.get("pac_pair_tests")) is None:
        return finding
    if not (tests["q"] < ALPHA).any():
        return f"{finding} Between states there is {_no_difference(tests)}."
    differing = (tests["q"] < ALPHA).groupby([tests["a"], tests["b"]]).any()
    return f"{finding} It differs somewhere in {differing.sum()} of {count(len(differing), 'pair')} of states."


def zones(tables: Mapping[str, pd.DataFrame]) -> str:
    clauses = []
    for name, measure in (("plv_zone_tests", "PLV"), ("pac_zone_tests", "nPAC")):
        if (tests := tables.get(name)) is None:
            continue
        if not (tests["q"] < ALPHA).any():
            clauses.append(f"{measure} shows {_no_difference(tests)}")
            continue
        top = _clearest(tests)
        where = f"at {_hz(top['frequency_hz'])} Hz" if measure == "PLV" else cell(top)
        clauses.append(
            f"{measure} differs most{in_state(top['state'])} {where}, where it is "
            f"{'higher' if top['difference'] > 0 else 'lower'} (d = {abs(top['d']):.2f}, q < {ALPHA:g})"
        )
    return f"In pairs of epileptogenic contacts, compared with the others, {'; '.join(clauses)}." if clauses else ""


def systems(tables: Mapping[str, pd.DataFrame]) -> str:
    if "pls_nodes" not in tables:
        return ""
    states: dict[str, list[str]] = {}
    leads = []
    for state, rows in by_state(tables["pls_nodes"].dropna(subset="strength")):
        states.setdefault(str(largest(rows, rows["strength"])["system"]), []).append(state_name(state))
        leads.append(np.ptp(rows["strength"].nlargest(2).to_numpy()) / (rows["strength"].abs().max() or 1))
    named = "; ".join(system + in_state(in_words(own)) * (own != [state_name("")]) for system, own in states.items())
    return (
        f"The system with the greatest joint strength of synchrony and coupling is {named}. It leads the next by "
        f"{'up to ' * (len(leads) > 1)}{100 * max(leads):.0f} %, which is not tested."
    )
