"""Run the compiled integrator for as long as wanted, in constant memory."""

import logging
import threading
from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from neurosim.checks import check_memory
from neurosim.connectome import Connectome
from neurosim.models.adex.integrate import CPU_KERNEL_OPTIONS, Samples, initial_state, integrate
from neurosim.models.adex.parameters import AdExParameters
from neurosim.models.adex.wiring import delay_steps, wire

_STRETCHES_MS = (1000, 200, 100, 20)
_VALUES_PER_STRETCH = 200_000

_compiled: dict[Any, Any] = {}
_compiling = threading.Lock()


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
    and the size of the chunks cannot change a bit of the result.
    """
    dtype, steps_per_ms = parameters.precision, parameters.steps_per_ms
    check_delays(parameters, connectome)
    fitting = (ms for ms in _STRETCHES_MS if ms * steps_per_ms * len(connectome) <= _VALUES_PER_STRETCH)
    stretch_ms = next(fitting, _STRETCHES_MS[-1])
    # The precision is set around each use of JAX, never across a yield, so it does not leak to the caller.
    precision = partial(jax.enable_x64, dtype == "float64")

    with precision():
        arrays = {name: jnp.asarray(value, dtype) for name, value in parameters.per_region(connectome.labels).items()}
        wiring = wire(connectome, parameters.conduction_speed, steps_per_ms, dtype)
        state = initial_state(wiring)
        key, ramp = jax.random.key(np.uint32(seed), impl="threefry2x32"), jnp.asarray(ramp_ms, dtype)
        advance = _compile((arrays, wiring, state, key, ramp), stretch_ms, steps_per_ms)

    held: list[np.ndarray] = []
    for start in range(0, duration_ms, chunk_ms):
        wanted = min(chunk_ms, duration_ms - start)
        with precision():
            while sum(part.shape[1] for part in held) < wanted:
                state, samples = advance(arrays, wiring, state, key, ramp)
                held.append(np.stack(samples))
        joined = np.concatenate(held, axis=1)
        held = [joined[:, wanted:]]
        yield Samples(*joined[:, :wanted])


def check_delays(parameters: AdExParameters, connectome: Connectome) -> None:
    longest = delay_steps(connectome, parameters.conduction_speed, parameters.dt).max()
    check_memory(
        128 * len(connectome) * longest,
        f"A delay of {longest * parameters.dt:,.0f} ms",
        "Check that the tract lengths are in mm and model.conduction_speed in mm/ms.",
    )


def _compile(arguments: tuple[Any, ...], stretch_ms: int, steps_per_ms: int) -> Any:
    leaves, structure = jax.tree.flatten(arguments)
    signature = (structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves), stretch_ms, steps_per_ms)

    def lower(cpu_kernel: bool) -> Any:
        advance = partial(integrate, duration_ms=stretch_ms, steps_per_ms=steps_per_ms, cpu_kernel=cpu_kernel)
        return jax.jit(advance).lower(*arguments)

    with _compiling:
        if signature not in _compiled and jax.default_backend() == "cpu":
            try:
                _compiled[signature] = lower(cpu_kernel=True).compile(CPU_KERNEL_OPTIONS)
            except jax.errors.JaxRuntimeError as error:
                # The options are XLA's own, and a later JAX may drop them.
                logging.getLogger(__name__).warning(
                    "JAX %s refused the fast CPU kernel, so simulations take about twice as long: %s",
                    jax.__version__,
                    str(error).splitlines()[0],
                )
        if signature not in _compiled:
            _compiled[signature] = lower(cpu_kernel=False).compile()
        return _compiled[signature]
