"""Shared validators and limits, so that every refusal names the key, the value and the remedy."""

import difflib
import math
import numbers
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from neurosim.errors import InputError

MAX_REGIONS = 2_000
MAX_CHANNELS = 2_048
MAX_ARCHIVE_BYTES = 2**30
MAX_CONFIG_BYTES = 2**20


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence with the nearest of `known`, or with the choices if none is near."""
    by_lower = {str(choice).lower(): str(choice) for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean {by_lower[nearest[0]]}?"
    choices = list(by_lower.values())
    return f"Choose from {', '.join(choices[:30])}{', …' if len(choices) > 30 else ''}."


def check_choice(key: str, value: object, choices: Iterable[object]) -> None:
    known = list(choices)
    if value not in known:
        raise InputError(f"{key}={value} is not known. {suggest(value, known)}")


def check_number(
    key: str, value: object, low: float, high: float = math.inf, unit: str = "", *, whole: bool = False
) -> None:
    """Refuse anything but a finite number in [low, high]."""
    kind = numbers.Integral if whole else numbers.Real
    if isinstance(value, kind) and not isinstance(value, bool):
        number: float = value  # type: ignore[assignment]
        if low <= number <= high and abs(number) < 1e300:
            return
    span = f"of at least {low:.10g}" if high == math.inf else f"from {low:.10g} to {high:.10g}"
    noun = "a whole number" if whole else "a number"
    raise InputError(f"{key}={value} is not possible. Give {noun} {span} {unit}".rstrip() + ".")


def check_flag(key: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{key}={value} is not possible. Give true or false.")


def usable_cores() -> int:
    """The cores that this process may use, which on a cluster are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_memory(needed_bytes: float, job: str, remedy: str) -> None:
    import psutil

    _check_room(needed_bytes, psutil.virtual_memory().available, "memory", job, remedy)


def check_disk(needed_bytes: float, folder: Path, job: str, remedy: str) -> None:
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    _check_room(needed_bytes, shutil.disk_usage(existing).free, "disk", job, remedy)


def _check_room(needed: float, free: float, what: str, job: str, remedy: str) -> None:
    if needed > free:
        raise InputError(
            f"{job} needs about {needed / 2**30:,.1f} GiB of {what}, and {free / 2**30:,.1f} GiB are free. {remedy}"
        )
