"""The part of `validate` that runs the two atlas studies, on the recordings and on the model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module

import pandas as pd

from neurosim.report.page import Section
from neurosim.report.sections.model_claims import model_section
from neurosim.studies.claims import Evidence
from neurosim.studies.ledger import CLAIM_COLUMNS, judge_model, parts_of
from neurosim.studies.regional_match import regional_agreement
from neurosim.studies.regions import region_map


@dataclass
class AtlasStudies:
    """`tables` are by file name."""

    findings: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def study_atlas(papers: Sequence[str], recorded: Evidence, model: Evidence, seed: int) -> AtlasStudies:
    study = AtlasStudies()
    for name, part in parts_of(papers).items():
        tables = part.summarise(recorded)
        study.sections += import_module(f"neurosim.report.sections.{name}").sections(tables)
        study.tables |= {f"{title}.csv": table for title, table in tables.items() if len(table)}
    claims, agreement = judge_model(model, papers), regional_agreement(recorded.atlas, model.atlas, seed)
    study.sections.append(model_section(claims, agreement))
    study.findings += study.sections[-1].findings
    study.tables |= {
        "model_claims.csv": claims[CLAIM_COLUMNS],
        "regional_agreement.csv": agreement,
        "region_map.csv": region_map(),
    }
    return study
