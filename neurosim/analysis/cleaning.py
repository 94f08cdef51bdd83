"""Find where a channel holds no signal: flat, clipped or missing stretches."""

import numpy as np

from neurosim.analysis.settings import CleaningSettings
from neurosim.analysis.stream import Reader, merged
from neurosim.progress import Advance, silent
from neurosim.recording import BadSpan, Recording, true_spans

# At a low rate, a few equal samples in a row can be chance.
_MIN_FLAT_SAMPLES = 20
_MIN_PLATEAU_SAMPLES = 3
# Rounding also flattens a peak, but then the samples beside it are only a step or two of the converter away.
_MIN_CORNER_STEPS = 4
# Converters often stop a step or two short of the stated range. This is a share of that range.
_RAIL_TOLERANCE = 1e-4
_NO_SPANS = np.empty((0, 2), int)


def mark_faults(recording: Recording, settings: CleaningSettings, advance: Advance = silent) -> Recording:
    """The recording with a bad span for each flat, clipped or missing stretch of a channel.

    Spans that are already bad in all channels are not read. `advance` is told of each share that is done.
    """
    if not settings.enabled:
        advance(1)
        return recording
    reader, fs_hz = Reader(recording), recording.fs_hz
    flat_samples = max(round(settings.flat_s * fs_hz), _MIN_FLAT_SAMPLES)
    rails = np.sort(recording.channels.reindex(columns=["clip_low", "clip_high"]).to_numpy(float))
    channels = [_Channel(low, high, flat_samples, round(settings.margin_s * fs_hz)) for low, high in rails]
    stretches = list(reader.between_gaps(0, recording.n_samples))
    total = sum(last - first for first, last in stretches)
    for first, last in stretches:
        for start in range(first, last, reader.block_samples):
            stop = min(start + reader.block_samples, last)
            # With the samples before it, a block sees the whole of any short run that ends in it.
            begin = max(start - flat_samples, first)
            for channel, signal in zip(channels, recording.read(begin, stop, masked=False), strict=True):
                channel.add(signal, begin)
            advance((stop - start) / total)
    found = [
        BadSpan(start, stop, reason, name)
        for name, channel in zip(recording.names, channels, strict=True)
        for reason, spans in channel.faults().items()
        for start, stop in spans.clip(0, recording.n_samples).tolist()
    ]
    return recording.replace(bad=list(dict.fromkeys([*recording.bad, *found])))


class _Rail:
    """Where a signal is at its ceiling: the stated one, or else the highest value so far.

    To touch it is not yet to be clipped, since every signal has a highest value. A plateau with a sharp corner
    shows that it is a limit, and then every touch counts.
    """

    def __init__(self, stated: float, flat_samples: int, margin: int) -> None:
        self._stated, self._flat_samples, self._margin = stated, flat_samples, margin
        self._level, self._corner = -np.inf, 0.0
        self._touches: list[np.ndarray] = []

    def add(self, signal: np.ndarray, offset: int, repeats: np.ndarray) -> None:
        level = np.fmin(np.fmax.reduce(signal, initial=-np.inf), self._stated)
        if level < self._level or level == -np.inf:
            return
        if level > self._level:
            self._level, self._corner, self._touches = level, 0.0, []
        self._touches.append(merged(true_spans(signal >= level) + offset + self._margin * np.array([-1, 1])))
        lengths = repeats[:, 1] - repeats[:, 0]
        plateaus = (signal[repeats[:, 0]] >= level) & (lengths >= _MIN_PLATEAU_SAMPLES)
        if level != self._stated:
            # A dropout to zero may well be a channel's extreme. Only a run seen whole is known to be no such thing.
            plateaus &= (lengths < self._flat_samples) & (repeats[:, 0] > 0) & (repeats[:, 1] < len(signal))
        starts, stops = repeats[plateaus].T
        beside = signal[np.clip([starts - 1, stops], 0, len(signal) - 1)]
        self._corner = np.fmax.reduce(np.abs(signal[starts] - beside).ravel(), initial=self._corner)

    def clipped(self, resolution: float) -> list[np.ndarray]:
        return self._touches if self._corner > _MIN_CORNER_STEPS * resolution else []


class _Channel:
    def __init__(self, low: float, high: float, flat_samples: int, margin: int) -> None:
        tolerance = np.nan_to_num(_RAIL_TOLERANCE * (high - low))
        self._top, self._bottom = (_Rail(rail - tolerance, flat_samples, margin) for rail in (high, -low))
        self._flat_samples, self._resolution = flat_samples, np.inf
        self._flat, self._missing = [_NO_SPANS], [_NO_SPANS]

    def add(self, signal: np.ndarray, offset: int) -> None:
        steps = np.abs(np.diff(signal))
        same = steps == 0
        repeats = true_spans(same) + np.array([0, 1])
        steps[same] = np.inf
        self._resolution = np.fmin.reduce(steps, initial=self._resolution)
        if len(flat := repeats[repeats[:, 1] - repeats[:, 0] >= self._flat_samples]):
            self._flat.append(flat + offset)
        if (missing := np.isnan(signal)).any():
            self._missing.append(true_spans(missing) + offset)
        self._top.add(signal, offset, repeats)
        self._bottom.add(-signal, offset, repeats)

    def faults(self) -> dict[str, np.ndarray]:
        touches = [*self._top.clipped(self._resolution), *self._bottom.clipped(self._resolution)]
        flat, clipped, missing = (merged(np.concatenate(s)) for s in (self._flat, [_NO_SPANS, *touches], self._missing))
        if len(clipped):
            # A long stay at a rail is clipped, and not flat as well.
            before = clipped[:, 0].searchsorted(flat[:, 0], "right") - 1
            flat = flat[(before < 0) | (clipped[before, 1] < flat[:, 1])]
        return {"flat": flat, "clipped": clipped, "missing": missing}
