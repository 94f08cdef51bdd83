"""From a sweep's configuration to its points, which are made one at a time and never all held."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from neurosim.analysis.settings import AnalysisSettings
from neurosim.io.provenance import plain
from neurosim.workflows.config.base import ModelConfig, build, keys_of
from neurosim.workflows.config.models import workflow_of
from neurosim.workflows.config.sweep import SweepConfig
from neurosim.workflows.execution.points import Point
from neurosim.workflows.simulation.plans import Inputs


@dataclass(frozen=True)
class GridPoint(Point):
    """`values` has each swept key's value, as a table shows it."""

    values: dict[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.values.items())


class Grid:
    """`inputs` fills as the points are made. `connectome` is one that a Python caller passed."""

    def __init__(self, config: SweepConfig, connectome: object = None) -> None:
        self._grid, self._fixed = config.grid, plain({**vars(config), "grid": None})
        self.axes = {key: _cells(values) for key, values in config.grid.items()}
        self.inputs = Inputs(None if "connectome" in self._grid else connectome)

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def __iter__(self) -> Iterator[GridPoint]:
        for values, cells in zip(product(*self._grid.values()), product(*self.axes.values()), strict=True):
            yield self._point(dict(zip(self._grid, values, strict=True)), dict(zip(self._grid, cells, strict=True)))

    def _point(self, swept: Mapping[str, Any], cells: dict[str, Any]) -> GridPoint:
        values = dict(self._fixed)
        for key, value in swept.items():
            group, _, name = key.partition(".")
            values[group] = values[group] | {name: value} if name else value
        model = build(ModelConfig, {key: values[key] for key in keys_of(ModelConfig)})
        model.check_model()
        settings = build(AnalysisSettings, {key: values[key] for key in keys_of(AnalysisSettings)})
        plan = workflow_of(model.model_name).plan(model, str(values["state"]), settings.seed, self.inputs)
        return GridPoint(plan, settings, values=cells)


def _cells(values: list[Any]) -> list[Any]:
    """Numbers if all of them are, and otherwise text."""
    if all(type(value) in (int, float) for value in values):
        return values
    return [value if isinstance(value, str) else json.dumps(value, ensure_ascii=False) for value in values]
