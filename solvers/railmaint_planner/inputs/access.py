"""When and where the grinder can work on a real line."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise

import numpy as np

from railmaint_env import Scenario
from railmaint_env.readers import NoGrindZone, Week, Window
from railmaint_planner.months import days_in, hour_of
from railmaint_planner.spans import common, merged
from railmaint_solvers.work.access import Span, Spans, tidy_spans

_BUILT_IN_SOLVERS = ("joint", "exact", "scip")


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

    @property
    def knows_zones(self) -> bool:
        """Whether the post-processor is a built-in one. A plugin may refuse zones and margins."""
        return self.post_processor.rpartition("+")[2] in _BUILT_IN_SOLVERS

    def windows_in(self, month: date) -> Spans | None:
        """The times in ``month`` at which some track is closed, in hours from its start."""
        return None if self.windows is None else hours_of(self.windows, month)

    def is_limited_in(self, month: date) -> bool:
        """Whether the windows say when work is possible. After the last, that is not known."""
        if self.windows is None:
            return False
        return not self.windows or any(hour_of(each.end, month) > 0 for each in self.windows)

    def usable_windows(self, scenario: Scenario, month: date) -> list[Window]:
        """The windows that have time for a cluster in ``month``."""
        least_hours = shortest_closure_hours(scenario) - 1e-9
        return [
            window
            for window in self.windows or ()
            if any(end - start >= least_hours for start, end in hours_of([window], month))
        ]

    def closed_km_in(self, scenario: Scenario, month: date) -> list[Span]:
        """Where the grinder can be let onto the track in ``month``."""
        if not self.is_limited_in(month):
            return [(scenario.line.start_km, scenario.line.end_km)]
        return merged((each.start_km, each.end_km) for each in self.usable_windows(scenario, month))

    def most_km_in(self, scenario: Scenario, month: date) -> float:
        """About how much the windows leave time to grind in ``month``."""
        if not self.is_limited_in(month):
            return math.inf
        spans = hours_of(self.usable_windows(scenario, month), month)
        return sum(km_in(scenario, end - start) for start, end in spans)

    def open_km(self, scenario: Scenario) -> list[Span]:
        """The stretches of one track between zones that can hold a cluster, without their edges."""
        line = scenario.line
        zones_km = np.ravel(tidy_spans(self.zones_km, line.start_km, line.end_km, "no-grind zones"))
        starts_km = [line.start_km, *np.nextafter(zones_km[1::2], math.inf).tolist()]
        ends_km = [*np.nextafter(zones_km[::2], -math.inf).tolist(), line.end_km]
        tracks_km = list(pairwise([line.start_km, *scenario.jobs.track_starts_km, line.end_km]))
        stretches_km = common(list(zip(starts_km, ends_km, strict=True)), tracks_km)
        return long_enough(scenario, stretches_km)


def hours_of(windows: Iterable[Window], month: date) -> Spans:
    """The parts of the windows that lie in ``month``, in hours from its start."""
    hours = ((hour_of(each.start, month), hour_of(each.end, month)) for each in windows)
    spans = tidy_spans(hours, 0, 24 * days_in(month), "windows")
    return tuple((start, end) for start, end in spans if start < end)


def long_enough(scenario: Scenario, stretches_km: Iterable[Span]) -> list[Span]:
    """Those of the stretches that can hold the machine's shortest cluster."""
    least_km = scenario.machine.min_cluster_km - 1e-9
    return [(start, end) for start, end in stretches_km if end - start >= least_km]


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
