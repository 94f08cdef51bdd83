"""A few dozen runs of the mean field, side by side in this process.

Compiled code releases the interpreter's lock. So threads fill the cores, share one compilation and leave their signals
where they are needed, while the executor's workers would each load JAX and compile before the first of these short
runs. Work that is long, resumable or meant for a cluster belongs to the executor.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import TypeVar

from neurosim.checks import usable_cores

_I = TypeVar("_I")
_R = TypeVar("_R")
_MAX_THREADS = 4


def thread_count() -> int:
    return min(usable_cores(), _MAX_THREADS)


def map_in_threads(function: Callable[[_I], _R], items: Iterable[_I], stop: Event | None = None) -> list[_R]:
    """The results in order. After an error nothing more is started, and `stop` is set for what is running."""
    pool = ThreadPoolExecutor(thread_count())
    try:
        return list(pool.map(function, items))
    finally:
        if stop:
            stop.set()
        pool.shutdown(cancel_futures=True)
