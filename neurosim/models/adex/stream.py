"""Run the compiled integrator for as long as wanted, in constant memory."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from neurosim.checks import check_memory
from neurosim.connectome import Connectome
from neurosim.models.adex.compilation import compiled_integrator
from neurosim.models.adex.integrate import Pulse, Samples, State, initial_state
from neurosim.models.adex.parameters import AdExParameters
from neurosim.models.adex.second_order import SecondOrderSamples, check_expansion
from neurosim.models.adex.wiring import delay_steps, wire

_STRETCHES_MS = (1000, 200, 100, 20)
_VALUES_PER_STRETCH = 200_000


def stream(
    parameters: AdExParameters,
    connectome: Connectome,
    *,
    duration_ms: int,
    seed: int,
    ramp_ms: float = 0.0,
    chunk_ms: int = 5000,
) -> Iterator[Samples]:
    """Yield the trajectory from time zero in chunks of `chunk_ms`, as NumPy arrays.

    The compiled function always advances by the same stretch, so one compilation serves every duration,
    and the size of the chunks cannot change a bit of the result. At second order they are `SecondOrderSamples`.
    """
    stepper = Stepper(parameters, connectome, seed=seed, ramp_ms=ramp_ms)
    state = stepper.start
    held: list[np.ndarray] = []
    for start in range(0, duration_ms, chunk_ms):
        wanted = min(chunk_ms, duration_ms - start)
        while sum(part.shape[1] for part in held) < wanted:
            state, values = stepper.advance(state)
            held.append(values)
        joined = np.concatenate(held, axis=1)
        held = [joined[:, wanted:]]
        yield stepper.samples(joined[:, :wanted], start)


class Stepper:
    """The compiled integrator of one network and seed. Only a `pulsed` one has the code for pulses.

    Attributes:
        start: The state at time zero.
        stretch_ms: How far each call advances.
    """

    def __init__(
        self,
        parameters: AdExParameters,
        connectome: Connectome,
        *,
        seed: int,
        ramp_ms: float,
        longest_ms: int = _STRETCHES_MS[0],
        pulsed: bool = False,
    ) -> None:
        dtype, steps_per_ms, labels = parameters.precision, parameters.steps_per_ms, connectome.labels
        check_delays(parameters, connectome)
        longest_ms = min(longest_ms, _VALUES_PER_STRETCH // (steps_per_ms * len(connectome)))
        self.stretch_ms = next((ms for ms in _STRETCHES_MS if ms <= longest_ms), _STRETCHES_MS[-1])
        self._parameters, self._labels = parameters, labels
        # The precision is set around each use of JAX, so it does not leak to the caller.
        self._precision = partial(jax.enable_x64, dtype == "float64")
        self._no_pulse = self.pulse(0, 0, np.zeros(len(labels))) if pulsed else None

        with self._precision():
            arrays = jax.device_put(
                {name: value.astype(dtype) for name, value in parameters.per_region(labels).items()}
            )
            wiring = wire(connectome, parameters.conduction_speed, steps_per_ms, dtype)
            self.start = initial_state(wiring, parameters.order)
            key, ramp = jax.device_put((np.uint32(seed), np.array(ramp_ms, dtype)))
            arguments = arrays, wiring, self.start, key, ramp, self._no_pulse
            advance = compiled_integrator(arguments, self.stretch_ms, steps_per_ms)
        self._advance = lambda state, pulse: advance(arrays, wiring, state, key, ramp, pulse)

    def pulse(self, onset_ms: int, duration_ms: float, amplitudes_hz_per_ms: np.ndarray) -> Pulse:
        with self._precision():
            return Pulse(
                jnp.asarray(onset_ms, "int32"),
                jnp.asarray(round(duration_ms * self._parameters.steps_per_ms), "int32"),
                jnp.asarray(amplitudes_hz_per_ms / 1000, self._parameters.precision),
            )

    def advance(self, state: State, pulse: Pulse | None = None) -> tuple[State, np.ndarray]:
        """The state a stretch later, and the samples on the way as fields × milliseconds × regions."""
        with self._precision():
            state, samples = self._advance(state, self._no_pulse if pulse is None else pulse)
            return state, np.stack(samples)

    def samples(self, values: np.ndarray, start_ms: int) -> Any:
        """The fields by name. Fails if the second order has diverged in them."""
        if self._parameters.order == 1:
            return Samples(*values)
        samples = SecondOrderSamples(*values)
        check_expansion(samples, start_ms, self._labels)
        return samples


def check_delays(parameters: AdExParameters, connectome: Connectome) -> None:
    longest = delay_steps(connectome, parameters.conduction_speed, parameters.dt).max()
    check_memory(
        64 * len(connectome) * longest,
        f"A delay of {longest * parameters.dt:,.0f} ms",
        "Check that the tract lengths are in mm and model.conduction_speed in mm/ms.",
    )
