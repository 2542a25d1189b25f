"""The post-processor ``joint``."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from railmaint_env import InputError, Scenario, Survey
from railmaint_env.model import Bools
from railmaint_solvers.work.access import Span
from railmaint_solvers.work.clusters import exact as exact_clusters
from railmaint_solvers.work.clusters.padding import padded_inwards
from railmaint_solvers.work.clusters.problem import ClusterPlan
from railmaint_solvers.work.clusters.sites import (
    SLACK,
    clusters_in,
    cut_into_clusters,
    rates_of,
    reachable_sites,
    within_reach,
)
from railmaint_solvers.work.joint.problem import JointProblem
from railmaint_solvers.work.joint.schedule import Job, Route, Schedule
from railmaint_solvers.work.joint.search import search
from railmaint_solvers.work.joint.timetable import Timetable
from railmaint_solvers.work.loop import WorkPlanner, require_room_for_a_cluster
from railmaint_solvers.work.plan import Outcome, Slot, WorkPlan, checked_orders, closures_of
from railmaint_solvers.work.slots import exact as exact_slots

_MAX_MONTH_DAYS = 366
_LOOP = WorkPlanner(exact_slots.solve, exact_clusters.solve)


@dataclass(frozen=True)
class JointPlanner:
    """Minimises a ``JointProblem``, and is never worse on it than the loop of ``exact``."""

    def __call__(
        self,
        scenario: Scenario,
        survey: Survey,
        ordered: Bools,
        /,
        first_weekday: int = 0,
        *,
        windows: Iterable[Span] | None = None,
        zones: Iterable[Span] = (),
        worth: ArrayLike | None = None,
    ) -> WorkPlan:
        """Plan the ``ordered`` sections. ``worth`` is the cost of leaving each surveyed squat."""
        if scenario.slots.month_days > _MAX_MONTH_DAYS:
            raise InputError(f"joint plans up to {_MAX_MONTH_DAYS} days; lower slots.month_days")
        ordered = checked_orders(ordered, scenario)
        problem = JointProblem.of(
            scenario, survey, ordered, first_weekday, windows=windows, zones=zones, worth=worth
        )
        if len(problem.track.squats):
            require_room_for_a_cluster(scenario)
        job = _job(problem)

        @cache
        def by_the_loop() -> tuple[Slot, ...]:
            windows, zones = problem.month.windows, problem.track.zones
            with suppress(InputError):  # a problem too large for the loop leaves nothing to beat
                return _LOOP(
                    scenario, survey, ordered, first_weekday, windows=windows, zones=zones
                ).slots
            return ()

        best, bound = search(job, lambda: [_route(job, slot) for slot in by_the_loop()])
        if bound < best.cost:
            best = min(best, _as_booked(problem, job, by_the_loop()), key=lambda each: each.cost)
        slots = []
        for (start, end), route in sorted(zip(best.closures, best.routes, strict=True)):
            task = replace(problem.track, work_hours=job.hours(route))
            clusters = (each for run in route for each in cut_into_clusters(run, task.machine))
            plan = padded_inwards(task, ClusterPlan(tuple(clusters)), scenario.line, ordered)
            slots.append(Slot(max(round(start, 9), 0.0), round(end, 9), plan.clusters))
        gap = 1 - bound / best.cost if bound < best.cost else 0.0
        work = _work_plan(problem, tuple(slots), _why_no_more(job, best), gap)
        problem.check(work)
        return work


def _job(problem: JointProblem) -> Job:
    month, timetable = problem.month, Timetable.of(problem.month)
    sites = reachable_sites(problem.track, problem.worth)
    rates = rates_of(replace(problem.track, work_hours=timetable.longest_work_hours))
    shortest = timetable.closed_hours([rates.shortest_route_hours])
    room = int((np.diff(timetable.spans) / shortest + SLACK).astype(int).sum())
    slots = min(int(month.max_slots), room, len(sites.weight))
    if month.cost_per_slot:
        slots = int(min(slots, sites.weight.sum() / month.cost_per_slot))
    has_margin = problem.track.machine.margin_km > 0
    return Job(sites, rates._replace(penalty_mm=0.0), timetable, slots, has_margin)


def _route(job: Job, slot: Slot) -> Route:
    """The slot's clusters, with those that touch on one open stretch as one run."""
    runs: list[Span] = []
    for start, end in slot.clusters:
        if runs and start <= runs[-1][1] + SLACK and runs[-1][1] not in job.sites.ceiling_km:
            start = runs.pop()[0]
        runs.append((start, end))
    return tuple(runs)


def _as_booked(problem: JointProblem, job: Job, slots: tuple[Slot, ...]) -> Schedule:
    """``slots`` at their own times, which may be better than the search can book them."""
    routes = [_route(job, slot) for slot in slots]
    closures = closures_of(slots)
    worth_left = float(job.sites.weight[job.left_by(routes)].sum())
    return Schedule(routes, list(closures.slots), problem.month.cost(closures) + worth_left)


def _work_plan(
    problem: JointProblem, slots: tuple[Slot, ...], why_no_more: Outcome, gap: float
) -> WorkPlan:
    track = problem.track
    treated_km = tuple(km for slot in slots for km in track.treated_km(ClusterPlan(slot.clusters)))
    left = track.squats.where(~track.squats.inside(treated_km))
    if not within_reach(track, left.position_km).any():
        why_no_more = "out_of_reach" if len(left) else "covered"
    return WorkPlan(
        slots,
        track.squats,
        left,
        problem.month.disruption(closures_of(slots)),
        why_no_more,
        status="node limit" if gap else "optimal",
        rounds=1 if len(track.squats) else 0,
        gap=gap,
        treated_km=treated_km,
    )


def _why_no_more(job: Job, best: Schedule) -> Outcome:
    """The limit that holds some slot back, or else that more time is not worth its price."""
    month, rates = job.timetable.month, job.rates
    spare_hours = job.timetable.without(best.closures).longest_work_hours
    has_room = spare_hours >= rates.shortest_route_hours - SLACK
    if has_room and len(best.routes) < month.max_slots:
        return "not_worthwhile"
    needs = [job.hours(route) + _hours_for_one_more(job, best, route) for route in best.routes]
    can_grow = [
        hours <= job.timetable.without(set(best.closures) - {closure}).longest_work_hours
        for hours, closure in zip(needs, best.closures, strict=True)
        if hours < np.inf
    ]
    if can_grow and all(can_grow):
        return "not_worthwhile"
    if has_room:
        return "slot_limit" if can_grow else "cluster_limit"
    return "month_full" if month.windows is None else "windows_full"


def _hours_for_one_more(job: Job, best: Schedule, route: Route) -> float:
    """About the least time in which ``route`` could treat a site that is left, or infinity."""
    rates, left = job.rates, job.sites.where(job.left_by(best.routes))
    parts = [clusters_in(end - start, rates.max_km) for start, end in route]
    hours = rates.shortest_route_hours if sum(parts) < rates.max_clusters else np.inf
    for (start, end), count in zip(route, parts, strict=True):
        size_km = np.maximum(left.to_km, end) - np.minimum(left.from_km, start)
        fits = (left.floor_km <= start) & (end <= left.ceiling_km)
        least_km = size_km[fits & (size_km <= count * rates.max_km)].min(initial=np.inf)
        hours = min(hours, (least_km - (end - start)) * rates.grinding_hours_per_km)
    return float(hours)
