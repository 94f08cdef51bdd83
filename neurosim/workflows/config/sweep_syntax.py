"""The values of Hydra's sweeps: `1,2,3`, `choice(…)` and `range(start,stop,step)`."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from hydra.core.override_parser.types import ChoiceSweep, Override, QuotedString, RangeSweep

from neurosim.errors import InputError
from neurosim.workflows.config.sweep import check_size


def sweep_values(key: str, text: str, override: Override) -> Sequence[Any]:
    sweep = override.value()
    if isinstance(sweep, ChoiceSweep):
        return [_unquoted(value) for value in sweep.list]
    if not isinstance(sweep, RangeSweep):
        raise InputError(f"{key}={text} does not list its values. Give them as 1,2,3 or as range(start,stop,step).")
    given: list[Any] = [sweep.start, sweep.stop, sweep.step]
    # In binary fractions, range(0,0.4,0.1) would hold 0.30000000000000004.
    start, stop, step = (Decimal(str(number)) for number in given)
    if not all(number.is_finite() for number in (start, stop, step)) or not step:
        raise InputError(f"{key}={text} never ends. Give finite numbers, and a step other than 0.")
    count = math.ceil((stop - start) / step)
    if count < 1:
        raise InputError(f"{key}={text} is an empty range. Give range(start,stop,step); the stop is left out.")
    check_size(count)
    if all(isinstance(number, int) for number in given):
        return range(*given)
    return [float(start + place * step) for place in range(count)]


def _unquoted(value: Any) -> Any:
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    if isinstance(value, dict):
        return {_unquoted(name): _unquoted(item) for name, item in value.items()}
    return value.text if isinstance(value, QuotedString) else value
