"""Algorithm 1's loop between slots and clusters: from orders to the stretches really ground."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from railmaint_env import InputError, Scenario, Survey
from railmaint_env.model import (
    FAST,
    GRIND,
    NOTHING,
    Bools,
    Line,
    SolverError,
    advanced,
    squat_laws,
    squat_limit_mm,
)
from railmaint_env.simulation import find_plugin
from railmaint_solvers.milp import Status, worst_status
from railmaint_solvers.work.clusters.problem import ClusterPlan, ClusterProblem, ClusterSolver
from railmaint_solvers.work.slots.problem import SlotPlan, SlotProblem, SlotSolver

Outcome = Literal["covered", "not_worthwhile", "cluster_limit", "month_full", "round_limit"]
OUTCOMES: dict[Outcome, str] = {
    "covered": "all squats are covered",
    "not_worthwhile": "the rest is not worth more time",
    "cluster_limit": "more time would not cover more",
    "month_full": "the work does not fit in the month",
    "round_limit": "the search for more time stopped at its limit",
}

_MAX_ROUNDS = 30
# Equation (39) asks for seconds at a time when few of many squats are left. So a round adds at
# least this much, and more each time.
_MIN_EXTRA_HOURS, _MIN_EXTRA_GROWTH = 0.1, 1.5


@dataclass(frozen=True)
class Slot:
    """A closure, in hours from the start of the month, and its clusters in km."""

    start_hour: float
    end_hour: float
    clusters: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class WorkPlan:
    """A month's grinding of the ``ordered`` squats, of which it leaves some ``untreated``.

    ``outcome`` says why the loop ended, and ``status`` is the worst of the solvers'.
    """

    slots: tuple[Slot, ...]
    ordered: Survey
    untreated: Survey
    disruption_cost: float
    outcome: Outcome
    status: Status
    rounds: int

    @property
    def stretches_km(self) -> list[tuple[float, float]]:
        """The clusters of all slots."""
        return [cluster for slot in self.slots for cluster in slot.clusters]


class _Round(NamedTuple):
    """One pass through both levels. ``hours`` is the working time of each slot allocated."""

    slots: tuple[Slot, ...]
    left: Survey
    hours: tuple[float, ...]
    status: Status
    sections_at_risk: int


@dataclass(frozen=True)
class WorkPlanner:
    """A post-processor for the env, from any slot solver and any cluster solver."""

    slot_solver: SlotSolver
    cluster_solver: ClusterSolver

    def __call__(
        self, scenario: Scenario, survey: Survey, ordered: Bools, /, first_weekday: int = 0
    ) -> WorkPlan:
        """Plan the grinding of the ``ordered`` sections."""
        line, machine = scenario.line, scenario.machine
        month = _Month(self, scenario, survey, ordered)
        squats = month.squats
        if not len(squats):
            return WorkPlan((), squats, squats, 0.0, "covered", "optimal", 0)
        if line.end_km - line.start_km < machine.min_cluster_km:
            raise InputError(
                f"the line is shorter than machine.min_cluster_km, {machine.min_cluster_km:g} km"
            )
        sections = np.flatnonzero(ordered)
        range_km = line.edges_km[sections[-1] + 1] - line.edges_km[sections[0]]
        estimate_hours = scenario.slots.hours_per_section * len(sections)  # equation (47)
        problem = SlotProblem.of(scenario, estimate_hours, first_weekday)
        rounds: list[_Round] = []
        while True:
            rounds.append(last := month.attempt(problem))
            share = last.left.length_mm.sum() / squats.length_mm.sum()  # equation (38)
            extra_hours = len(last.left) / len(squats) * range_km / machine.grinding_kmh  # (39)
            worthwhile = share - scenario.slots.min_share_per_hour * extra_hours > 0
            if outcome := _reason_to_stop(scenario, problem, rounds, worthwhile):
                break
            extra_hours = max(
                extra_hours, _MIN_EXTRA_HOURS * _MIN_EXTRA_GROWTH ** (len(rounds) - 1)
            )
            # Steps that the slots already hold would change nothing, so they are skipped.
            steps = 1 + math.floor((sum(last.hours) - problem.work_hours) / extra_hours + 1e-6)
            problem = replace(problem, work_hours=problem.work_hours + steps * extra_hours)

        # Slots are filled one at a time, so more hours can cover less.
        best = min(rounds, key=lambda each: (each.sections_at_risk, each.left.length_mm.sum()))
        booked = SlotPlan(tuple((slot.start_hour, slot.end_hour) for slot in best.slots))
        disruption = problem.disruption(booked)
        return WorkPlan(
            best.slots, squats, best.left, disruption, outcome, best.status, len(rounds)
        )


def make_post_processor(name: str) -> WorkPlanner:
    """The solvers called ``name``; or, for ``"a+b"``, slot solver a and cluster solver b."""
    slots, _, clusters = name.partition("+")
    try:
        return WorkPlanner(
            find_plugin("slot_solvers", slots).load(),
            find_plugin("cluster_solvers", clusters or slots).load(),
        )
    except InputError as error:
        raise InputError(f"post-processor {name!r}: {error}") from None


class _Month:
    """The ordered work, and the clusterings solved for it so far."""

    def __init__(
        self, planner: WorkPlanner, scenario: Scenario, survey: Survey, ordered: Bools
    ) -> None:
        self._planner, self._scenario, self._ordered = planner, scenario, ordered
        self._sites = survey.where(ordered[scenario.line.section_of(survey.position_km)])
        self.squats = self._sites.where(self._sites.length_mm > 0)
        self._solved: dict[tuple[float, ...], ClusterPlan] = {}

    def attempt(self, problem: SlotProblem) -> _Round:
        line, machine = self._scenario.line, self._scenario.machine
        allocation = self._planner.slot_solver(problem)
        problem.check(allocation)
        slots, statuses, left = [], [allocation.status], self.squats
        hours: tuple[float, ...] = ()
        for start, end in allocation.slots:
            hours += (round(end - start - problem.setup_hours, 9),)
            if hours not in self._solved:
                task = ClusterProblem(left, line.start_km, line.end_km, hours[-1], machine)
                answer = self._planner.cluster_solver(task)
                task.check(answer)
                self._solved[hours] = _padded_inwards(task, answer, line, self._ordered)
            answer = self._solved[hours]
            statuses.append(answer.status)
            if answer.clusters:  # a slot with nothing to do is not booked
                slots.append(Slot(start, end, answer.clusters))
                left = left.where(~left.inside(answer.clusters))
        return _Round(tuple(slots), left, hours, worst_status(statuses), self._at_risk(slots))

    def _at_risk(self, slots: list[Slot]) -> int:
        """The sections that are left partly unground, and that a fast month takes past a limit."""
        sites, limits = self._sites, self._scenario.limits
        law = squat_laws(self._scenario)[FAST]
        covered = sites.inside(cluster for slot in slots for cluster in slot.clusters)
        ground_mm, grown_mm = (advanced(sites.length_mm.copy(), a, law) for a in (GRIND, NOTHING))
        after_mm = np.where(covered, ground_mm, grown_mm)
        section = self._scenario.line.section_of(sites.position_km)
        too_rough = np.bincount(section, after_mm - limits.mean_mm)[section] > 0
        too_long = after_mm > squat_limit_mm(self._scenario)
        return len(np.unique(section[~covered & (sites.length_mm > 0) & (too_rough | too_long)]))


def _reason_to_stop(
    scenario: Scenario, problem: SlotProblem, rounds: list[_Round], worthwhile: bool
) -> Outcome | None:
    last, machine = rounds[-1], scenario.machine
    line_km = scenario.line.end_km - scenario.line.start_km
    most_useful_hours = (
        min(line_km, machine.max_clusters * machine.max_cluster_km) / machine.grinding_kmh
        + line_km / machine.driving_kmh
        + machine.max_clusters * (machine.switch_on_hours + machine.switch_off_hours)
    )
    another_slot_helps = len(last.slots) == len(last.hours) < problem.max_slots
    if not len(last.left):
        return "covered"
    if last.left.length_mm.sum() <= machine.cluster_penalty_mm:
        return "not_worthwhile"
    if min(last.hours) >= most_useful_hours and not another_slot_helps:
        return "cluster_limit"
    if sum(last.hours) >= len(problem.hourly_cost) - problem.setup_hours - 1e-6:
        return "month_full"
    if not (worthwhile or last.sections_at_risk):
        return "not_worthwhile"
    return "round_limit" if len(rounds) == _MAX_ROUNDS else None


def _padded_inwards(
    task: ClusterProblem, plan: ClusterPlan, line: Line, ordered: Bools
) -> ClusterPlan:
    """``plan`` with clusters slid off sections that are not ordered, where that loses nothing."""
    edges_km = line.edges_km
    for index, (start, end) in enumerate(plan.clusters):
        first, last = line.section_of(np.array([start + 1e-9, end - 1e-9]))
        if ordered[first] == ordered[last]:
            continue
        edge_km, size_km = float(edges_km[first + 1 if ordered[last] else last]), end - start
        slid = (edge_km, edge_km + size_km) if ordered[last] else (edge_km - size_km, edge_km)
        other = replace(plan, clusters=(*plan.clusters[:index], slid, *plan.clusters[index + 1 :]))
        with suppress(SolverError):
            task.check(other)
            plan = other if task.value(other) >= task.value(plan) else plan
    return plan
