"""Straight lines through logarithms."""

import numpy as np


def log_log_slope(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The least-squares slope of log y on log x along the last axis; NaN where any y is not positive."""
    log_x = np.log(x) - np.log(x).mean()
    return (np.log(np.where(y > 0, y, np.nan)) * log_x).sum(axis=-1) / (log_x**2).sum()
