"""A week of hours, and what closing the track costs in each."""

from collections.abc import Iterable

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEK_FORMAT_VERSION = 1

# Seven days from Monday, each of 24 hours.
Week = tuple[tuple[float, ...], ...]


def disruption_cost(trains_per_hour: float) -> float:
    """The cost of closing the track for an hour, by the classes in Table 5's caption.

    >>> [disruption_cost(trains) for trains in range(6)]
    [0.0, 1.0, 3.0, 3.0, 10.0, 10.0]
    """
    if trains_per_hour == 0:
        return 0.0
    if trains_per_hour < 2:
        return 1.0
    return 3.0 if trains_per_hour < 4 else 10.0


def hourly_cost(trains_per_hour: Iterable[Iterable[float]]) -> Week:
    """The cost of each hour of the week."""
    return tuple(tuple(map(disruption_cost, day)) for day in trains_per_hour)
