"""The time of day, which aligns scores and parts light from dark."""

from datetime import datetime
from typing import Any

DAY_S = 86_400


def time_of_day_s(moment: datetime) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6


def is_light(since_lights_on_s: Any, light_hours: float) -> Any:
    """Whether a time, or each of an array of times, lies in the light period of its day."""
    return since_lights_on_s % DAY_S < 3600 * light_hours
