"""When and where the grinder can work on a real line."""

import math
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np

from railmaint_env import Scenario
from railmaint_env.readers import NoGrindZone, Week, Window
from railmaint_planner.months import days_in, hour_of
from railmaint_solvers.work.access import Span, Spans, tidy_spans


@dataclass(frozen=True)
class Access:
    """``windows`` is None where the track can be closed at any time.

    ``trains_per_hour`` is None where no timetable counts them. With ``seeks_quiet_hours``,
    closures move out of the traffic where they can, however short that makes them.
    """

    post_processor: str
    windows: tuple[Window, ...] | None = None
    zones: tuple[NoGrindZone, ...] = ()
    trains_per_hour: Week | None = None
    seeks_quiet_hours: bool = False

    @property
    def zones_km(self) -> Spans:
        """The no-grind zones, as post-processors take them."""
        return tuple((zone.start_km, zone.end_km) for zone in self.zones)

    def windows_in(self, month: date) -> Spans | None:
        """The parts of the windows that lie in ``month``, in hours from its start."""
        if self.windows is None:
            return None
        hours = ((hour_of(each.start, month), hour_of(each.end, month)) for each in self.windows)
        spans = tidy_spans(hours, 0, 24 * days_in(month), "windows")
        return tuple((start, end) for start, end in spans if start < end)

    def most_km_in(self, scenario: Scenario, month: date) -> float:
        """About how much can be ground in ``month``. After the last window, that is not known."""
        if self.windows is None or (
            self.windows and all(hour_of(each.end, month) <= 0 for each in self.windows)
        ):
            return math.inf
        each_km = [km_in(scenario, end - start) for start, end in self.windows_in(month) or ()]
        return sum(km for km in each_km if km >= scenario.machine.min_cluster_km - 1e-9)

    def open_km(self, scenario: Scenario) -> Spans:
        """The stretches between the zones that can hold a cluster, without the zones' edges."""
        line = scenario.line
        zones_km = np.ravel(tidy_spans(self.zones_km, line.start_km, line.end_km, "no-grind zones"))
        starts_km = [line.start_km, *np.nextafter(zones_km[1::2], math.inf).tolist()]
        ends_km = [*np.nextafter(zones_km[::2], -math.inf).tolist(), line.end_km]
        least_km = scenario.machine.min_cluster_km - 1e-9
        return tuple((a, b) for a, b in zip(starts_km, ends_km, strict=True) if b - a >= least_km)


def km_in(scenario: Scenario, hours: float) -> float:
    """The length of one cluster that fills a closure of so many hours."""
    return (hours - _idle_hours(scenario)) * scenario.machine.grinding_kmh


def shortest_closure_hours(scenario: Scenario) -> float:
    """The time that the shortest cluster needs."""
    return _idle_hours(scenario) + scenario.machine.min_cluster_km / scenario.machine.grinding_kmh


def quiet_hours(scenario: Scenario, month: date) -> list[Span]:
    """The times in ``month`` in which a closure costs nothing, and a cluster fits."""
    costs = by_hour(scenario.slots.hourly_cost, month)
    spans = runs_of([cost == 0 for cost in costs])
    return [(a, b) for a, b in spans if b - a >= shortest_closure_hours(scenario)]


def by_hour(week: Week, month: date) -> list[float]:
    """A weekly table's value for each hour of ``month``."""
    return [each for day in range(days_in(month)) for each in week[(month.weekday() + day) % 7]]


def runs_of(marks: list[bool]) -> list[tuple[int, int]]:
    """The start and end of each run of true marks.

    >>> runs_of([True, True, False, True])
    [(0, 2), (3, 4)]
    """
    runs = (list(run) for marked, run in groupby(range(len(marks)), marks.__getitem__) if marked)
    return [(run[0], run[-1] + 1) for run in runs]


def _idle_hours(scenario: Scenario) -> float:
    machine = scenario.machine
    return scenario.slots.setup_hours + machine.switch_on_hours + machine.switch_off_hours
