"""Patterns in tables of many features: clusters of rows, and the mode that two tables share."""

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage


def ward_clusters(rows: np.ndarray, count: int) -> np.ndarray:
    """Each row's cluster by the linkage of Ward (1963) on Euclidean distances. The largest is number 1."""
    labels = cut_tree(linkage(rows, "ward"), count).ravel()
    by_size = np.argsort(-np.bincount(labels), kind="stable")
    return np.argsort(by_size)[labels] + 1


def pls_weights(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The unit weights of the first component of partial least squares, between standardised columns.

    The two can only change sign together, and are given so that their sum is positive.
    """
    from sklearn.cross_decomposition import PLSSVD  # Takes a second to import.

    fitted = PLSSVD(n_components=1).fit(x, y)
    of_x, of_y = fitted.x_weights_[:, 0], fitted.y_weights_[:, 0]
    return (of_x, of_y) if of_x.sum() + of_y.sum() >= 0 else (-of_x, -of_y)
