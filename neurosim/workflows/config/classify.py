"""The keys of `classify`."""

from dataclasses import dataclass, field
from typing import Any

from neurosim.analysis.settings import CleaningSettings
from neurosim.checks import check_number
from neurosim.errors import InputError
from neurosim.workflows.config.analyze import AnalyzeConfig
from neurosim.workflows.config.base import MAX_SEED, OutputConfig

_READING_KEYS = (
    "channels",
    "fs_hz",
    "variable",
    "hypnogram",
    "epoch_s",
    "stage_codes",
    "offset_s",
    "intracranial",
)


@dataclass(frozen=True, kw_only=True)
class ClassifyConfig(OutputConfig):
    input: str | None = None
    atlas: str | None = None
    channels: list[str] | None = None
    fs_hz: float | None = None
    variable: str | None = None
    hypnogram: str | None = None
    epoch_s: float | None = None
    stage_codes: Any = None
    offset_s: float | None = None
    intracranial: bool | None = None
    cleaning: CleaningSettings = field(default_factory=CleaningSettings)
    seed: int = 0  # of the folds and the bootstrap, with atlas=

    def __post_init__(self) -> None:
        if bool(self.input) == bool(self.atlas):
            raise InputError(
                "Give either input=PATH, a recording or a simulation's folder to label, or atlas=PATH, to train anew."
            )
        check_number("seed", self.seed, 0, MAX_SEED, whole=True)
        if self.input:
            self.reading(self.input)
        elif given := [key for key in _READING_KEYS if getattr(self, key) is not None]:
            raise InputError(f"{given[0]}= describes a recording, and training takes the whole atlas. Leave it out.")

    def reading(self, input: str) -> AnalyzeConfig:
        """The same keys as `analyze` takes them, which checks them."""
        return AnalyzeConfig(input=input, **{key: getattr(self, key) for key in _READING_KEYS})
