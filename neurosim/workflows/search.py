"""The search for the parameters that bring the model nearest to a target's training subjects."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from neurosim.analysis.settings import AnalysisSettings
from neurosim.connectome import Connectome
from neurosim.errors import RunError
from neurosim.models.adex.bounds import RATE_RANGE_HZ, TOLERATED_PAROXYSM_FRACTION, to_keys
from neurosim.progress import track
from neurosim.stats import calibration
from neurosim.stats.calibration import Layout, Residuals
from neurosim.stats.distance import distance
from neurosim.workflows.config.fit import HYPOTHESES, SEARCH_SEED_OFFSET, FitConfig
from neurosim.workflows.plans import Preset, make_plan
from neurosim.workflows.points import Point, PointResult

RunPoints = Callable[[Iterable[Point]], Iterator[tuple[Point, PointResult]]]

_DEPTH = {"W": 0, "REM": 0, "N2": 1, "N3": 2}
# A mean over some thirty subjects is itself uncertain by about this many SDs.
_MIN_RESIDUAL_SD = 0.2
# A parameter is constrained if the data at least halve the SD of a flat prior over its bounds.
_CONSTRAINED_SD = 0.5 / 12**0.5


@dataclass
class Solution:
    """`distance` is the root mean square over states of the distance from the training subjects."""

    hypothesis: str
    preset: Preset
    distance: float
    parameters: pd.DataFrame


class Search:
    """It is given the training subjects' means and SDs (states × metrics), and nothing else of the target."""

    def __init__(
        self,
        config: FitConfig,
        base: Preset,
        connectome: Connectome,
        means: pd.DataFrame,
        sds: pd.DataFrame,
        settings: AnalysisSettings,
    ) -> None:
        self._config, self._base, self._connectome = config, base, connectome
        self._means, self._sds, self._states = means, sds, list(means.index)
        self._settings = replace(settings, avalanches=replace(settings.avalanches, likelihood_ratios=False))
        self._bounds = config.free_bounds()
        self._plans = [make_plan(config, base, connectome, state, 0) for state in self._states]
        self._centre = np.array([self._position_of(state) for state in range(len(self._states))])
        # Impossible bounds are refused now, and not in the middle of the search.
        for corner in (0, 1):
            self._point(0, np.full(len(self._bounds), corner), 0, config.search.duration_s)

    def solve(self, run: RunPoints) -> list[Solution]:
        """A solution for each hypothesis, from the simplest on."""
        search, first_seed = self._config.search, self._config.seed + SEARCH_SEED_OFFSET
        seeds = range(first_seed + 1, first_seed + 1 + search.seeds)
        quick = self._residuals(run, [first_seed], search.duration_s)
        with track("Screening", search.candidates) as advance:
            watched = self._residuals(run, [first_seed], search.duration_s, advance)
            points, losses = calibration.screen(watched, self._centre.shape, search.candidates, self._config.seed)

        solutions: list[Solution] = []
        nested: list[np.ndarray] = []
        for hypothesis, layout in self._layouts().items():
            starts = nested + calibration.starting_points(layout, points, losses, search.starts)
            trials = len(starts) * search.steps + search.refining_steps
            with track(f"Fitting {hypothesis}", trials) as advance:

                def counted(residuals: Residuals) -> Residuals:
                    return lambda requests: (advance(1), residuals(requests))[1]

                precise = self._residuals(run, seeds, self._config.duration_s)
                ends = [
                    calibration.descend(layout, s, self._centre, counted(quick), quick, search.steps) for s in starts
                ]
                best = min(ends, key=lambda end: end[1])[0]
                best, _ = calibration.descend(
                    layout, best, self._centre, counted(precise), quick, search.refining_steps
                )
                reached = distance(precise(list(enumerate(best)))[:, : self._means.shape[1]])
                if np.isnan(reached):
                    raise RunError(
                        f"No solution of {hypothesis} gives every metric in every state: the runs fail or fall silent. "
                        "Try narrower bounds, more search.candidates, or a connectome with 16 regions or more."
                    )
                other = self._residuals(run, seeds[:1], search.duration_s)
                first, second = (calibration.slopes(r, best)[:, : self._means.shape[1]] for r in (quick, other))
            sds = calibration.uncertainty(layout.per_state, first, second, max(reached, _MIN_RESIDUAL_SD))
            table = self._tabulate(hypothesis, layout, best, sds)
            solutions.append(Solution(hypothesis, self._preset(hypothesis, best), reached, table))
            nested = [best]
        return solutions

    def _layouts(self) -> dict[str, Layout]:
        names, depth = list(self._bounds), np.array([_DEPTH[state] for state in self._states])
        ordered = names.index("b_e") if "b_e" in names else None
        differing = {
            "b_only": [name == "b_e" for name in names],
            "neuromodulated": [bound.modulated for bound in self._bounds.values()],
        }
        chosen = [name for name in HYPOTHESES if name in (self._config.hypotheses or HYPOTHESES)]
        if len(self._states) == 1 or differing["b_only"] == differing["neuromodulated"]:
            # The two are then one and the same.
            chosen = chosen[:1]
        return {name: Layout(np.array(differing[name]), depth, ordered) for name in chosen}

    def _position_of(self, state: int) -> list[float]:
        """Where the preset's values lie within the bounds."""
        plan = self._plans[state]
        values = {key: value.mean() for key, value in plan.parameters.per_region(self._connectome.labels).items()}
        values["noise_sd"] = values["weight_noise"] * values["tau_OU"] ** 0.5
        values["potential_share"] = {"current": 0, "potential": 1}.get(plan.signal.kind, plan.signal.potential_share)
        return [bound.position(values[name]) for name, bound in self._bounds.items()]

    def _keys(self, state: int, position: np.ndarray) -> tuple[dict, dict]:
        values = {name: bound.value(x) for (name, bound), x in zip(self._bounds.items(), position, strict=True)}
        tau_ou_ms = self._plans[state].parameters.per_region(self._connectome.labels)["tau_OU"].mean()
        return to_keys(values, tau_ou_ms)

    def _point(self, state: int, position: np.ndarray, seed: int, duration_s: float) -> Point:
        plan, (model, signal) = self._plans[state], self._keys(state, position)
        parameters = replace(plan.parameters, **model, dt=self._config.search.dt)
        # With no state's name on it, one run serves every state that asks for these parameters.
        plan = replace(
            plan,
            state="",
            seed=seed,
            duration_s=duration_s,
            parameters=parameters,
            signal=replace(plan.signal, **signal),
        )
        return Point(plan, replace(self._settings, seed=seed), means_only=True)

    def _residuals(
        self, run: RunPoints, seeds: Sequence[int], duration_s: float, advance: Callable[[float], None] | None = None
    ) -> Residuals:
        columns = [*self._means.columns, "rate_e_hz", "paroxysm_fraction"]

        def residuals(requests: Sequence[tuple[int, np.ndarray]]) -> np.ndarray:
            points = [self._point(state, position, seed, duration_s) for state, position in requests for seed in seeds]
            measured = {}
            for point, outcome in run({point.key: point for point in points}.values()):
                found = outcome.results.metrics.set_index("metric")["value"] if outcome.results else pd.Series()
                measured[point.key] = found.reindex(columns).to_numpy(float)
                if advance:
                    advance(1)
            values = np.reshape([measured[point.key] for point in points], (len(requests), len(seeds), -1)).mean(axis=1)
            states, rate = [state for state, _ in requests], np.maximum(values[:, -2], 1e-3)
            z = (values[:, :-2] - self._means.to_numpy()[states]) / self._sds.to_numpy()[states]
            # Both penalties are zero for a healthy network, and about 1 at a rate 1.6 times off or 5 % of paroxysms.
            unhealthy_rate = 2 * np.log(rate / np.clip(rate, *RATE_RANGE_HZ))
            paroxysms = 20 * np.maximum(values[:, -1] - TOLERATED_PAROXYSM_FRACTION, 0)
            return np.column_stack([z, unhealthy_rate, paroxysms])

        return residuals

    def _preset(self, hypothesis: str, solution: np.ndarray) -> Preset:
        own = {key: value for key, value in self._config.model.items() if key != "name"}
        keys = [self._keys(state, position) for state, position in enumerate(solution)]
        states = {
            name: self._base.model | self._base.states[name] | own | model
            for name, (model, _) in zip(self._states, keys, strict=True)
        }
        first = states[self._states[0]]
        shared = {k: v for k, v in first.items() if all(np.array_equal(s.get(k), v) for s in states.values())}
        return Preset(
            name=hypothesis,
            model=shared,
            states={name: {k: v for k, v in values.items() if k not in shared} for name, values in states.items()},
            signal=self._base.signal | self._config.signal | keys[0][1],
        )

    def _tabulate(self, hypothesis: str, layout: Layout, solution: np.ndarray, sds: np.ndarray) -> pd.DataFrame:
        rows = []
        for column, (name, bound) in enumerate(self._bounds.items()):
            for row, state in enumerate(self._states if layout.per_state[column] else [""]):
                position, sd = solution[row, column], sds[row, column]
                value, low, high = (bound.value(x) for x in np.clip(position + np.array([0, -sd, sd]), 0, 1))
                rows.append(
                    {
                        "hypothesis": hypothesis,
                        "parameter": name,
                        "state": state,
                        "value": value,
                        "low": low,
                        "high": high,
                        "unit": bound.unit,
                        "lower_bound": bound.low,
                        "upper_bound": bound.high,
                        "constrained": bool(sd < _CONSTRAINED_SD),
                        "at_bound": bool(abs(position - 0.5) > 0.48),
                    }
                )
        return pd.DataFrame(rows)
