"""The burst analysis of a whole record, be it an EEG or a table of band power."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurosim.analysis.bursts.artefacts import exclusion, find_artefacts
from neurosim.analysis.bursts.metrics import analyze_bursts
from neurosim.analysis.bursts.power import band_powers
from neurosim.analysis.bursts.sequence import find_bursts, merge_windows
from neurosim.analysis.bursts.settings import BurstSettings
from neurosim.band_power import BandPower
from neurosim.daytime import is_light
from neurosim.progress import Advance, silent
from neurosim.recording import Recording
from neurosim.tables import BURST_COLUMNS, METRIC_COLUMNS, Results, stack


@dataclass(frozen=True)
class _Channel:
    powers: Sequence[BandPower]
    removed_s: float
    recorded_s: float


def bursts_of_recording(
    recording: Recording,
    settings: BurstSettings,
    seed: int,
    lights_on_s: float | None = None,
    advance: Advance = silent,
) -> tuple[Results, pd.DataFrame]:
    """Each channel's metrics with the first usable one's curves, and the table of `bursts.csv`."""
    artefacts = find_artefacts(recording, settings, lambda done: advance(0.2 * done))
    powers = band_powers(recording, settings, lambda done: advance(0.5 * done), artefacts)
    channels = [_Channel(own, found.removed_s, found.recorded_s) for own, found in zip(powers, artefacts, strict=True)]
    return _analyze(channels, settings, seed, lights_on_s, lambda done: advance(0.3 * done))


def bursts_of_table(
    powers: Sequence[BandPower], recorded_s: float, settings: BurstSettings, seed: int, lights_on_s: float | None = None
) -> tuple[Results, pd.DataFrame]:
    """The same from each channel's power per epoch. A window is the whole number of epochs nearest to `window_s`."""
    epoch_s = powers[0].window_s
    epochs = max(round(settings.window_s / epoch_s), 1)
    channels = [
        _Channel(
            [merge_windows(power, epochs)], max(recorded_s - np.isfinite(power.ratio).sum() * epoch_s, 0), recorded_s
        )
        for power in powers
    ]
    results, bursts = _analyze(channels, settings, seed, lights_on_s, silent)
    if not np.isclose(epochs * epoch_s, settings.window_s):
        results.warnings.append(
            f"The table's epochs last {epoch_s:g} s, so bursts are counted in windows of {epochs * epoch_s:g} s, "
            f"and not of bursts.window_s={settings.window_s:g}."
        )
    return results, bursts


def _periods(bursts: pd.DataFrame, power: BandPower, lights_on_s: float | None, light_hours: float) -> np.ndarray:
    """Dark or light. As in the metrics, a burst that touches a change of the lights belongs to neither."""
    if lights_on_s is None or power.start_of_day_s is None:
        return np.full(len(bursts), "")
    onsets = bursts["onset_s"].to_numpy(float) + power.start_of_day_s - lights_on_s
    before, after = (
        is_light(seconds, light_hours)
        for seconds in (onsets - power.window_s / 2, onsets + bursts["duration_s"].to_numpy(float) + power.window_s / 2)
    )
    return np.where(before == after, np.where(before, "light", "dark"), "")


def _ratios(powers: Sequence[BandPower], lights_on_s: float | None) -> pd.DataFrame:
    main = powers[0]
    start_s = np.nan if main.start_of_day_s is None or lights_on_s is None else main.start_of_day_s - lights_on_s
    tables = [
        pd.DataFrame({"window_s": own.window_s, "ratio": own.ratio, "stage": "" if own.stages is None else own.stages})
        for own in powers
    ]
    return pd.concat(tables, ignore_index=True).assign(channel=main.channel, zeitgeber_start_s=start_s)


def _analyze(
    channels: Sequence[_Channel], settings: BurstSettings, seed: int, lights_on_s: float | None, advance: Advance
) -> tuple[Results, pd.DataFrame]:
    parts, tables, drawn = [], [], None
    for channel in channels:
        main = channel.powers[0]
        who = (main.source, main.subject, "", "", main.channel)
        share = channel.removed_s / channel.recorded_s if channel.recorded_s else np.nan
        reason = exclusion(channel.removed_s, channel.recorded_s, settings)
        rows = [(*who, "burst_artefact_share", share, reason if np.isnan(share) else "")]
        warnings = []
        if reason:
            rows += [(*who, f"{kind}_burst_count", np.nan, f"excluded: {reason}") for kind in ("theta", "delta")]
            warnings.append(f"{main.channel or 'The table'} is excluded from the burst analysis: {reason}.")
        else:
            results = analyze_bursts(channel.powers, settings, seed, lights_on_s)
            if drawn is None:
                drawn, results.ratios = main.channel, _ratios(channel.powers, lights_on_s)
            else:
                results.curves = results.curves.iloc[:0]
                warnings.append(f"The burst curves and the fitted model are those of {drawn}; channels= picks another.")
            parts.append(results)
            bursts = find_bursts(main, settings.threshold)
            bursts = bursts.assign(source=main.source, subject=main.subject, channel=main.channel)
            bursts["duration_s"] = bursts["windows"] * main.window_s
            bursts["period"] = _periods(bursts, main, lights_on_s, settings.light_hours)
            tables.append(bursts[BURST_COLUMNS])
        parts.append(Results(pd.DataFrame(rows, columns=METRIC_COLUMNS), warnings=warnings))
        advance(1 / len(channels))
    return Results.join(parts), stack(tables, BURST_COLUMNS)
