"""Least squares over several states whose residuals each cost a simulation.

Every parameter is scaled to run from 0 to 1, and a solution is a matrix of states × parameters. The optimiser is
SciPy's trust-region reflective method (Branch, Coleman and Li 1999), which learns from every residual of a run
where an evolution strategy learns from their sum alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import least_squares
from scipy.stats import qmc

# Takes pairs of a state's index and its parameters, and gives a row of residuals for each; NaN where a run failed.
Residuals = Callable[[Sequence[tuple[int, np.ndarray]]], np.ndarray]

# What a missing residual counts for.
_FAILED = 10.0
# Wide enough for a change to stand out from the noise of a short run.
_STEP = 0.06
# The weight that draws parameters towards the preset's, so that those which the data leave open stay near it.
PULL = 0.4


@dataclass(frozen=True)
class Layout:
    """How a vector of free numbers in [0, 1] fills a solution.

    Attributes:
        per_state: For each parameter, whether it differs between states.
        depth: For each state, its depth of sleep.
        ordered: The parameter, if any, that must not fall as the depth grows.
    """

    per_state: np.ndarray
    depth: np.ndarray
    ordered: int | None

    def solution(self, free: np.ndarray) -> np.ndarray:
        shared = int((~self.per_state).sum())
        values = np.empty((len(self.depth), len(self.per_state)))
        values[:, ~self.per_state] = free[:shared]
        values[:, self.per_state] = free[shared:].reshape(len(self.depth), -1)
        if self.ordered is not None:
            # A deeper state takes its share of the room that the lighter ones leave.
            column = values[:, self.ordered]
            for state in np.argsort(self.depth):
                floor = column[self.depth < self.depth[state]].max(initial=0)
                column[state] = floor + column[state] * (1 - floor)
        return values

    def free(self, solution: np.ndarray) -> np.ndarray:
        """The inverse of `solution`. A value that breaks the order is raised to keep it."""
        values = solution.copy()
        if self.ordered is not None:
            for state, depth in enumerate(self.depth):
                floor = solution[self.depth < depth, self.ordered].max(initial=0)
                values[state, self.ordered] = max(solution[state, self.ordered] - floor, 0) / max(1 - floor, 1e-9)
        return np.concatenate([values[0, ~self.per_state], values[:, self.per_state].ravel()])


def screen(residuals: Residuals, shape: tuple[int, int], count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spread points (count × parameters), and each state's sum of squares there (count × states)."""
    states, parameters = shape
    points = qmc.Halton(parameters, rng=seed).random(count)
    found = residuals([(state, point) for point in points for state in range(states)])
    return points, (np.nan_to_num(found, nan=_FAILED) ** 2).sum(axis=1).reshape(count, states)


def starting_points(layout: Layout, points: np.ndarray, losses: np.ndarray, count: int) -> list[np.ndarray]:
    """Solutions made of screened points: each state takes the best one whose shared values are about the same."""
    shared = points[:, ~layout.per_state]
    apart = ((shared[:, None] - shared[None]) ** 2).sum(axis=2)
    costs = losses[None] + 10 * np.median(losses.min(axis=0) + 1) * apart[:, :, None]
    starts = []
    for anchor in np.argsort(costs.min(axis=1).sum(axis=1))[: count if shared.size else 1]:
        start = points[costs[anchor].argmin(axis=0)]
        start[:, ~layout.per_state] = shared[anchor]
        starts.append(start)
    return starts


def slopes(residuals: Residuals, solution: np.ndarray) -> np.ndarray:
    """States × residuals × parameters, by differences between runs that share their noise."""
    states, parameters = solution.shape
    steps = np.where(solution < 0.5, _STEP, -_STEP)
    probes = solution[:, None] + np.eye(parameters + 1, parameters) * steps[:, None]
    found = residuals([(state, probe) for state in range(states) for probe in probes[state]])
    found = found.reshape(states, parameters + 1, -1)
    return np.nan_to_num((found[:, :-1] - found[:, -1:]) / steps[:, :, None]).transpose(0, 2, 1)


def descend(
    layout: Layout, start: np.ndarray, centre: np.ndarray, residuals: Residuals, quick: Residuals, steps: int
) -> tuple[np.ndarray, float]:
    """The solution that at most `steps` trials lead to, and its cost. Slopes come from the `quick` residuals."""

    def stacked(free: np.ndarray) -> np.ndarray:
        solution = layout.solution(free)
        found = np.nan_to_num(residuals(list(enumerate(solution))), nan=_FAILED)
        return np.concatenate([found.ravel(), PULL * (solution - centre).ravel()])

    def jacobian(free: np.ndarray) -> np.ndarray:
        solution, tiny = layout.solution(free), 1e-7
        chain = np.array([(layout.solution(free + step) - solution).ravel() for step in tiny * np.eye(len(free))]).T
        return np.vstack([block_diag(*slopes(quick, solution)), PULL * np.eye(solution.size)]) @ chain / tiny

    # On a bound the method's steps shrink to nothing, so it starts just inside.
    free = np.clip(layout.free(start), 0.01, 0.99)
    result = least_squares(stacked, free, jacobian, bounds=(0, 1), max_nfev=steps, ftol=5e-3, xtol=2e-3)
    return layout.solution(result.x), float(result.cost)


def uncertainty(per_state: np.ndarray, first: np.ndarray, second: np.ndarray, residual_sd: float) -> np.ndarray:
    """Each parameter's SD (states × parameters) in a linear approximation, with a flat prior's variance of 1/12.

    `first` and `second` are `slopes` from different seeds. Their product, unlike the square of either, does not
    count the noise of the runs as information.
    """
    layout = Layout(per_state, np.zeros(len(first)), None)
    size = len(layout.free(np.zeros(first.shape[::2])))
    chain = np.array([layout.solution(unit).ravel() for unit in np.eye(size)]).T
    product = (block_diag(*first) @ chain).T @ (block_diag(*second) @ chain)
    strengths, directions = np.linalg.eigh((product + product.T) / 2)
    variances = directions**2 @ (1 / (np.maximum(strengths, 0) / residual_sd**2 + 12))
    return layout.solution(np.sqrt(variances))
