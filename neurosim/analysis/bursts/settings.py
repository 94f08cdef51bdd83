"""The settings of the burst analysis. The defaults follow Lombardi et al. 2020."""

from dataclasses import dataclass

from neurosim.checks import check_choice, check_flag, check_number


@dataclass(frozen=True)
class BurstSettings:
    """A window of `window_s` belongs to a θ burst if its θ/δ power ratio is above `threshold`.

    Attributes:
        xmin: The shortest θ burst that the power law is fitted to, in windows.
        light_hours: How long the lights stay on.
        use_artefact_marks: Whether epochs that were scored as artefacts split the record.
        remove_artefacts: Whether the paper's two-threshold rule is applied to an EEG.
        artefact_sd, artefact_extent_sd: Its thresholds, which find an artefact and its extent.
        max_artefact_share: A channel with more than this share of artefact is excluded.
    """

    threshold: float = 1.0
    window_s: float = 4.0
    xmin: int = 1
    fit: str = "likelihood"
    surrogates: int = 100
    shuffle: str = "all"
    light_hours: float = 12.0
    use_artefact_marks: bool = True
    remove_artefacts: bool = True
    artefact_sd: float = 5.0
    artefact_extent_sd: float = 3.0
    max_artefact_share: float = 0.1

    def __post_init__(self) -> None:
        check_number("bursts.threshold", self.threshold, 1, 1000)
        check_number("bursts.window_s", self.window_s, 0.5, 600, "s")
        check_number("bursts.xmin", self.xmin, 1, 1000, "windows", whole=True)
        check_choice("bursts.fit", self.fit, ["likelihood", "binned"])
        check_number("bursts.surrogates", self.surrogates, 1, 10_000, whole=True)
        check_choice("bursts.shuffle", self.shuffle, ["all", "stage"])
        check_number("bursts.light_hours", self.light_hours, 0, 24, "h")
        check_flag("bursts.use_artefact_marks", self.use_artefact_marks)
        check_flag("bursts.remove_artefacts", self.remove_artefacts)
        check_number("bursts.artefact_sd", self.artefact_sd, 1, 100, "standard deviations")
        check_number("bursts.artefact_extent_sd", self.artefact_extent_sd, 0.5, self.artefact_sd, "standard deviations")
        check_number("bursts.max_artefact_share", self.max_artefact_share, 0.001, 1)
