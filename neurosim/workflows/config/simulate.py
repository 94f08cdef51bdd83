"""The keys of `simulate`."""

from dataclasses import dataclass
from typing import Any

from neurosim.checks import check_number
from neurosim.workflows.config.base import MAX_SEED, ModelConfig, OutputConfig


@dataclass(frozen=True, kw_only=True)
class SimulateConfig(OutputConfig, ModelConfig):
    connectome: Any = None  # by default the model's own
    duration_s: Any = None  # by default the model's own
    state: str = "W"
    seed: int = 0
    chunk_s: float = 5.0

    def __post_init__(self) -> None:
        self.check_model()
        check_number("seed", self.seed, 0, MAX_SEED, whole=True)
        check_number("chunk_s", self.chunk_s, 0.01, 600, "s")
