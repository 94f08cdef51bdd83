"""The ledger of claims, in a sentence and as tables."""

from collections.abc import Sequence

import pandas as pd

from neurosim.report.frames import verdict_marks, with_headings
from neurosim.report.page import Part, Plot, Section, Table
from neurosim.vocabulary import in_words

_MARKS = {"reproduced": "good", "not reproduced": "bad"}


def _verdicts(claims: pd.DataFrame) -> list[str]:
    """Those that occur, with the decided ones first."""
    found = list(claims["verdict"].unique())
    return [verdict for verdict in dict.fromkeys([*_MARKS, *found]) if verdict in found]


def ledger_finding(claims: pd.DataFrame) -> str:
    counts = claims["verdict"].value_counts()
    verdicts = in_words([f"{counts[verdict]} {verdict}" for verdict in _verdicts(claims)])
    return f"{len(claims)} published claims were judged: {verdicts}."


def ledger_section(claims: pd.DataFrame, sections: Sequence[Section] = ()) -> Section:
    """A claim is linked to its figure, if that is in one of the page's `sections`."""
    shown = {part.name for section in sections for part in section.parts if isinstance(part, Plot)}
    parts: list[Part] = [
        "These claims test the analyses and the papers, not the model; a claim about a model is tested by "
        "simulation, and says so. The rules that judge them were set with some results already known."
    ]
    counts = pd.crosstab(claims["paper"], claims["verdict"]).loc[claims["paper"].unique(), _verdicts(claims)]
    if len(counts) > 1:
        parts.append(Table(with_headings(counts.reset_index(), {}), "The number of claims; claims.csv lists them."))
    for paper, rows in claims.groupby("paper", sort=False):
        decided = rows["verdict"].isin(list(_MARKS))
        if decided.any():
            parts.append(_table(rows[decided], f"{paper}: the claims that were tested.", shown, len(counts) > 1))
        if not decided.all():
            parts.append(_table(rows[~decided], f"{paper}: the claims that cannot be tested here.", shown, True))
    return Section("Published claims", parts)


def _table(claims: pd.DataFrame, caption: str, figures: set[str], folded: bool) -> Table:
    frame = claims.assign(claim=claims["statement"] + " (" + claims["place"] + ") " + claims["note"])
    frame = with_headings(frame[["claim", "published", "measured", "data", "criterion", "verdict"]], {})
    links = {(row, "Figure"): name for row, name in enumerate(claims["figure"]) if name in figures}
    if links:
        frame["Figure"] = ["show" if name in figures else "" for name in claims["figure"]]
    return Table(frame, caption, verdict_marks(claims["verdict"], _MARKS), links=links, folded=folded)
