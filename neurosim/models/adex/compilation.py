"""Compile the integrator once for each shape of network: in this process, and on disk for later ones."""

import logging
import os
import shutil
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import jax
import numpy as np
from jax.experimental.compilation_cache import compilation_cache

from neurosim.models.adex.integrate import CPU_KERNEL_OPTIONS, integrate
from neurosim.shipped import user_cache

_AVX2_LANES = 8

_compiled: dict[Any, Any] = {}
_compiling = threading.Lock()


def compiled_integrator(arguments: tuple[Any, ...], stretch_ms: int, steps_per_ms: int) -> Any:
    """`integrate` for arguments of these shapes and types."""
    leaves, structure = jax.tree.flatten(arguments)
    signature = (structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves), stretch_ms, steps_per_ms)
    with _compiling:
        if signature not in _compiled:
            with _disk_cache():
                _compiled[signature] = _compile(arguments, duration_ms=stretch_ms, steps_per_ms=steps_per_ms)
        return _compiled[signature]


def _compile(arguments: tuple[Any, ...], **sizes: Any) -> Any:
    def lower(**arrangement: Any) -> Any:
        return jax.jit(partial(integrate, **arrangement, **sizes)).lower(*arguments)

    if jax.default_backend() == "cpu":
        try:
            _, wiring, *_ = arguments
            return lower(cpu_kernel=True, lanes=_lanes(wiring.regions)).compile(CPU_KERNEL_OPTIONS)
        except jax.errors.JaxRuntimeError as error:
            # The options are XLA's own, and a later JAX may drop them.
            logging.getLogger(__name__).warning(
                "JAX %s refused the fast CPU kernel, so simulations take about twice as long: %s",
                jax.__version__,
                str(error).splitlines()[0],
            )
    return lower().compile()


def _lanes(regions: int) -> int:
    """With AVX2, the regions beyond the last vector of eight are computed one by one, so it pays to fill it.

    With AVX-512 they get a shorter vector anyway.
    """
    simd = np.show_config(mode="dicts").get("SIMD Extensions", {})
    features = {*simd.get("baseline", ()), *simd.get("found", ())}
    # NumPy 2.4 renamed them.
    only_avx2 = features & {"AVX2", "X86_V3"} and not features & {"AVX512F", "X86_V4"}
    return _AVX2_LANES if only_avx2 and regions > _AVX2_LANES else 1


@contextmanager
def _disk_cache() -> Iterator[None]:
    """JAX's own cache, in our folder and only for our code. A user's choice of folder is left alone."""
    folder = user_cache() / "jax"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if jax.config.values["jax_compilation_cache_dir"] or not os.access(folder, os.W_OK):
        yield
        return
    ours = {"jax_compilation_cache_dir": str(folder), "jax_persistent_cache_min_compile_time_secs": 0.0}
    theirs = {key: jax.config.values[key] for key in ours}
    _configure(ours)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", "Error .* persistent compilation cache")
            yield
    finally:
        _configure(theirs)
    # JAX compiles afresh when an entry is damaged, but never replaces it.
    if any("persistent compilation cache" in str(warning.message) for warning in caught):
        shutil.rmtree(folder, ignore_errors=True)


def _configure(values: dict[str, Any]) -> None:
    for key, value in values.items():
        jax.config.update(key, value)
    compilation_cache.reset_cache()
