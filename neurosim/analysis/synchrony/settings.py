"""The settings that `plv` and `pac` share. The defaults are those of the SEEG study, where it gives any."""

from dataclasses import dataclass

from neurosim.checks import check_choice, check_flag, check_number
from neurosim.errors import InputError

REFERENCES = ("white_matter", "bipolar", "as_recorded")
_MAX_FREQUENCIES = 200


@dataclass(frozen=True)
class SynchronySettings:
    """
    Attributes:
        reference: Without one, the closest white matter if there is a table of contacts.
        line_hz: The mains frequency, or 0 for no notch. Without one, 50 or 60 Hz where the spectrum shows it.
        segment_s: How much of each state is analysed.
        reject_spikes: Whether windows with interictal events are left out.
        frequencies_hz: In place of `wavelets` frequencies from `low_hz` to `high_hz`, evenly spaced in the logarithm.
        min_ratio, max_amplitude_hz: Which pairs of those frequencies are tried as phase and amplitude.
        keep_edges: Join the valid pieces and use every sample, in place of leaving out the wavelets' edge zones.
        keep_shared: Use the pairs of channels that share a contact or a reference too.
        group_by: The column of the contact table that names the systems. Without one, `system` or `lobe`.
    """

    reference: str | None = None
    line_hz: float | None = None
    segment_s: float = 300.0
    reject_spikes: bool = True
    low_hz: float = 2.0
    high_hz: float = 250.0
    wavelets: int = 40
    frequencies_hz: list[float] | None = None
    plv_cycles: float = 7.5
    pac_cycles: float = 5.0
    min_ratio: float = 2.0
    max_amplitude_hz: float = 200.0
    surrogates: int = 100
    keep_edges: bool = False
    keep_shared: bool = False
    group_by: str | None = None

    def __post_init__(self) -> None:
        if self.reference is not None:
            check_choice("synchrony.reference", self.reference, REFERENCES)
        if self.line_hz not in (None, 0, 50, 60):
            raise InputError(f"synchrony.line_hz={self.line_hz} is no mains frequency. Give 50, 60, or 0 for no notch.")
        check_number("synchrony.segment_s", self.segment_s, 1, 7200, "s")
        check_number("synchrony.low_hz", self.low_hz, 0.1, 2000, "Hz")
        check_number("synchrony.high_hz", self.high_hz, 1.01 * self.low_hz, 5000, "Hz")
        check_number("synchrony.wavelets", self.wavelets, 2, _MAX_FREQUENCIES, whole=True)
        if self.frequencies_hz is not None and not 0 < len(self.frequencies_hz) <= _MAX_FREQUENCIES:
            raise InputError(f"synchrony.frequencies_hz needs 1 to {_MAX_FREQUENCIES} values, such as [2,6,13,40].")
        for frequency_hz in self.frequencies_hz or ():
            check_number("synchrony.frequencies_hz", frequency_hz, 0.1, 5000, "Hz")
        for key in ("plv_cycles", "pac_cycles"):
            check_number(f"synchrony.{key}", getattr(self, key), 3, 30)
        check_number("synchrony.min_ratio", self.min_ratio, 2, 100)
        check_number("synchrony.max_amplitude_hz", self.max_amplitude_hz, 1, 5000, "Hz")
        check_number("synchrony.surrogates", self.surrogates, 1, 1000, whole=True)
        for key in ("reject_spikes", "keep_edges", "keep_shared"):
            check_flag(f"synchrony.{key}", getattr(self, key))

    @property
    def bank_hz(self) -> list[float]:
        """The frequencies that are asked for, rising."""
        if self.frequencies_hz is not None:
            return sorted(set(map(float, self.frequencies_hz)))
        span = self.high_hz / self.low_hz
        return [round(self.low_hz * span ** (step / (self.wavelets - 1)), 4) for step in range(self.wavelets)]
