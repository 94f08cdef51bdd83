"""The atlas's side of a comparison: computed from its signals, or taken from the tables that ship.

    python -m neurosim.workflows.validation.reference ATLAS FOLDER

writes those tables anew into FOLDER.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from neurosim.analysis.measure import chosen
from neurosim.analysis.pipeline import analyze_recording
from neurosim.analysis.settings import SYNCHRONY_ANALYSES, AnalysisSettings
from neurosim.checks import suggest
from neurosim.errors import InputError
from neurosim.io.atlas import Atlas
from neurosim.io.atlas_table import read_atlas_table, write_atlas_synchrony, write_atlas_table
from neurosim.io.matrix_files import Matrices
from neurosim.progress import track
from neurosim.report.traces import Excerpt, excerpt
from neurosim.studies.claims import Evidence
from neurosim.tables import Results, summarise_curves
from neurosim.vocabulary import STATES
from neurosim.workflows.config.executor import ExecutorConfig
from neurosim.workflows.recordings.joined import join_states
from neurosim.workflows.validation.evidence import Gatherer

_SHOWN_CHANNELS = 4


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


def choose_from_atlas(
    atlas: Atlas, state: str | None, subject: str | None, channels: list[str] | None
) -> Sequence[str]:
    """Narrow the channels that `atlas` reads, and give the states to read."""
    if state and state not in STATES:
        raise InputError(f"The atlas has no state {state}. Choose from {', '.join(STATES)}.")
    for key, column, wanted in (("channels", "name", channels), ("subject", "subject", subject and [subject])):
        if wanted:
            for name in sorted(set(wanted) - set(atlas.channels[column])):
                raise InputError(f"{key}: the atlas has no {name}. {suggest(name, atlas.channels[column].unique())}")
            atlas.wanted &= set(atlas.channels.loc[atlas.channels[column].isin(wanted), "name"])
    return [state] if state else STATES


def analyze_atlas(
    atlas: Atlas, settings: AnalysisSettings, states: Sequence[str] = STATES, matrices: Matrices | None = None
) -> tuple[Results, dict[str, Excerpt]]:
    """The results of every patient, and per state an excerpt of the first who has a few channels.

    The matrices of synchrony go into `matrices` as they come, if that is given.
    """
    parts = []
    excerpts: dict[str, Excerpt] = {}
    patients = atlas.channels.loc[atlas.channels["name"].isin(atlas.wanted), "subject"].nunique()
    per_state = chosen(settings)
    with track("Analysing the atlas", max(patients, 1) * len(states)) as advance:
        for recording in atlas.recordings(states) if per_state else ():
            parts.append(analyze_recording(recording, replace(settings, analyses=per_state), advance))
            if recording.state not in excerpts and len(recording.channels) >= _SHOWN_CHANNELS:
                excerpts[recording.state] = excerpt(recording, channels=_SHOWN_CHANNELS)
    if synchrony := [name for name in settings.analyses or () if name in SYNCHRONY_ANALYSES]:
        joined = join_states(atlas.recordings(states))
        with track("Measuring synchrony", len(joined) or 1) as advance:
            for recording in joined:
                parts.append(analyze_recording(recording, replace(settings, analyses=synchrony), advance))
                if matrices is not None:
                    matrices.take(parts[-1].matrices)
        if (used := sum(len(recording.channels) for recording in joined)) < len(atlas.wanted):
            atlas.notes.append(
                f"Synchrony uses {used:,} of {len(atlas.wanted):,} channels: those that were recorded in all the "
                "states that are analysed for their patient."
            )
    if not parts:
        raise InputError(" ".join(["The atlas has no such signals.", *atlas.notes]))
    results = Results.join(parts)
    results.warnings[:0] = dict.fromkeys(atlas.notes)
    return results, excerpts


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    from neurosim.workflows.validation.synchrony_study import gather_atlas

    signals, folder = Atlas(Path(sys.argv[1])), Path(sys.argv[2])
    rebuilt, _ = analyze_atlas(signals, AnalysisSettings())
    write_atlas_table(folder, rebuilt)
    write_atlas_synchrony(folder, gather_atlas(signals, None, ExecutorConfig()).evidence.tables)
    print(*rebuilt.warnings, sep="\n")
