"""Train the state classifier on the atlas, and validate it on patients that it has not seen."""

from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from neurosim.analysis.state_features import BASELINE, FEATURE_SETS, minute_features
from neurosim.errors import InputError
from neurosim.io.atlas import Atlas
from neurosim.progress import track
from neurosim.stats.classifier import (
    OUTER_FOLDS,
    PENALTIES_C,
    Classifier,
    balanced_accuracies,
    choose,
    cross_validate,
    train,
)
from neurosim.vocabulary import STATES


def atlas_features(atlas: Atlas) -> pd.DataFrame:
    """One row per patient and state."""
    rows = []
    with track("Measuring the atlas", max(atlas.channels["subject"].nunique(), 1) * len(STATES)) as advance:
        for recording in atlas.recordings():
            features = minute_features(recording.read())
            if features["channels"]:
                rows.append({"subject": recording.subject, "state": recording.state, **features})
            advance(1)
    if not rows:
        raise InputError(" ".join(["The atlas has no usable minute.", *atlas.notes]))
    return pd.DataFrame(rows)


def train_and_validate(table: pd.DataFrame, seed: int) -> tuple[Classifier, dict[str, Any], pd.DataFrame]:
    """The classifier of all patients, the summary of its validation, and each minute's held-out label."""
    # The matrices are so small that threads only slow the fits.
    with threadpool_limits(1), track("Cross-validating", OUTER_FOLDS + 1) as advance:
        held_out = cross_validate(table, FEATURE_SETS, BASELINE, STATES, seed, advance)
        design = choose(table, FEATURE_SETS, STATES, seed)
        classifier = train(table, FEATURE_SETS[design.feature_set], STATES, design.c)
    confusions = {
        name: pd.crosstab(held_out["state"], held_out[column]).reindex(index=STATES, columns=STATES, fill_value=0)
        for name, column in (("classifier", "label"), ("baseline", "baseline"))
    }
    validation = {
        "patients": table["subject"].nunique(),
        "minutes": len(table),
        "seed": seed,
        "designs": len(FEATURE_SETS) * len(PENALTIES_C),
        "design": design._asdict(),
        "balanced_accuracy": balanced_accuracies(held_out, seed),
        "confusion": {name: counts.to_numpy().tolist() for name, counts in confusions.items()},
    }
    return classifier, validation, held_out
