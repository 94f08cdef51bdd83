"""The atlas's side of a comparison: computed from its signals, or taken from the tables that ship.

    python -m neurosim.workflows.validation.reference ATLAS FOLDER

writes those tables anew into FOLDER.
"""

import sys
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from neurosim.analysis.settings import AnalysisSettings
from neurosim.io.atlas import Atlas
from neurosim.io.atlas_table import read_atlas_table, write_atlas_synchrony, write_atlas_table
from neurosim.report.excerpt import Excerpt
from neurosim.studies.claims import Evidence
from neurosim.tables import summarise_curves
from neurosim.workflows.config.executor import ExecutorConfig
from neurosim.workflows.recordings.atlas import analyze_atlas
from neurosim.workflows.validation.evidence import Gatherer


@dataclass
class Reference:
    description: str
    evidence: Evidence
    curves: pd.DataFrame  # summarised over patients
    excerpts: dict[str, Excerpt] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def load_reference(atlas: Atlas | None, gatherer: Gatherer) -> Reference:
    if atlas is None:
        description = "this project's stored results on the atlas; atlas=PATH computes them anew"
        metrics, curves = read_atlas_table()
        return Reference(description, Evidence(metrics, "MNI atlas (stored results)"), curves)
    found = gatherer.atlas(atlas)
    description = f"computed from the atlas's signals{found.reuse}"
    return Reference(description, found.evidence, summarise_curves(found.curves), found.excerpts, list(atlas.notes))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    from neurosim.workflows.validation.synchrony_study import gather_atlas

    signals, folder = Atlas(Path(sys.argv[1])), Path(sys.argv[2])
    rebuilt = analyze_atlas(signals, AnalysisSettings())
    write_atlas_table(folder, rebuilt)
    write_atlas_synchrony(folder, gather_atlas(signals, None, ExecutorConfig()).evidence.tables)
    print(*rebuilt.warnings, sep="\n")
