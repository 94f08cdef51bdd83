"""The ledger of claims, in a sentence and as tables."""

from collections.abc import Sequence

import pandas as pd

from neurosim.report.page import Plot, Section, Table
from neurosim.vocabulary import in_words

_MARKS = {"reproduced": "good", "not reproduced": "bad"}


def ledger_finding(claims: pd.DataFrame) -> str:
    counts = claims["verdict"].value_counts()
    verdicts = in_words([f"{count} {verdict}" for verdict, count in counts.items()])
    return f"{len(claims)} published claims were judged: {verdicts}."


def ledger_section(claims: pd.DataFrame, sections: Sequence[Section] = ()) -> Section:
    """A claim is linked to its figure, if that is in one of the page's `sections`."""
    shown = {part.name for section in sections for part in section.parts if isinstance(part, Plot)}
    parts: list[str | Table] = [
        "These claims test the analyses and the papers, not the model; a claim about a model is tested by "
        "simulation, and says so. The rules that judge them were set with some results already known."
    ]
    for paper, rows in claims.groupby("paper", sort=False):
        frame = rows.assign(claim=rows["statement"] + " (" + rows["place"] + ") " + rows["note"])
        frame = frame[["claim", "published", "measured", "data", "criterion", "verdict"]].rename(columns=str.capitalize)
        marks = {(row, "Verdict"): _MARKS.get(verdict, "") for row, verdict in enumerate(rows["verdict"])}
        links = {(row, "Figure"): name for row, name in enumerate(rows["figure"]) if name in shown}
        if links:
            frame["Figure"] = ["show" if name in shown else "" for name in rows["figure"]]
        parts.append(Table(frame, str(paper), marks, links=links))
    return Section("Published claims", parts)
