"""The metrics of each epoch, equal to those of that epoch analysed alone.

Short epochs are read many at once, and their channels are stacked as if they were those of one recording, so
that an analysis is set up once per batch and not once per epoch.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from neurosim.analysis.measure import PER_CHANNEL, begin, chosen, faults, feed, survey
from neurosim.analysis.night import NightSpectra
from neurosim.analysis.settings import AnalysisSettings
from neurosim.analysis.spectrum import Spectrum
from neurosim.analysis.stream import Analysis, Block, Context, Moments, Reader, Value
from neurosim.progress import Advance
from neurosim.recording import StageSpan
from neurosim.tables import EPOCH_COLUMNS, Spectrogram

# Each stacked channel holds sums of its own, however short it is.
_MAX_ROWS = 1024


def measure_epochs(
    reader: Reader, epochs: Sequence[StageSpan], settings: AnalysisSettings, per_channel: bool, advance: Advance
) -> tuple[pd.DataFrame, Spectrogram]:
    """The table of `epochs.csv` and the spectrogram, from one pass. `advance` is told of valid samples."""
    job = _Epochs(reader, epochs, settings, per_channel)
    valid = [sum(b - a for a, b in reader.between_gaps(start, stop)) for start, stop, _ in epochs]
    for index in np.flatnonzero(np.equal(valid, 0)):
        job.leave_empty(index)
    for batch in _batches(reader, epochs, np.flatnonzero(valid).tolist()):
        start, stop = epochs[batch[0]].start, max(epochs[index].stop for index in batch)
        if stop - start > reader.block_samples:
            job.stream(batch[0])
        else:
            data, by_length = reader.read(start, stop), dict[int, list[int]]()
            for index in batch:
                by_length.setdefault(epochs[index].stop - epochs[index].start, []).append(index)
            for group in by_length.values():
                job.stack(
                    group, np.concatenate([data[:, epochs[i].start - start : epochs[i].stop - start] for i in group])
                )
        advance(sum(valid[index] for index in batch))
    return job.table(), job.night.spectrogram()


def _batches(reader: Reader, epochs: Sequence[StageSpan], indices: list[int]) -> Iterator[list[int]]:
    """Neighbouring epochs that fit into one block. One that is longer than a block comes alone."""
    batch: list[int] = []
    furthest = 0
    for index in indices:
        furthest = max(furthest, epochs[index].stop)
        if batch and (
            furthest - epochs[batch[0]].start > reader.block_samples or len(batch) * reader.channels >= _MAX_ROWS
        ):
            yield batch
            batch, furthest = [], epochs[index].stop
        batch.append(index)
    if batch:
        yield batch


class _Epochs:
    """Values and notes, as epochs × columns; a column is one metric of one channel, or of all."""

    def __init__(
        self, reader: Reader, epochs: Sequence[StageSpan], settings: AnalysisSettings, per_channel: bool
    ) -> None:
        self._reader, self._epochs, self._per_channel = reader, epochs, per_channel
        self._settings = replace(settings, avalanches=replace(settings.avalanches, likelihood_ratios=False))
        self._names = chosen(settings)
        self.night = NightSpectra(reader, epochs, settings.spectrum)
        # An analysis of nothing tells which metrics there are.
        self._blank = survey(reader, [], settings.seed)
        places = list(zip(reader.recording.channels["region"], reader.recording.names, strict=True))
        self._columns: list[tuple[str, str, str]] = []
        self._place: dict[str, slice] = {}
        for name in self._names:
            for value in begin(name, self._settings, self._blank).finish().values:
                own = places if per_channel and np.ndim(value.value) else [("", "")]
                self._place[value.metric] = slice(len(self._columns), len(self._columns) + len(own))
                self._columns += [(region, channel, value.metric) for region, channel in own]
        self._values = np.full((len(epochs), len(self._columns)), np.nan)
        self._notes = np.full(self._values.shape, "", object)

    def leave_empty(self, index: int) -> None:
        self._notes[index] = self._reader.why_empty(-1, [self._epochs[index][:2]])

    def stream(self, index: int) -> None:
        bouts = [self._epochs[index][:2]]
        context = survey(self._reader, bouts, self._settings.seed)
        self._run([index], self._names, context, lambda analyses: feed(analyses, self._reader, bouts, context))

    def stack(self, group: list[int], data: np.ndarray) -> None:
        """Analyse epochs of one length, whose channels are the rows of `data`."""
        block, moments = Block(data, 0, data.shape[1]), Moments(len(data))
        moments.add(block)
        calibrated = np.tile(self._blank.calibrated, len(group))
        context = replace(
            self._blank, mean=moments.mean, sd=moments.sd, valid_samples=moments.count, calibrated=calibrated
        )
        data[np.isnan(context.sd)] = np.nan

        def supply(analyses: Sequence[Analysis]) -> None:
            for analysis in analyses:
                analysis.add(block)

        self._run(group, [name for name in self._names if name in PER_CHANNEL], context, supply)
        for name in (name for name in self._names if name not in PER_CHANNEL):
            # With too few channels for avalanches, epochs differ only in how many of theirs are usable.
            hopeless = name == "avalanches" and self._reader.channels < self._settings.avalanches.channels
            alike: dict[object, list[int]] = {}
            validity = np.where(np.isnan(context.sd), 0, context.valid_samples).reshape(len(group), -1)
            for position, counts in enumerate(validity):
                alike.setdefault(counts.tobytes() if hopeless else position, []).append(position)
            for positions in alike.values():
                rows = self._rows(positions[0])
                analysis = begin(name, self._settings, context.of(rows))
                analysis.add(block._replace(data=data[rows]))
                for value in analysis.finish().values:
                    self._keep_whole([group[position] for position in positions], value)

    def table(self) -> pd.DataFrame:
        recording, (count, width) = self._reader.recording, self._values.shape
        starts, stops, states = zip(*self._epochs, strict=True)
        columns = [
            recording.source,
            recording.subject,
            np.repeat(np.array(states, object), width),
            *(np.tile(np.array(labels, object), count) for labels in zip(*self._columns, strict=True)),
            self._values.ravel(),
            self._notes.ravel(),
            np.repeat(np.array(starts) / recording.fs_hz, width),
            np.repeat(np.subtract(stops, starts) / recording.fs_hz, width),
        ]
        return pd.DataFrame(dict(zip(EPOCH_COLUMNS, columns, strict=True)))

    def _rows(self, position: int) -> slice:
        return slice(position * self._reader.channels, (position + 1) * self._reader.channels)

    def _run(
        self, group: list[int], names: list[str], context: Context, supply: Callable[[Sequence[Analysis]], None]
    ) -> None:
        analyses = [begin(name, self._settings, context) for name in names]
        reusable = [a for a in analyses if isinstance(a, Spectrum) and self.night.settings == self._settings.spectrum]
        spectrum = reusable[0] if reusable else Spectrum(self.night.settings, context)
        supply(analyses if reusable else [*analyses, spectrum])
        self.night.add([self._epochs[index] for index in group], spectrum)

        reasons = np.full((len(group), self._reader.channels), "", object)
        for position in np.flatnonzero(np.isnan(context.sd).reshape(reasons.shape).any(axis=1)):
            bouts = [self._epochs[group[position]][:2]]
            reasons[position] = faults(self._reader, bouts, context.of(self._rows(position)))
        for value in (value for analysis in analyses for value in analysis.finish().values):
            if np.ndim(value.value):
                self._keep_channels(group, value, reasons)
            else:
                self._keep_whole(group, value)

    def _keep_whole(self, group: list[int], value: Value) -> None:
        known, place = np.isfinite(value.value), self._place[value.metric]
        self._values[group, place] = value.value if known else np.nan
        self._notes[group, place] = value.note if known else value.if_missing

    def _keep_channels(self, group: list[int], value: Value, reasons: np.ndarray) -> None:
        numbers = np.reshape(value.value, reasons.shape)
        known, place = np.isfinite(numbers), self._place[value.metric]
        numbers, notes = np.where(known, numbers, np.nan), reasons.copy()
        notes[reasons == ""] = value.if_missing
        notes[known] = value.note
        if not self._per_channel:
            counts, channels = known.sum(axis=1), reasons.shape[1]
            numbers = (np.nansum(numbers, axis=1) / np.where(counts, counts, np.nan))[:, None]
            for position in np.flatnonzero((counts < channels) & ((counts > 0) | (reasons != "").any(axis=1))):
                count = counts[position]
                said = (
                    [value.note, f"mean of {count} of {channels} channels"] if count else sorted(set(notes[position]))
                )
                notes[position, 0] = "; ".join(filter(None, said))
            notes = notes[:, :1]
        self._values[group, place], self._notes[group, place] = numbers, notes
