"""Algorithm 1's loop between slots and clusters: from orders to the stretches really ground."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from railmaint_env import InputError, Scenario, Survey
from railmaint_env.arrays import Bools
from railmaint_env.laws import FAST, NOTHING, advanced, squat_laws
from railmaint_env.plugins import find_plugin
from railmaint_solvers.clusters.problem import ClusterProblem, ClusterSolver
from railmaint_solvers.milp import Status, worst_status
from railmaint_solvers.slots.problem import SlotProblem, SlotSolver

Outcome = Literal[
    "all squats covered",
    "the rest is not worth more time",
    "more time would not cover more",
    "the work does not fit in the month",
    "stopped at the limit on rounds",
]

_MAX_ROUNDS = 30
# Equation (39) asks for seconds at a time when few of many squats are left.
_MIN_EXTRA_HOURS = 0.1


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


@dataclass(frozen=True)
class WorkPlanner:
    """A post-processor for the env, from any slot solver and any cluster solver."""

    slot_solver: SlotSolver
    cluster_solver: ClusterSolver

    def __call__(
        self, scenario: Scenario, survey: Survey, ordered: Bools, /, first_weekday: int = 0
    ) -> WorkPlan:
        """Plan the grinding of the ``ordered`` sections."""
        line = scenario.line
        squats = survey.where(ordered[line.section_of(survey.position_km)] & (survey.length_mm > 0))
        if not len(squats):
            return WorkPlan((), squats, squats, 0.0, "all squats covered", "optimal", 0)
        sections = np.flatnonzero(ordered)
        range_km = line.edges_km[sections[-1] + 1] - line.edges_km[sections[0]]
        # Equation (47).
        estimate_hours = scenario.slots.hours_per_section * len(sections)
        problem = SlotProblem.of(scenario, estimate_hours, first_weekday)
        best = None
        for rounds in range(1, _MAX_ROUNDS + 1):
            plan, offered_hours, pressed = self._round(scenario, problem, squats)
            # Slots are filled one at a time, so more hours can cover less.
            if best is None or plan.untreated.length_mm.sum() < best.untreated.length_mm.sum():
                best = plan
            left = plan.untreated
            share = left.length_mm.sum() / squats.length_mm.sum()  # equation (38)
            extra_hours = len(left) / len(squats) * range_km / scenario.machine.grinding_kmh  # (39)
            worthwhile = share - scenario.slots.min_share_per_hour * extra_hours > 0
            outcome: Outcome = "stopped at the limit on rounds"
            if not len(left):
                outcome = "all squats covered"
            elif not pressed:
                outcome = "more time would not cover more"
            elif offered_hours >= len(problem.hourly_cost) - problem.setup_hours:
                outcome = "the work does not fit in the month"
            elif not (worthwhile or _about_to_pass_limit(scenario, left)):
                outcome = "the rest is not worth more time"
            elif rounds < _MAX_ROUNDS:
                # Steps that the slots already hold would change nothing, so they are skipped.
                extra_hours = max(extra_hours, _MIN_EXTRA_HOURS)
                steps = 1 + math.floor((offered_hours - problem.work_hours) / extra_hours + 1e-6)
                problem = replace(problem, work_hours=problem.work_hours + steps * extra_hours)
                continue
            break
        assert best is not None
        return replace(best, outcome=outcome, rounds=rounds)

    def _round(
        self, scenario: Scenario, problem: SlotProblem, squats: Survey
    ) -> tuple[WorkPlan, float, bool]:
        """One pass through both levels; the hours it had; whether more might cover more."""
        line, machine = scenario.line, scenario.machine
        allocation = self.slot_solver(problem)
        problem.check(allocation)
        slots, statuses, left, hours = [], [allocation.status], squats, []
        for start, end in allocation.slots:
            hours.append(end - start - problem.setup_hours)
            task = ClusterProblem(left, line.start_km, line.end_km, hours[-1], machine)
            answer = self.cluster_solver(task)
            task.check(answer)
            statuses.append(answer.status)
            if answer.clusters:  # a slot with nothing to do is not booked
                slots.append(Slot(start, end, answer.clusters))
                left = left.where(~left.inside(answer.clusters))

        line_km = line.end_km - line.start_km
        longest_hours = (
            min(line_km, machine.max_clusters * machine.max_cluster_km) / machine.grinding_kmh
            + line_km / machine.driving_kmh
            + machine.max_clusters * (machine.switch_on_hours + machine.switch_off_hours)
        )
        worth_a_cluster = left.length_mm.sum() > machine.cluster_penalty_mm
        more_slots = len(hours) < problem.max_slots and len(slots) == len(hours)
        pressed = worth_a_cluster and (min(hours) < longest_hours or more_slots)
        booked = replace(allocation, slots=tuple((s.start_hour, s.end_hour) for s in slots))
        disruption, status = problem.disruption(booked), worst_status(statuses)
        plan = WorkPlan(tuple(slots), squats, left, disruption, "all squats covered", status, 1)
        return plan, sum(hours), bool(pressed)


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


def _about_to_pass_limit(scenario: Scenario, squats: Survey) -> bool:
    """Whether one fast month would take any of ``squats`` past the limit on single squats."""
    if scenario.limits.squat_mm is None:
        return False
    grown_mm = advanced(squats.length_mm.copy(), NOTHING, squat_laws(scenario)[FAST])
    return bool(grown_mm.max() > scenario.limits.squat_mm)
