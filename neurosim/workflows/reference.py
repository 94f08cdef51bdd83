"""The atlas's side of a comparison: computed from its signals, or taken from the table that ships.

    python -m neurosim.workflows.reference ATLAS FOLDER

writes that table anew into FOLDER.
"""

import sys
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from neurosim.analysis.settings import AnalysisSettings
from neurosim.io.atlas import Atlas
from neurosim.io.atlas_table import read_atlas_table, write_atlas_table
from neurosim.report.traces import Excerpt
from neurosim.tables import Results, summarise_curves
from neurosim.workflows.analyze import analyze_source
from neurosim.workflows.sources import atlas_source


@dataclass
class Reference:
    description: str
    metrics: pd.DataFrame
    curves: pd.DataFrame  # summarised over patients
    excerpts: dict[str, Excerpt] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def load_reference(atlas: Atlas | None) -> Reference:
    if atlas is None:
        return Reference(
            "this project's stored results on the atlas; atlas=PATH computes them anew", *read_atlas_table()
        )
    results, excerpts = _analyze(atlas)
    curves = summarise_curves(results.curves)
    return Reference("computed from the atlas's signals", results.metrics, curves, excerpts, results.warnings)


def _analyze(atlas: Atlas) -> tuple[Results, dict[str, Excerpt]]:
    return analyze_source(atlas_source(atlas), AnalysisSettings(), shown=4)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    rebuilt, _ = _analyze(Atlas(Path(sys.argv[1])))
    write_atlas_table(Path(sys.argv[2]), rebuilt)
    print(*rebuilt.warnings, sep="\n")
