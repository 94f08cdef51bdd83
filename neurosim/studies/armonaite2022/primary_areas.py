"""The motor, somatosensory and auditory areas of Armonaite et al., and the one channel that stands for each."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from neurosim.vocabulary import POSITION_COLUMNS

# The paper does not list the atlas's regions. These give its numbers of subjects.
AREAS = {
    "Precentral gyrus": "M1",
    "Medial segment of precentral gyrus": "M1",
    "Postcentral gyrus (including medial segment)": "S1",
    "Superior temporal gyrus": "A1",
}


def in_two_areas(rows: pd.DataFrame) -> pd.DataFrame:
    """With `area` added, the rows of the subjects who have two of the three areas in that state."""
    rows = rows[rows["region"].isin(list(AREAS))]
    rows = rows.assign(area=rows["region"].map(AREAS))
    return rows[rows.groupby(["subject", "state"])["area"].transform("nunique") >= 2]


def representatives(rows: pd.DataFrame) -> pd.DataFrame:
    """Of rows with subject, state, channel, area and position, one per subject, state and area, with its `rule`.

    M1 and S1 are the nearest pair. A1, and M1 or S1 without the other, is the channel nearest to the centre of the
    subject's channels there. Only the channels that last through the most states take part, so that the choice is
    the same in every state where it can be. Ties go to the first name.
    """
    states = rows.groupby(["subject", "channel"])["state"].transform("nunique")
    lasting = states == states.groupby([rows["subject"], rows["state"], rows["area"]]).transform("max")
    rows = rows[lasting].sort_values("channel", kind="stable").reset_index(drop=True)
    positions_mm, areas = rows[POSITION_COLUMNS].to_numpy(float), rows["area"].to_numpy()
    placed = np.isfinite(positions_mm).all(axis=1)
    rules: dict[int, str] = {}
    for group in rows.groupby(["subject", "state"]).indices.values():
        own = np.asarray(group)
        known = {area: own[(areas[own] == area) & placed[own]] for area in dict.fromkeys(areas[own])}
        if len(known.get("M1", ())) and len(known.get("S1", ())):
            motor, sensory = known.pop("M1"), known.pop("S1")
            first, second = divmod(_least(cdist(positions_mm[motor], positions_mm[sensory])), len(sensory))
            rules[motor[first]] = rules[sensory[second]] = "nearest pair"
        for area, candidates in known.items():
            if len(candidates):
                points = positions_mm[candidates]
                rules[candidates[_least(cdist(points, points.mean(axis=0, keepdims=True)))]] = "most central"
            else:
                rules[own[areas[own] == area][0]] = "first by name: no positions"
    return rows.iloc[list(rules)].assign(rule=list(rules.values())).reset_index(drop=True)


def _least(distances_mm: np.ndarray) -> int:
    # Two channels are equally far from their centre, and rounding errors must not choose between them.
    return int(distances_mm.round(6).argmin())
