"""Models beside the atlas's patients, state by state."""

import pandas as pd

from neurosim.stats.distance import distance, standardised_differences
from neurosim.tables import stack
from neurosim.vocabulary import CORE_METRICS, ordered_states


def match_table(models: pd.DataFrame, patients: pd.DataFrame) -> pd.DataFrame:
    """Per model, state and core metric, the two means and their difference in the patients' SDs.

    Both tables are `subject_means`. `distance` repeats the root mean square over a state's metrics.
    """
    groups = dict(list(patients.groupby("state")))
    parts = []
    for source, runs in models.groupby("source", sort=False):
        for state in ordered_states(set(runs.index.unique("state")) & set(groups)):
            part = standardised_differences(runs.xs(state, level="state"), groups[state], CORE_METRICS)
            part.insert(0, "state", state)
            part.insert(0, "source", source)
            parts.append(part.assign(distance=distance(part["z"])))
    return stack(parts, ["source", "state", "metric", "z", "distance"])
