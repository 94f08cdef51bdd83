"""The keys of `fit`."""

from dataclasses import dataclass, field
from typing import Any

from neurosim.checks import check_choice, check_number
from neurosim.errors import InputError
from neurosim.models.adex.bounds import BOUNDS, Bound
from neurosim.workflows.config.base import MAX_SEED, ModelConfig, OutputConfig, check_keys
from neurosim.workflows.config.executor import ExecutorConfig

# From the simplest on; each contains the one before.
HYPOTHESES = {"b_only": "only b differs between states", "neuromodulated": "several parameters differ between states"}
# The search's seeds start here, so that the seeds which score a fit are fresh.
SEARCH_SEED_OFFSET = 1_000_000


@dataclass(frozen=True)
class SearchConfig:
    """Short runs at a coarse step find the way; `seeds` full-length runs per state then measure each solution."""

    dt: float = 1.0
    duration_s: float = 30.0
    candidates: int = 256
    rounds: int = 24
    seeds: int = 4

    def __post_init__(self) -> None:
        check_number("search.dt", self.dt, 0.001, 1, "ms")
        check_number("search.duration_s", self.duration_s, 10, 3600, "s")
        check_number("search.candidates", self.candidates, 2, 4096, whole=True)
        check_number("search.rounds", self.rounds, 0, 200, whole=True)
        check_number("search.seeds", self.seeds, 1, 1000, whole=True)


@dataclass(frozen=True, kw_only=True)
class FitConfig(OutputConfig, ModelConfig):
    preset: Any = "goldman2023"
    target: str = "atlas"
    group: str | None = None
    hypotheses: list[str] | None = None
    free: list[str] | None = None
    bounds: Any = None
    seed: int = 0
    seeds: int = 8
    search: SearchConfig = field(default_factory=SearchConfig)
    executor: ExecutorConfig = field(default_factory=ExecutorConfig)

    def __post_init__(self) -> None:
        self.require_model("fit", ["adex"])
        self.check_model()
        check_number("duration_s", self.duration_s, 10, 3600, "s")
        check_number("seeds", self.seeds, 1, 1000, whole=True)
        check_number("seed", self.seed, 0, MAX_SEED - 2 * SEARCH_SEED_OFFSET, whole=True)
        for name in self.hypotheses or ():
            check_choice("hypotheses", name, HYPOTHESES)
        for name in self.free or ():
            check_choice("free", name, BOUNDS)
            if name in self._fixed():
                raise InputError(f"{name} is both free and given a value. Leave out one of the two.")
        if self.hypotheses == [] or not self.free_bounds():
            raise InputError("There is nothing to fit. Leave some parameter free, and name a hypothesis.")

    def free_bounds(self) -> dict[str, Bound]:
        """The free parameters: those that `free` names, or else all that are not given a value."""
        changed = self.bounds or {}
        check_keys(changed, list(BOUNDS), "bounds.")
        bounds = {}
        for name, bound in BOUNDS.items():
            if name in changed:
                if not isinstance(changed[name], list | tuple) or len(changed[name]) != 2:
                    raise InputError(f"The bounds of {name} must be two numbers, such as [{bound.low},{bound.high}].")
                low, high = changed[name]
                check_number(f"the lower bound of {name}", low, 1e-6 if bound.logarithmic else -1e6, 1e6, bound.unit)
                check_number(f"the upper bound of {name}", high, low + 1e-6, 1e6, bound.unit)
                bound = bound._replace(low=low, high=high)
            if name not in self._fixed() and (self.free is None or name in self.free):
                bounds[name] = bound
        return bounds

    def _fixed(self) -> set[str]:
        aliases = {"weight_noise": "noise_sd", "kind": "potential_share"}
        return {aliases.get(key, key) for key in (*self.model, *self.signal)}
