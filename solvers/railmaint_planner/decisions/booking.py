"""Having the post-processor book the nights of one track."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import Bools, Floats
from railmaint_planner.inputs.access import Access, quiet_hours
from railmaint_planner.inputs.defaults import crew_meets_limits
from railmaint_planner.spans import common, inside, merged, without
from railmaint_solvers.work.access import Span, Spans
from railmaint_solvers.work.finding import make_post_processor
from railmaint_solvers.work.joint.planner import JointPlanner
from railmaint_solvers.work.plan import Slot, WorkPlan

_SHORT_OF_TIME = ("windows_full", "slot_limit", "month_full")
# A section of whose squats less is ground uses up a whole grinding for little.
_LEAST_SHARE = 0.5
# With up to so many squats, ``joint`` is quick, and can prove its plan where it has no windows.
_FEW_SQUATS = 1000
_WEEK_HOURS = 7 * 24
# A squat in a stretch that must be ground is worth so many times what it otherwise would.
_FIXED_WEIGHT = 1e6


@dataclass(frozen=True)
class Booking:
    """The grinding of ``squats`` on one track.

    Attributes:
        scenario: The track, in the user's sections.
        squats: What is to be ground.
        month: The month's first day.
        access: The post-processor, and whether it seeks the quiet hours.
        windows: The closures on offer, in hours, or None for any time.
        zones_km: Where no cluster may go.
        worn_out_km: The rail that has had all its grindings.
        open_km: Where the grinder could treat a squat, if it had the time.
        fixed_km: What must be ground, whatever the closures cost.
        taken: The hours in which the grinder is elsewhere.
        spare_repairs: How many of the squats that are left the crew can take.
    """

    scenario: Scenario
    squats: Survey
    month: date
    access: Access
    windows: Spans | None
    zones_km: Spans
    worn_out_km: Spans
    open_km: list[Span]
    fixed_km: Spans = ()
    taken: Spans = ()
    spare_repairs: int = 0

    def best(self, ordered: Bools) -> WorkPlan:
        """The post-processor's plan. Trains are hit only where the quiet hours will not do."""
        windows = self.windows
        quiet = quiet_hours(self.scenario, self.month)
        if windows is not None or not (quiet and self.access.seeks_quiet_hours):
            return self._within(ordered, windows)
        at_any_time = None
        if ordered[self.scenario.line.section_of(self.squats.position_km)].sum() <= _FEW_SQUATS:
            at_any_time = self._within(ordered, None)
            if not at_any_time.disruption_cost:
                return at_any_time
        work = self._within(ordered, quiet)
        if self._rest_can_wait(ordered, work):
            return work
        return at_any_time or self._within(ordered, None)

    def _within(self, ordered: Bools, windows: Iterable[Span] | None) -> WorkPlan:
        """Where time is short, it goes to fewer sections, and is not spread thin."""
        work = self._plan(ordered, windows)
        by_section = self.scenario.order.repairs_first and not self.scenario.jobs.enabled
        if by_section and not self.fixed_km and work.outcome in _SHORT_OF_TIME:
            fewer = self._without_thin_sections(ordered, work)
            if (fewer != ordered).any():
                return replace(self._plan(fewer, windows), outcome=work.outcome)
        return work

    def _plan(self, ordered: Bools, windows: Iterable[Span] | None) -> WorkPlan:
        """A plan outside the hours that are ``taken``."""
        if not self.taken:
            return self._off_worn_out_rail(ordered, windows)
        month_hours = 24.0 * self.scenario.slots.month_days
        if windows is None and self.access.post_processor != "joint":
            # The paper's solvers take minutes over windows that are weeks long.
            work = self._off_worn_out_rail(ordered, None)
            if (slots := _in_free_weeks(work.slots, self.taken, month_hours)) is not None:
                return replace(work, slots=slots)
        offered = [(0.0, month_hours)] if windows is None else list(windows)
        return self._off_worn_out_rail(ordered, without(offered, self.taken))

    def _off_worn_out_rail(self, ordered: Bools, windows: Iterable[Span] | None) -> WorkPlan:
        """A plugin may know nothing of zones, so worn-out rail becomes one only if it must."""
        work = self._solve(ordered, windows, self.zones_km)
        clusters = merged(cluster for slot in work.slots for cluster in slot.clusters)
        if common(clusters, self.worn_out_km):
            return self._solve(ordered, windows, (*self.zones_km, *self.worn_out_km))
        return work

    def _solve(self, ordered: Bools, windows: Iterable[Span] | None, zones: Spans) -> WorkPlan:
        planner = make_post_processor(self.access.post_processor)
        problem = self.scenario, self.squats, ordered, self.month.weekday()
        if isinstance(planner, JointPlanner):
            return planner(*problem, windows=windows, zones=zones, worth=self._worth())
        return planner(*problem, windows=windows, zones=zones)

    def _worth(self) -> Floats | None:
        """By its own rule ``joint`` closes the line at any cost for a squat near the limit.

        With a crew, such a squat costs one repair if it is left, so it only counts double.
        """
        scenario = self.scenario
        length_mm = self.squats.length_mm
        if not (crew_meets_limits(scenario) or self.fixed_km):
            return None
        weight = np.where(length_mm >= scenario.spot_repair.from_mm, 2.0, 1.0)
        weight[self.squats.inside(self.fixed_km)] *= _FIXED_WEIGHT
        return scenario.slots.worth_per_mm * weight * length_mm

    def _without_thin_sections(self, ordered: Bools, work: WorkPlan) -> Bools:
        """Of the sections that are hardly ground, only the best stays, and gets their time."""
        line = self.scenario.line
        squats = self.squats
        section = line.section_of(squats.position_km)
        reachable_mm, ground_mm = (
            np.bincount(section, squats.length_mm * squats.inside(stretches), line.sections)
            for stretches in (self.open_km, work.stretches_km)
        )
        thin = ordered & (ground_mm > 0) & (ground_mm < _LEAST_SHARE * reachable_mm)
        if thin.sum() < 2:
            return ordered
        thin[np.where(thin, ground_mm, -1).argmax()] = False
        fewer: Bools = ordered & ~thin & (ground_mm > 0)
        return fewer

    def _rest_can_wait(self, ordered: Bools, work: WorkPlan) -> bool:
        """Whether ``work`` had the time that it wants, or leaves only what the crew can do."""
        scenario = self.scenario
        squats = self.squats
        if work.outcome not in _SHORT_OF_TIME:
            return True
        leaves_fixed = (squats.inside(self.fixed_km) & ~squats.inside(work.stretches_km)).any()
        if leaves_fixed or not crew_meets_limits(scenario):
            return False
        due = (squats.length_mm >= scenario.spot_repair.from_mm) & ~squats.inside(work.stretches_km)
        reachable = inside(self.open_km, squats.position_km)
        missed = due & reachable & ordered[scenario.line.section_of(squats.position_km)]
        return bool(not missed.any() or due.sum() <= self.spare_repairs)


def _in_free_weeks(
    slots: Iterable[Slot], taken: Spans, month_hours: float
) -> tuple[Slot, ...] | None:
    """Each slot in the first week in which its hours are free, or None if one has no such week.

    The traffic is the same every week, so a slot costs the same in any of them.
    """
    busy = list(taken)
    moved = []
    for slot in slots:
        hours = slot.end_hour - slot.start_hour
        starts = np.arange(slot.start_hour % _WEEK_HOURS, month_hours - hours + 1e-9, _WEEK_HOURS)
        free = [
            each for each in starts.tolist() if not common([(each, each + hours)], merged(busy))
        ]
        if not free:
            return None
        moved.append(replace(slot, start_hour=free[0], end_hour=free[0] + hours))
        busy.append((free[0], free[0] + hours))
    return tuple(sorted(moved, key=lambda slot: slot.start_hour))
