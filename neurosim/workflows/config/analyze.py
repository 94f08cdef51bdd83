"""The keys of `analyze`."""

from dataclasses import dataclass

from neurosim.analysis.settings import AnalysisSettings
from neurosim.checks import check_choice
from neurosim.errors import InputError
from neurosim.vocabulary import ALL_STATES
from neurosim.workflows.config.base import OutputConfig


@dataclass(frozen=True, kw_only=True)
class AnalyzeConfig(OutputConfig, AnalysisSettings):
    input: str | None = None
    state: str | None = None
    channels: list[str] | None = None
    unit: str | None = None
    subject: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.input:
            raise InputError("Say what to analyse with input=PATH: an EDF file, a run's folder or the atlas.")
        if self.state is not None:
            check_choice("state", self.state, ALL_STATES)
        if self.channels is not None and not self.channels:
            raise InputError("channels=[] leaves nothing to analyse. Name some, or leave the key out.")
