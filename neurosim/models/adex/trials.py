"""Trials of stimulation, each beside a sham that meets the same state and the same noise."""

from collections.abc import Iterator, Sequence

import numpy as np

from neurosim.connectome import Connectome
from neurosim.errors import RunError
from neurosim.models.adex.integrate import State
from neurosim.models.adex.parameters import AdExParameters
from neurosim.models.adex.stream import Stepper

# Short, since a branch repeats the part of its first stretch that precedes the pulse.
_STRETCH_MS = 100


def trials(
    parameters: AdExParameters,
    connectome: Connectome,
    *,
    amplitudes_hz_per_ms: np.ndarray,
    pulse_ms: float,
    onsets_ms: Sequence[int],
    baseline_ms: int,
    response_ms: int,
    seed: int,
    ramp_ms: float = 0.0,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each onset, the excitatory rate (Hz) with the pulse and without, as milliseconds × regions from
    `baseline_ms` before it to `response_ms` after.

    One run goes on undisturbed, and gives the shams. Each pulse is given to a branch of it, so no trial
    feels an earlier pulse. The onsets rise, at least `response_ms` + 100 apart, from `baseline_ms` on.
    """
    stepper = Stepper(parameters, connectome, seed=seed, ramp_ms=ramp_ms, longest_ms=_STRETCH_MS, pulsed=True)

    def extend(state: State, rates: np.ndarray, stop_ms: int, onset_ms: int | None = None) -> tuple[State, np.ndarray]:
        pulse = None if onset_ms is None else stepper.pulse(onset_ms, pulse_ms, amplitudes_hz_per_ms)
        for start_ms in range(int(state.time_ms), stop_ms, stepper.stretch_ms):
            state, values = stepper.advance(state, pulse)
            stepper.samples(values, start_ms)
            if not np.isfinite(values[0]).all():
                time, region = np.argwhere(~np.isfinite(values[0]))[0]
                raise RunError(
                    f"The simulation diverged at {(start_ms + time) / 1000:.3f} s, first in region "
                    f"{connectome.labels[region]}. Try a weaker pulse or a smaller model.dt."
                )
            rates = np.concatenate([rates[-baseline_ms - response_ms :], values[0]])
        return state, rates

    def window(state: State, rates: np.ndarray, onset_ms: int) -> np.ndarray:
        stop = len(rates) - (int(state.time_ms) - onset_ms - response_ms)
        return rates[stop - response_ms - baseline_ms : stop]

    state, rates = stepper.start, np.empty((0, len(connectome)), parameters.precision)
    for onset_ms in onsets_ms:
        state, rates = extend(state, rates, onset_ms - onset_ms % stepper.stretch_ms)
        pulsed = window(*extend(state, rates, onset_ms + response_ms, onset_ms), onset_ms)
        state, rates = extend(state, rates, onset_ms + response_ms)
        yield pulsed, window(state, rates, onset_ms)
