"""The time of day, which aligns scores and parts light from dark."""

from datetime import datetime

DAY_S = 86_400


def time_of_day_s(moment: datetime) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
