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
from railmaint_solvers.work.joint.open_hours import OpenHours
from railmaint_solvers.work.joint.problem import JointProblem
from railmaint_solvers.work.joint.search import search
from railmaint_solvers.work.joint.solution import Instance, Route, Solution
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
        """Plan one month's grinding. ``JointProblem.of`` explains the arguments.

        Returns:
            The best plan found, with its gap.

        Raises:
            InputError: If an argument is not valid, or the month is too long.
        """
        if scenario.slots.month_days > _MAX_MONTH_DAYS:
            raise InputError(f"joint plans up to {_MAX_MONTH_DAYS} days; lower slots.month_days")
        ordered = checked_orders(ordered, scenario)
        problem = JointProblem.of(
            scenario, survey, ordered, first_weekday, windows=windows, zones=zones, worth=worth
        )
        if len(problem.track.squats):
            require_room_for_a_cluster(scenario)
        instance = _instance(problem)

        @cache
        def by_the_loop() -> tuple[Slot, ...]:
            windows = problem.month.windows
            zones = problem.track.zones
            with suppress(InputError):  # a problem too large for the loop leaves nothing to beat
                return _LOOP(
                    scenario, survey, ordered, first_weekday, windows=windows, zones=zones
                ).slots
            return ()

        # The loop is run only if the search cannot prove its own plan optimal.
        best, bound = search(instance, lambda: [_route(instance, slot) for slot in by_the_loop()])
        if bound < best.cost:
            fallback = _as_booked(problem, instance, by_the_loop())
            best = fallback if fallback.cost < best.cost else best
        slots = []
        for (start, end), route in sorted(zip(best.closures, best.routes, strict=True)):
            track = replace(problem.track, work_hours=instance.hours(route))
            clusters = (each for run in route for each in cut_into_clusters(run, track.machine))
            plan = padded_inwards(track, ClusterPlan(tuple(clusters)), scenario.line, ordered)
            slots.append(Slot(max(round(start, 9), 0.0), round(end, 9), plan.clusters))
        gap = 1 - bound / best.cost if bound < best.cost else 0.0
        work = _work_plan(problem, tuple(slots), _why_no_more(instance, best), gap)
        problem.check(work)
        return work


def _instance(problem: JointProblem) -> Instance:
    """The problem as the search takes it, with no more slots than could fit or pay."""
    month = problem.month
    open_hours = OpenHours.of(problem.month)
    sites = reachable_sites(problem.track, problem.worth)
    rates = rates_of(replace(problem.track, work_hours=open_hours.longest_work_hours))
    shortest = open_hours.closed_hours([rates.shortest_route_hours])
    room = int((np.diff(open_hours.spans) / shortest + SLACK).astype(int).sum())
    slots = min(int(month.max_slots), room, len(sites.weight))
    if month.cost_per_slot:
        slots = int(min(slots, sites.weight.sum() / month.cost_per_slot))
    has_margin = problem.track.machine.margin_km > 0
    return Instance(sites, rates._replace(penalty_mm=0.0), open_hours, slots, has_margin)


def _route(instance: Instance, slot: Slot) -> Route:
    """The slot's clusters, with those that touch on one open stretch as one run."""
    runs: list[Span] = []
    for start, end in slot.clusters:
        if runs and start <= runs[-1][1] + SLACK and runs[-1][1] not in instance.sites.open_to_km:
            start = runs.pop()[0]
        runs.append((start, end))
    return tuple(runs)


def _as_booked(problem: JointProblem, instance: Instance, slots: tuple[Slot, ...]) -> Solution:
    """``slots`` at their own times, which may be cheaper than those that the search would book."""
    routes = [_route(instance, slot) for slot in slots]
    closures = closures_of(slots)
    worth_left = float(instance.sites.weight[instance.left_by(routes)].sum())
    return Solution(routes, list(closures.slots), problem.month.cost(closures) + worth_left)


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


def _why_no_more(instance: Instance, best: Solution) -> Outcome:
    """Which limit keeps the plan from treating more; or else, that more is not worth its price."""
    month = instance.open_hours.month
    rates = instance.rates
    spare_hours = instance.open_hours.without(best.closures).longest_work_hours
    has_room = spare_hours >= rates.shortest_route_hours - SLACK
    if has_room and len(best.routes) < month.max_slots:
        return "not_worthwhile"
    needs = [
        instance.hours(route) + _hours_for_one_more(instance, best, route) for route in best.routes
    ]
    can_grow = [
        hours <= instance.open_hours.without(set(best.closures) - {closure}).longest_work_hours
        for hours, closure in zip(needs, best.closures, strict=True)
        if hours < np.inf
    ]
    if can_grow and all(can_grow):
        return "not_worthwhile"
    if has_room:
        return "slot_limit" if can_grow else "cluster_limit"
    return "month_full" if month.windows is None else "windows_full"


def _hours_for_one_more(instance: Instance, best: Solution, route: Route) -> float:
    """About the least extra time in which ``route`` could treat one more site, or infinity."""
    rates = instance.rates
    left = instance.sites.where(instance.left_by(best.routes))
    parts = [clusters_in(end - start, rates.max_km) for start, end in route]
    hours = rates.shortest_route_hours if sum(parts) < rates.max_clusters else np.inf
    for (start, end), count in zip(route, parts, strict=True):
        size_km = np.maximum(left.to_km, end) - np.minimum(left.from_km, start)
        fits = (left.open_from_km <= start) & (end <= left.open_to_km)
        least_km = size_km[fits & (size_km <= count * rates.max_km)].min(initial=np.inf)
        hours = min(hours, (least_km - (end - start)) * rates.grinding_hours_per_km)
    return float(hours)
