"""The normal numbers that drive the mean field.

They are those of `jax.random.normal` on a Threefry key folded with the time. The generator (Salmon et al. 2011) is
written out, since JAX runs its rounds as a loop on a CPU, which takes four times as long as one fused pass.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

_ROTATIONS = ((13, 15, 26, 6), (17, 29, 16, 24))
_PARITY = np.uint32(0x1BD11BDA)
_BITS_OF_ONE = np.uint32(0x3F800000)
_ABOVE_MINUS_ONE = np.nextafter(np.float32(-1), np.float32(0))


def normals(seed: Array, times_ms: Array, count: int) -> Array:
    """`count` numbers for each millisecond, which depend on `seed` (uint32) and its time alone.

    They are always float32, so that both precisions meet the same noise.
    """
    keys = _threefry(jnp.zeros_like(seed), seed, times_ms.astype("uint32")[:, None])
    first, second = _threefry(*keys, jnp.arange(count, dtype="uint32"))
    uniform = lax.bitcast_convert_type((first ^ second) >> 9 | _BITS_OF_ONE, "float32") - 1
    return np.float32(2**0.5) * lax.erf_inv(2 * uniform + _ABOVE_MINUS_ONE)


def _threefry(key_a: Array, key_b: Array, counter: Array) -> tuple[Array, Array]:
    keys = (key_a, key_b, key_a ^ key_b ^ _PARITY)
    a, b = key_a, counter + key_b
    for group in range(1, 6):
        for bits in _ROTATIONS[(group - 1) % 2]:
            a = a + b
            b = (b << bits | b >> (32 - bits)) ^ a
        a, b = a + keys[group % 3], b + keys[(group + 1) % 3] + group
    return a, b
