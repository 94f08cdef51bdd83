"""Whether the regions that are high in the patients are high in the model too."""

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from neurosim.stats.corrections import benjamini_hochberg
from neurosim.studies.regions import REGIONS
from neurosim.tables import subject_means
from neurosim.vocabulary import CORE_METRICS, STATES

_COLUMNS = ["state", "metric", "regions", "spearman", "p", "q", "note"]
_METRICS = [metric for metric in CORE_METRICS if not metric.startswith("avalanche")]
_MIN_REGIONS = 5
_PERMUTATIONS = 9999


def regional_agreement(patients: pd.DataFrame, model: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Spearman's correlation over regions, per state and metric, from two tables of metrics in the atlas's regions.

    A region's value is the mean over subjects of their means there. `p` is two-sided, from shuffles of the regions,
    which ignore that neighbours are alike; `q` is Benjamini and Hochberg's over the table.
    """
    sides, rng, rows = [_region_means(patients), _region_means(model)], np.random.default_rng(seed), []
    for state in STATES:
        own = [side[side.index.get_level_values("state") == state] for side in sides]
        for metric in _METRICS:
            pairs = pd.concat([side[metric] for side in own], axis=1).dropna().to_numpy(float)
            if len(pairs) < _MIN_REGIONS:
                result = (np.nan, np.nan, f"a test needs {_MIN_REGIONS} regions on both sides")
            elif not np.ptp(pairs, axis=0).all():
                result = (np.nan, np.nan, "all regions are equal on one side")
            else:
                result = (*_spearman(pairs, rng), "")
            rows.append((state, metric, len(pairs), *result[:2], np.nan, result[2]))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.assign(q=benjamini_hochberg(table["p"]))


def _region_means(metrics: pd.DataFrame) -> pd.DataFrame:
    rows = metrics[metrics["region"].isin(list(REGIONS)) & metrics["metric"].isin([*_METRICS, "channel_count"])]
    means = subject_means(rows, ["subject", "state", "region"])
    return means.reindex(columns=_METRICS).groupby(["state", "region"]).mean()


def _spearman(pairs: np.ndarray, rng: np.random.Generator) -> tuple[float, float]:
    """The coefficient and its p. All shuffles are one product, where SciPy's test would rank each anew."""
    ranks = rankdata(pairs, axis=0) - (len(pairs) + 1) / 2
    first, second = (ranks / np.linalg.norm(ranks, axis=0)).T
    found, shuffled = first @ second, rng.permuted(np.tile(first, (_PERMUTATIONS, 1)), axis=1) @ second
    return float(found), float((1 + (np.abs(shuffled) >= abs(found) - 1e-12).sum()) / (1 + _PERMUTATIONS))
