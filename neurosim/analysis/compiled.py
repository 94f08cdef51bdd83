"""Loops that numba compiles once per installation."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_F = TypeVar("_F", bound=Callable[..., Any])


def compiled(function: _F) -> _F:
    """Releases the GIL, and may reorder sums to vectorise them. NaN and infinity keep their meaning.

    The code is kept beside the source or, if that is read-only, in the user's cache folder.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    try:
        return cast(_F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither place can be written, as in some containers.
        return cast(_F, numba.njit(**options)(function))
