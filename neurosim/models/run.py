"""From a stream of regional activity to a recording, with the state variables beside it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neurosim.connectome import Connectome
from neurosim.errors import RunError
from neurosim.models.signal import SignalSettings, StepAverage
from neurosim.models.spiking.spikes import Spikes
from neurosim.progress import Advance, silent
from neurosim.recording import BadSpan, Recording, true_spans
from neurosim.vocabulary import POSITION_COLUMNS

PAROXYSM_HZ = 100.0
MAX_PAROXYSM_FRACTION = 0.1
# The signal is also marked while the rate climbs to the limit and falls from it.
PAROXYSM_MARGIN_MS = 200
# State variables are kept as means over this long.
VARIABLE_MS = 5
VARIABLE_UNITS = {"rate_e": "Hz", "rate_i": "Hz", "adaptation": "pA", "potential": "mV"}
# The further state of a second-order run, whose samples end with these.
COVARIANCE_UNITS = {"variance_e": "Hz^2", "covariance": "Hz^2", "variance_i": "Hz^2"}
# A field that varies by less holds only rounding errors.
_FLAT_UV = 1e-2

# Makes a float32 array of regions × samples, in memory or on disk.
Allocate = Callable[[str, tuple[int, int]], Any]


def in_memory(name: str, shape: tuple[int, int]) -> np.ndarray:
    return np.empty(shape, "float32")


@dataclass
class ModelRun:
    """A simulation's signal, and its state variables as regions × samples at `variable_fs_hz`."""

    recording: Recording
    variables: Mapping[str, Any]
    variable_fs_hz: float = 1000 / VARIABLE_MS
    spikes: Spikes | None = None


def stored_bytes(regions: int, duration_s: float) -> float:
    """What `record` allocates."""
    return 4 * regions * duration_s * 1000 * (1 + len(VARIABLE_UNITS) / VARIABLE_MS)


def record(
    chunks: Iterable[Any],
    connectome: Connectome,
    *,
    transient_ms: int,
    duration_ms: int,
    signal: SignalSettings,
    seed: int,
    step_ms: float = 0.0,
    allocate: Allocate = in_memory,
    advance: Advance = silent,
) -> ModelRun:
    """Keep what follows the transient, watch for paroxysms, and derive the signal.

    Args:
        chunks: `Samples` at 1 kHz from time zero on. Their lengths, `transient_ms` and `duration_ms` are
            multiples of `VARIABLE_MS`.
        step_ms: The integrator's step, if the samples are means of the instants at which its steps end.
        advance: Told of the simulated seconds as they pass.
    """
    labels, regions = connectome.labels, len(connectome)
    field = allocate("field", (regions, duration_ms))
    variables = {name: allocate(name, (regions, duration_ms // VARIABLE_MS)) for name in VARIABLE_UNITS}
    watch = _Watch(labels, duration_ms)
    lowest, highest = np.full(regions, np.inf), np.full(regions, -np.inf)

    now, averaged = -transient_ms, StepAverage(step_ms)
    for chunk in chunks:
        watch.check_finite(chunk, now)
        length = len(chunk.rate_e_hz)
        start, now = max(now, 0), now + length
        advance(length / 1000)
        if now <= 0:
            continue
        rate_e, rate_i, adaptation, potential, current, *covariances = (values[start - now :] for values in chunk)
        watch.mark_paroxysms(rate_e, start)
        microvolts = averaged(signal.field_uv(current, potential))
        field[:, start:now] = microvolts.T
        lowest, highest = np.minimum(lowest, microvolts.min(0)), np.maximum(highest, microvolts.max(0))
        kept = dict(zip(VARIABLE_UNITS, (rate_e, rate_i, adaptation, potential), strict=True))
        for name, values in (kept | dict(zip(COVARIANCE_UNITS, covariances, strict=False))).items():
            if name not in variables:
                variables[name] = allocate(name, (regions, duration_ms // VARIABLE_MS))
            means = values.reshape(-1, VARIABLE_MS, regions).mean(axis=1)
            variables[name][:, start // VARIABLE_MS : now // VARIABLE_MS] = means.T

    flat = [BadSpan(0, duration_ms, "flat", labels[k]) for k in np.flatnonzero(highest - lowest < _FLAT_UV)]
    signs = np.random.default_rng(seed).choice([-1, 1], regions) if signal.random_sign else np.ones(regions, int)
    channels = pd.DataFrame(connectome.centres_mm, columns=POSITION_COLUMNS)
    channels = channels.assign(name=labels, region=labels, sign=signs)
    raw = Recording(_Signed(field, signs), 1000, unit="uV", channels=channels, bad=watch.spans + flat)
    return ModelRun(raw.filtered(signal.low_hz, signal.high_hz, signal.fs_hz), variables)


class _Signed:
    def __init__(self, field: Any, signs: np.ndarray) -> None:
        self._field, self._signs, self.shape = field, signs.astype("float32")[:, None], field.shape

    def __getitem__(self, key: tuple[slice, slice]) -> np.ndarray:
        return self._field[key] * self._signs[key[0]]


class _Watch:
    """Fails a run as soon as it cannot end well."""

    def __init__(self, labels: tuple[str, ...], duration_ms: int) -> None:
        self._labels, self._duration_ms = labels, duration_ms
        self._paroxysm_ms = np.zeros(len(labels), int)
        self._spans: dict[int, list[list[int]]] = {}

    @property
    def spans(self) -> list[BadSpan]:
        return [
            BadSpan(
                max(start - PAROXYSM_MARGIN_MS, 0),
                min(stop + PAROXYSM_MARGIN_MS, self._duration_ms),
                "paroxysm",
                self._labels[region],
            )
            for region, spans in sorted(self._spans.items())
            for start, stop in spans
        ]

    def check_finite(self, chunk: Any, start_ms: int) -> None:
        if all(np.isfinite(values).all() for values in chunk):
            return
        time, region = np.argwhere(~np.isfinite(chunk).all(axis=0))[0]
        seconds = (start_ms + time) / 1000
        when = f"at {seconds:.3f} s" if seconds >= 0 else f"{-seconds:.3f} s before the transient's end"
        raise RunError(
            f"The simulation diverged {when}, first in region {self._labels[region]}. "
            "Try a smaller model.dt, model.precision=float64, or parameters nearer to a preset's."
        )

    def mark_paroxysms(self, rate_hz: np.ndarray, start_ms: int) -> None:
        above = rate_hz > PAROXYSM_HZ
        for region in np.flatnonzero(above.any(axis=0)).tolist():
            spans = self._spans.setdefault(region, [])
            for start, stop in (true_spans(above[:, region]) + start_ms).tolist():
                if spans and spans[-1][1] == start:
                    spans[-1][1] = stop
                else:
                    spans.append([start, stop])
        self._paroxysm_ms += above.sum(axis=0)
        if self._paroxysm_ms.mean() > MAX_PAROXYSM_FRACTION * self._duration_ms:
            first = min(self._spans, key=lambda region: self._spans[region][0][0])
            raise RunError(
                f"The network ran away: over {MAX_PAROXYSM_FRACTION:.0%} of all region-time is above "
                f"{PAROXYSM_HZ:g} Hz, first in region {self._labels[first]} at "
                f"{self._spans[first][0][0] / 1000:.3f} s, and in {len(self._spans)} of {len(self._labels)} "
                "regions since. Try a lower model.coupling or model.weight_noise, or a higher model.b_e."
            )
