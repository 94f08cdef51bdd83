"""p values adjusted for many tests. NaN marks a test that could not be made, which is no part of the family."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control


def benjamini_hochberg(p: pd.Series) -> pd.Series:
    """q, which bounds the false discovery rate (Benjamini and Hochberg 1995)."""
    return _adjusted(p, false_discovery_control)


def holm(p: pd.Series) -> pd.Series:
    """Bounds the chance of any false rejection (Holm 1979)."""
    from statsmodels.stats.multitest import multipletests

    return _adjusted(p, lambda tested: multipletests(tested, method="holm")[1])


def _adjusted(p: pd.Series, adjust: Callable[[np.ndarray], np.ndarray]) -> pd.Series:
    values = p.to_numpy(float, copy=True)
    if (tested := ~np.isnan(values)).any():
        values[tested] = adjust(values[tested])
    return pd.Series(values, p.index)
