"""The keys of `validate`."""

from dataclasses import dataclass

from neurosim.checks import check_number
from neurosim.workflows.config.base import MAX_SEED, ModelConfig, OutputConfig
from neurosim.workflows.config.models import MODELS


@dataclass(frozen=True, kw_only=True)
class ValidateConfig(OutputConfig, ModelConfig):
    atlas: str | None = None
    seed: int = 0
    seeds: int = 8

    def __post_init__(self) -> None:
        self.require_model("validate", [name for name, model in MODELS.items() if model.stream])
        self.check_model()
        check_number("duration_s", self.duration_s, 10, 3600, "s")
        check_number("seeds", self.seeds, 1, 1000, whole=True)
        check_number("seed", self.seed, 0, MAX_SEED - self.seeds, whole=True)
