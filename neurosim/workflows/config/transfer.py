"""The keys of `transfer`."""

from dataclasses import dataclass, field
from typing import Any

from neurosim.checks import check_number
from neurosim.errors import InputError
from neurosim.models.adex.parameters import AdExParameters
from neurosim.workflows.config.base import MAX_SEED, OutputConfig, check_keys, keys_of


@dataclass(frozen=True, kw_only=True)
class TransferConfig(OutputConfig):
    model: dict[str, Any] = field(default_factory=dict)
    preset: Any = "refitted"
    state: str | None = None  # whose cell, where the preset's states differ in it
    points: int = 96  # in each round
    cells: int = 32  # of each population at each point
    rounds: int = 3
    duration_s: float = 2.0
    transient_s: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        if self.model.get("name", "adex") != "adex":
            raise InputError(f"`transfer` cannot use model={self.model['name']}. Give model=adex.")
        check_keys(self.model, ["name", *keys_of(AdExParameters)], "model.")
        check_number("points", self.points, 20, 10_000, whole=True)
        check_number("cells", self.cells, 4, 10_000, whole=True)
        check_number("rounds", self.rounds, 1, 20, whole=True)
        check_number("duration_s", self.duration_s, 0.1, 1000, "s")
        check_number("transient_s", self.transient_s, 0.05, 1000, "s")
        check_number("seed", self.seed, 0, MAX_SEED, whole=True)
