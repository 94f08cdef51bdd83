"""What the state classifier sees of one minute. No feature needs a region's name or an absolute unit."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import spectrogram

from neurosim.analysis.dfa import Dfa
from neurosim.analysis.higuchi import Higuchi
from neurosim.analysis.settings import DfaSettings, HiguchiSettings, SpectrumSettings
from neurosim.analysis.spectrum import BANDS, Spectrum
from neurosim.analysis.stream import Block, Context, Moments, Reader
from neurosim.recording import Recording
from neurosim.vocabulary import metric_label

FS_HZ, BAND_HZ = 200, (0.5, 80)
MINUTE_SAMPLES = 60 * FS_HZ
# A channel counts in a minute if it has so much valid signal.
MIN_VALID_S = 45

_NARROW_HZ = ((0.7, 2), (2, 4), (4, 6), (6, 8), (8, 10), (10, 12), (12, 16), (16, 22), (22, 30), (30, 45))
_VARYING_HZ = ((1, 4), (4, 8), (8, 11), (11, 16), (16, 30), (30, 45))
_SUMMARIES = {"mean": "mean", "sd": "SD", "q10": "10th percentile", "q90": "90th percentile"}

_BASIC = {"dfa": metric_label("dfa"), "higuchi_fd": metric_label("higuchi_fd")} | {
    f"log_{band}": f"log {metric_label(f'relative_power_{band}')}" for band in BANDS
}
_NARROW = {f"log_{low:g}_{high:g}_hz": f"log relative power, {low:g}–{high:g} Hz" for low, high in _NARROW_HZ} | {
    "sigma_peak": "σ (11–16 Hz) above its flanks"
}
_VARYING = {f"variation_{low}_{high}_hz": f"variation in time, {low}–{high} Hz" for low, high in _VARYING_HZ}
_MEASURES = _BASIC | _NARROW | _VARYING

FEATURE_LABELS = {
    f"{measure}_{summary}": f"{label} ({word})"
    for measure, label in _MEASURES.items()
    for summary, word in _SUMMARIES.items()
}
BASELINE = [f"{measure}_mean" for measure in _BASIC]
# The candidates among which the inner folds choose.
FEATURE_SETS = {
    "basic means": BASELINE,
    "spectral means": [f"{measure}_mean" for measure in _BASIC | _NARROW],
    "spectral distributions": [f"{measure}_{summary}" for measure in _BASIC | _NARROW for summary in _SUMMARIES],
    "all means": [f"{measure}_mean" for measure in _MEASURES],
    "all distributions": list(FEATURE_LABELS),
}


def minutes(recording: Recording) -> Iterator[tuple[int, int, dict[str, float]]]:
    """The start, stop and `minute_features` of each minute of a recording that is at FS_HZ."""
    reader = Reader(recording)
    for start in range(0, recording.n_samples, MINUTE_SAMPLES):
        stop = min(start + MINUTE_SAMPLES, recording.n_samples)
        data = np.full((reader.channels, stop - start), np.nan)
        for block in reader.blocks([(start, stop)], 0):
            data[:, block.offset : block.offset + block.owned] = block.data
        yield start, stop, minute_features(data)


def minute_features(data: np.ndarray) -> dict[str, float]:
    """The number of usable `channels` and, if there are any, each feature over them.

    Args:
        data: Channels × samples at FS_HZ, in any unit, NaN where not valid.
    """
    data = data[np.isfinite(data).sum(axis=1) >= MIN_VALID_S * FS_HZ]
    if not len(data):
        return {"channels": 0}
    with np.errstate(divide="ignore", invalid="ignore"):
        values = _channel_measures(data)
    values = values[np.isfinite(values).all(axis=1)]
    if not len(values):
        return {"channels": 0}
    summaries = np.column_stack([values.mean(axis=0), values.std(axis=0), *np.quantile(values, [0.1, 0.9], axis=0)])
    return {"channels": len(values), **dict(zip(FEATURE_LABELS, summaries.ravel().tolist(), strict=True))}


def _channel_measures(data: np.ndarray) -> np.ndarray:
    """Channels × measures, in the order of _MEASURES."""
    block, moments = Block(data, 0, data.shape[1]), Moments(len(data))
    moments.add(block)
    data[np.isnan(moments.sd)] = np.nan
    context = Context(FS_HZ, moments.mean, moments.sd, moments.count, np.zeros(len(data), bool), 0)
    settings = SpectrumSettings()
    spectrum = Spectrum(settings, context)
    dfa, higuchi = Dfa(DfaSettings(), context), Higuchi(HiguchiSettings(), context)
    for analysis in (spectrum, dfa, higuchi):
        analysis.add(block)
    frequencies, density = spectrum.density()

    def log_share(low: float, high: float) -> np.ndarray:
        total = density[:, (frequencies >= settings.low_hz) & (frequencies < settings.high_hz)].sum(axis=1)
        return np.log10(density[:, (frequencies >= low) & (frequencies < high)].sum(axis=1) / total)

    sigma_peak = log_share(11, 16) - (log_share(6, 11) + log_share(16, 21)) / 2
    shares = [log_share(*band) for band in (*BANDS.values(), *_NARROW_HZ)]
    scaling = [analysis.finish().values[0].value for analysis in (dfa, higuchi)]
    return np.column_stack([*scaling, *shares, sigma_peak, *_variations(data)])


def _variations(data: np.ndarray) -> Iterator[np.ndarray]:
    """Per band, the SD of log power over windows of 1 s: high where a rhythm comes and goes, as spindles do."""
    frequencies, _, power = spectrogram(data, FS_HZ, "hann", FS_HZ, FS_HZ // 2)
    for low, high in _VARYING_HZ:
        log_power = np.log10(power[:, (frequencies >= low) & (frequencies < high)].sum(axis=1))
        yield np.ma.masked_invalid(log_power).std(axis=1).filled(np.nan)
