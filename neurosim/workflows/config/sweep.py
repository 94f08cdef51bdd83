"""The keys of `sweep`."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from neurosim.analysis.settings import AnalysisSettings
from neurosim.checks import check_choice
from neurosim.errors import InputError
from neurosim.io.provenance import digest, plain
from neurosim.models.signal import SignalSettings
from neurosim.workflows.config.base import ModelConfig, OutputConfig, keys_of, suggest_key
from neurosim.workflows.config.executor import ExecutorConfig
from neurosim.workflows.config.models import MODELS, refuse_unused

MAX_POINTS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class SweepConfig(OutputConfig, ModelConfig, AnalysisSettings):
    """`grid` holds each swept key's values, which win over a single one. The last key changes fastest."""

    connectome: Any = None  # by default the model's own
    duration_s: Any = None  # by default the model's own
    state: str = "W"
    grid: dict[str, Any] = field(default_factory=dict)
    executor: ExecutorConfig = field(default_factory=ExecutorConfig)

    def __post_init__(self) -> None:
        AnalysisSettings.__post_init__(self)
        if not isinstance(self.grid, Mapping) or not self.grid:
            raise InputError("Say what to sweep, such as model.b_e=0,30,60 or model.b_e='range(0,121,20)'.")
        grid = {"model.name" if key == "model" else key: values for key, values in self.grid.items()}
        for key, values in grid.items():
            check_sweepable(key)
            if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or getattr(values, "ndim", 1) < 1:
                raise InputError(f"grid: {key} needs a list of values, such as [0, 20, 40].")
            if not len(values):
                raise InputError(f"{key} has no values to sweep. Give at least one.")
        check_size(math.prod(map(len, grid.values())))
        object.__setattr__(self, "grid", {key: _distinct(key, values) for key, values in grid.items()})
        if names := self.grid.get("model.name"):
            _check_alike(names)
            object.__setattr__(self, "model", self.model | {"name": names[0]})
        self.check_model()
        refuse_unused(self.model_name, self.grid)


def _check_alike(names: list[str]) -> None:
    for name in names:
        check_choice("model", name, MODELS)
        if MODELS[name].parameters is not MODELS[names[0]].parameters:
            raise InputError(f"model={names[0]} and model={name} share no keys or metrics. Sweep each by itself.")


def check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(f"This grid has {points:,} points, and the limit is {MAX_POINTS:,}. Take larger steps.")


def check_sweepable(key: str) -> None:
    groups = [("model", model.parameters) for model in MODELS.values()] + [("signal", SignalSettings)]
    groups += [(spec.name, spec.type) for spec in fields(AnalysisSettings) if is_dataclass(spec.type)]  # type: ignore[misc]
    known = ["state", "seed", "preset", "connectome", "duration_s", "transient_s", "analyses", "model.name"]
    known += [f"{group}.{name}" for group, schema in groups for name in keys_of(schema)]
    if key in known:
        return
    if str(key).partition(".")[0] in ("out", "overwrite", "executor"):
        raise InputError(f"{key} cannot be swept, since it changes no number. Give one value.")
    raise InputError(f"There is no key {key} to sweep. {suggest_key(key, known)}")


def _distinct(key: str, given: Any) -> list[Any]:
    values, seen = plain(list(given)), set()
    for value in values:
        try:
            json.dumps(value)
        except TypeError:
            raise InputError(f"{key} cannot be swept over {value}. Give numbers, names or paths.") from None
        if value is None:
            raise InputError(f"{key} cannot be swept over null. Give each value.")
        if (token := digest(value)) in seen:
            raise InputError(f"{key} has the value {value} twice, and its runs would count twice. Keep one.")
        seen.add(token)
    return values
