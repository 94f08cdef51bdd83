"""The simulator as one pure JAX function of its parameters."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from neurosim.checks import check_memory, check_number, suggest
from neurosim.connectome import Connectome
from neurosim.errors import InputError
from neurosim.models.adex.integrate import Samples, State, initial_state, integrate
from neurosim.models.adex.parameters import POLYNOMIALS, RANGES, UNITS, AdExParameters
from neurosim.models.adex.stream import check_delays
from neurosim.models.adex.wiring import Wiring, wire

_SHORTEST_STRETCH_MS = 20
# About how many numbers the backward pass keeps for each region and step.
_RESIDUALS = 300
_NOT_SMOOTH = ("conduction_speed", "dt", "precision", "order")


class Simulator:
    """Call it with `{key: value}` for the parameters that differ; it returns what follows the transient.

    A value is one number or one per region, in ms, mV, nS, pF, pA and Hz. `P_e` and `P_i` are ten coefficients
    in volts, or regions × ten. Every call meets the same noise.

    Attributes:
        labels: The regions, in the order of the last axis of the samples.
        parameters: The values that a call starts from, per region.
    """

    def __init__(
        self,
        parameters: AdExParameters,
        connectome: Connectome,
        *,
        transient_ms: int,
        duration_ms: int,
        seed: int,
        ramp_ms: float,
    ) -> None:
        parameters.require_first_order("`simulator`")
        self._dtype, self._seed, self._ramp_ms = parameters.precision, seed, ramp_ms
        self._check_precision()
        check_delays(parameters, connectome)
        self.labels = connectome.labels
        self.parameters = {
            name: values.T.astype(self._dtype) for name, values in parameters.per_region(self.labels).items()
        }
        steps_per_ms, total_ms = parameters.steps_per_ms, transient_ms + duration_ms
        with jax.ensure_compile_time_eval():
            self._wiring = wire(connectome, parameters.conduction_speed, steps_per_ms, self._dtype)

        # The backward pass holds the ring at the start of every stretch, and all steps of one stretch.
        # Their sum is least where the two are equal.
        ring, per_ms = self._wiring.ring_width, _RESIDUALS * steps_per_ms
        stretch_ms = _SHORTEST_STRETCH_MS * math.ceil(math.sqrt(total_ms * ring / per_ms) / _SHORTEST_STRETCH_MS)
        per_region = 2 * stretch_ms * per_ms + 3 * len(Samples._fields) * total_ms
        check_memory(
            per_region * len(connectome) * np.dtype(self._dtype).itemsize,
            f"The gradient of a run of {total_ms / 1000:,g} s",
            "Lower duration_s.",
        )
        self._run = jax.jit(
            partial(_run, start_ms=transient_ms, stop_ms=total_ms, stretch_ms=stretch_ms, steps_per_ms=steps_per_ms)
        )

    def __repr__(self) -> str:
        return f"<Simulator: {len(self.labels)} regions, seed {self._seed}, {self._dtype}>"

    def __call__(self, parameters: Mapping[str, Any] | None = None) -> Samples:
        self._check_precision()
        if not isinstance(parameters, Mapping | None):
            raise InputError('Give the parameters as a mapping, such as {"b_e": 60.0}.')
        values = self.parameters | {name: self._spread(name, value) for name, value in (parameters or {}).items()}
        arrays = {name: value.T for name, value in values.items()}
        return self._run(arrays, self._wiring, np.uint32(self._seed), jnp.asarray(self._ramp_ms, self._dtype))

    def _check_precision(self) -> None:
        # The backward pass runs after the call has returned, so the precision cannot be set in here.
        if jax.dtypes.canonicalize_dtype(self._dtype) != self._dtype:
            raise InputError(
                'model.precision=float64 needs JAX in 64 bits. Call jax.config.update("jax_enable_x64", True) first.'
            )

    def _spread(self, name: str, value: Any) -> Any:
        if name in _NOT_SMOOTH:
            raise InputError(f"{name} decides the steps and delays, so it has no gradient. Fix it with model=.")
        if name not in self.parameters:
            raise InputError(f"There is no parameter {name}. {suggest(name, self.parameters)}")
        shape = self.parameters[name].shape
        wanted = "ten coefficients, or ten" if name in POLYNOMIALS else "one number, or one"
        refusal = InputError(f"{name} needs {wanted} for each of the {shape[0]} regions.")
        try:
            array = jnp.asarray(value, self._dtype)
        except (TypeError, ValueError):
            raise refusal from None
        if array.shape not in (shape, shape[1:]):
            raise refusal
        # A traced value is not known yet.
        if name in RANGES and not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(value)):
            for extreme in (np.min(value), np.max(value)):
                check_number(name, float(str(extreme)), RANGES[name][0], RANGES[name][1], UNITS[name])
        return jnp.broadcast_to(array, shape)


def _run(
    parameters: Mapping[str, Array],
    wiring: Wiring,
    seed: Array,
    ramp_ms: Array,
    *,
    start_ms: int,
    stop_ms: int,
    stretch_ms: int,
    steps_per_ms: int,
) -> Samples:
    @partial(jax.checkpoint, prevent_cse=False)
    def stretch(state: State, _: None) -> tuple[State, Samples]:
        return integrate(parameters, wiring, state, seed, ramp_ms, duration_ms=stretch_ms, steps_per_ms=steps_per_ms)

    _, samples = lax.scan(stretch, initial_state(wiring), length=math.ceil(stop_ms / stretch_ms))
    return Samples(*(values.reshape(-1, wiring.regions)[start_ms:stop_ms] for values in samples))
