"""The keys of `validate`."""

from dataclasses import dataclass, field

from neurosim.analysis.bursts.settings import BurstSettings
from neurosim.checks import check_choice, check_number
from neurosim.errors import InputError
from neurosim.workflows.config.base import MAX_SEED, ModelConfig, OutputConfig
from neurosim.workflows.config.executor import ExecutorConfig
from neurosim.workflows.config.models import MODELS

ATLAS_PAPERS = ("tenti2025", "armonaite2022")


@dataclass(frozen=True, kw_only=True)
class ValidateConfig(OutputConfig, ModelConfig):
    atlas: str | None = None
    cohort: str | None = None
    seed: int = 0
    seeds: int = 8
    rodent: str | None = None
    rodent_hypnogram: str | None = None
    lights_on: str | None = None
    bursts: BurstSettings = field(default_factory=BurstSettings)
    only: str | None = None
    cache: bool = True
    cache_dir: str | None = None
    executor: ExecutorConfig = field(default_factory=ExecutorConfig)

    @property
    def papers(self) -> list[str]:
        """The studies of a minute per state that are run in full."""
        return [paper for paper in ATLAS_PAPERS if self.only in (None, "atlas", paper)]

    @property
    def has_synchrony(self) -> bool:
        return self.only in (None, "atlas", "seeg2026")

    def __post_init__(self) -> None:
        self.require_model("validate", [name for name, model in MODELS.items() if model.stream and name != "spiking"])
        self.check_model()
        check_number("duration_s", self.duration_s, 10, 3600, "s")
        check_number("seeds", self.seeds, 1, 1000, whole=True)
        check_number("seed", self.seed, 0, MAX_SEED - self.seeds, whole=True)
        if self.only is not None:
            check_choice("only", self.only, ["atlas", "distances", *ATLAS_PAPERS, "seeg2026", "bursts"])
        used = {
            "rodent": self.only in (None, "bursts"),
            "atlas": self.only != "bursts",
            "cohort": bool(self.papers) or self.has_synchrony,
        }
        for key, is_used in used.items():
            if getattr(self, key) and not is_used:
                raise InputError(f"only={self.only} would not use {key}=. Leave one of them out.")
        if self.atlas and self.cohort:
            raise InputError("The claims are judged on atlas= or on cohort=. Give one, and the other in a second run.")
        if self.cache_dir and not self.cache:
            raise InputError("cache=false would not use cache_dir=. Leave one of them out.")
        for key in ("rodent_hypnogram", "lights_on"):
            if getattr(self, key) and not self.rodent:
                raise InputError(f"{key}= belongs to a rodent's recording. Give that with rodent=PATH.")
