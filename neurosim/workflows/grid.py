"""From a sweep's configuration to its points, which are made one at a time and never all held."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from neurosim.analysis.settings import AnalysisSettings
from neurosim.connectome import Connectome
from neurosim.io.provenance import digest_arrays, plain
from neurosim.workflows.config.base import ModelConfig, build, keys_of
from neurosim.workflows.config.sweep import SweepConfig
from neurosim.workflows.plans import load_connectome, load_preset, make_plan, preset_files
from neurosim.workflows.points import Point


@dataclass(frozen=True)
class GridPoint(Point):
    """`values` has each swept key's value, as a table shows it."""

    values: dict[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.values.items())


class Grid:
    """Presets and connectomes are read once. `connectome` is one that a Python caller passed."""

    def __init__(self, config: SweepConfig, connectome: object = None) -> None:
        self._grid, self._fixed = config.grid, plain({**vars(config), "grid": None})
        self.axes = {key: _cells(values) for key, values in config.grid.items()}
        self._presets = {str(name): load_preset(str(name)) for name in self._grid.get("preset", [config.preset])}
        self.connectomes: dict[str, Connectome] = {}
        self.files: list[Path] = [path for name in self._presets for path in preset_files(name)]
        given = None if "connectome" in self._grid else connectome
        for name in map(str, self._grid.get("connectome", [config.connectome])):
            wanted = ModelConfig(connectome=name, tract_lengths=config.tract_lengths)
            self.connectomes[name], files = load_connectome(wanted, given)
            self.files += files

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def __iter__(self) -> Iterator[GridPoint]:
        for values, cells in zip(product(*self._grid.values()), product(*self.axes.values()), strict=True):
            yield self._point(dict(zip(self._grid, values, strict=True)), dict(zip(self._grid, cells, strict=True)))

    def contents(self) -> list[Any]:
        """What the names of the presets and connectomes stand for."""
        wirings = [[digest_arrays(c.weights, c.lengths_mm, c.centres_mm), c.labels] for c in self.connectomes.values()]
        return [*self._presets.values(), *wirings]

    def _point(self, swept: Mapping[str, Any], cells: dict[str, Any]) -> GridPoint:
        values = dict(self._fixed)
        for key, value in swept.items():
            group, _, name = key.partition(".")
            values[group] = values[group] | {name: value} if name else value
        model = build(ModelConfig, {key: values[key] for key in keys_of(ModelConfig)})
        model.check_model()
        settings = build(AnalysisSettings, {key: values[key] for key in keys_of(AnalysisSettings)})
        preset, wiring = self._presets[model.preset], self.connectomes[model.connectome]
        return GridPoint(make_plan(model, preset, wiring, str(values["state"]), settings.seed), settings, values=cells)


def _cells(values: list[Any]) -> list[Any]:
    """Numbers if all of them are, and otherwise text."""
    if all(type(value) in (int, float) for value in values):
        return values
    return [value if isinstance(value, str) else json.dumps(value, ensure_ascii=False) for value in values]
