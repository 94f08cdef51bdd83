"""The ledger: every claim in `validation/`, measured and judged."""

from collections.abc import Sequence
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

import pandas as pd

from neurosim.io.yaml_files import read_yaml
from neurosim.shipped import VALIDATION
from neurosim.studies.claims import NOT_REPRODUCED, NOT_TESTABLE, REPRODUCED, Claim, Evidence, NotTestable

CLAIM_COLUMNS = ["id", "paper", "statement", "data", "published", "measured", "criterion", "verdict"]
# A part is a module or package here, with `MEASURES` and a claims file of the same name.
_PARTS = {
    "tenti2025": ("tenti_spectra", "tenti_avalanches", "tenti_dfa"),
    "armonaite2022": ("armonaite2022",),
    "seeg2026": ("seeg2026",),
    "lombardi2020": ("lombardi2020",),
}


def parts_of(papers: Sequence[str]) -> dict[str, ModuleType]:
    return {name: import_module(f"neurosim.studies.{name}") for paper in papers for name in _PARTS[paper]}


@cache
def _claims_file(part: str) -> dict[str, Any]:
    return read_yaml(VALIDATION / f"{part}.yaml")


def judge_claims(evidence: Evidence, papers: Sequence[str] = tuple(_PARTS), *, counts: bool = True) -> pd.DataFrame:
    """The columns of `claims.csv`, and each claim's `place`, `note` and `figure`.

    Args:
        counts: False for other subjects than the paper's, whose numbers have no reason to equal its counts.
    """
    rows = []
    for name, part in parts_of(papers).items():
        paper = _claims_file(name)
        for claim in (Claim(**entry) for entry in paper["claims"]):
            try:
                measured = part.MEASURES[claim.measure](evidence, **claim.arguments)
                used, text, verdict = measured.data, measured.text, claim.verdict(measured)
                if claim.kind == "count" and not counts:
                    raise NotTestable(f"the paper's count holds only for its own sample; here: {text}", used)
            except NotTestable as reason:
                used, text, verdict = reason.data or evidence.atlas_name, str(reason), NOT_TESTABLE
            stated = (claim.id, paper["paper"], claim.statement, used, str(claim.published))
            rows.append((*stated, text, claim.criterion, verdict, claim.place, claim.note, claim.figure))
    return pd.DataFrame(rows, columns=[*CLAIM_COLUMNS, "place", "note", "figure"])


def judge_model(evidence: Evidence, papers: Sequence[str]) -> pd.DataFrame:
    """The same claims with seeds for subjects. A simulation reproduces no finding, so the verdicts have other words."""
    claims = judge_claims(evidence, papers, counts=False)
    for column in ("data", "measured"):
        text = claims[column]
        of_seeds = text.replace(
            {r"\b(patient|subject)(?=s?\b)": "seed", r"\b(Patient|Subject)s\b": "Seeds"}, regex=True
        )
        claims[column] = text.where(text.str.contains("atlas"), of_seeds)
    return claims.replace({"verdict": {REPRODUCED: "holds", NOT_REPRODUCED: "does not hold"}})
