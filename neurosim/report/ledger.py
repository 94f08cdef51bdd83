"""The ledger of claims, in a sentence and as tables."""

import pandas as pd

from neurosim.report.page import Section, Table
from neurosim.vocabulary import in_words

_MARKS = {"reproduced": "good", "not reproduced": "bad"}


def ledger_finding(claims: pd.DataFrame) -> str:
    counts = claims["verdict"].value_counts()
    verdicts = in_words([f"{count} {verdict}" for verdict, count in counts.items()])
    return f"{len(claims)} published claims were judged: {verdicts}."


def ledger_section(claims: pd.DataFrame) -> Section:
    parts: list[str | Table] = [
        "These claims test the analyses and the papers, not the model; a claim about a model is tested by "
        "simulation, and says so. The rules that judge them were set with some results already known."
    ]
    for paper, rows in claims.groupby("paper", sort=False):
        frame = rows.assign(claim=rows["statement"] + " (" + rows["place"] + ") " + rows["note"])
        frame = frame[["claim", "published", "measured", "data", "criterion", "verdict"]].rename(columns=str.capitalize)
        marks = {(row, "Verdict"): _MARKS.get(verdict, "") for row, verdict in enumerate(rows["verdict"])}
        parts.append(Table(frame, str(paper), marks))
    return Section("Published claims", parts)
