"""The ledger: every claim in `validation/`, measured and judged."""

from collections.abc import Sequence

import pandas as pd

from neurosim.io.yaml_files import read_yaml
from neurosim.shipped import VALIDATION
from neurosim.studies import armonaite2022, lombardi2020, tenti2025
from neurosim.studies.claims import NOT_TESTABLE, Claim, Evidence, NotTestable

CLAIM_COLUMNS = ["id", "paper", "statement", "data", "published", "measured", "criterion", "verdict"]
_STUDIES = {
    "tenti2025": tenti2025.MEASURES,
    "armonaite2022": armonaite2022.MEASURES,
    "lombardi2020": lombardi2020.MEASURES,
}


def judge_claims(evidence: Evidence, studies: Sequence[str] = tuple(_STUDIES)) -> pd.DataFrame:
    """The columns of `claims.csv`, and each claim's `place` and `note`."""
    rows = []
    for study in studies:
        paper = read_yaml(VALIDATION / f"{study}.yaml")
        for claim in (Claim(**entry) for entry in paper["claims"]):
            try:
                measured = _STUDIES[study][claim.measure](evidence, **claim.arguments)
                used, text, verdict = measured.data, measured.text, claim.verdict(measured)
            except NotTestable as reason:
                used, text, verdict = reason.data or evidence.atlas_name, str(reason), NOT_TESTABLE
            published = str(claim.published)
            rows.append(
                (
                    claim.id,
                    paper["paper"],
                    claim.statement,
                    used,
                    published,
                    text,
                    claim.criterion,
                    verdict,
                    claim.place,
                    claim.note,
                )
            )
    return pd.DataFrame(rows, columns=[*CLAIM_COLUMNS, "place", "note"])
