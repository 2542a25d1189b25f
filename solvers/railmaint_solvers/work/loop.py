"""Algorithm 1's loop between slots and clusters: from orders to the stretches really ground."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from railmaint_env import InputError, Scenario, Survey
from railmaint_env.model import Bools
from railmaint_solvers.milp import Status, worst_status
from railmaint_solvers.work.access import Span, Spans, require_honoured
from railmaint_solvers.work.clusters.padding import padded_inwards
from railmaint_solvers.work.clusters.problem import ClusterPlan, ClusterProblem, ClusterSolver
from railmaint_solvers.work.clusters.sites import within_reach
from railmaint_solvers.work.plan import (
    Outcome,
    Slot,
    WorkPlan,
    checked_orders,
    closures_of,
)
from railmaint_solvers.work.risk import RiskIfLeft
from railmaint_solvers.work.slots.problem import SlotPlan, SlotProblem, SlotSolver

_MAX_ROUNDS = 30
# Equation (39) asks for seconds at a time when few of many squats are left. So a round adds at
# least this much, and more each time.
_MIN_EXTRA_HOURS = 0.1
_MIN_EXTRA_GROWTH = 1.5
# A month with more squats is dense. Its clusters need not be optimal, and it has fewer rounds,
# whose least step is a share of the first estimate.
_DENSE_SQUATS = 5_000
_DENSE_ROUNDS = 8
_DENSE_EXTRA_SHARE = 0.04


class _Round(NamedTuple):
    """One pass through both levels.

    Attributes:
        slots: The slots that have clusters.
        left: The squats that they do not treat.
        hours: The working time of every slot that was allocated, used or not.
        status: The worst of the solvers'.
        sections_at_risk: How many sections could pass a limit for want of more grinding.
        gap: The widest gap of any answer, or None if one is not known.
        treated_km: Where squats are treated.
    """

    slots: tuple[Slot, ...]
    left: Survey
    hours: tuple[float, ...]
    status: Status
    sections_at_risk: int
    gap: float | None
    treated_km: Spans


@dataclass(frozen=True)
class WorkPlanner:
    """The paper's loop, as a post-processor for the env.

    Attributes:
        slot_solver: Chooses when to close the track, for a given amount of work.
        cluster_solver: Chooses what to grind in one slot.
    """

    slot_solver: SlotSolver
    cluster_solver: ClusterSolver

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
    ) -> WorkPlan:
        """Plan one month's grinding.

        Args:
            scenario: The line, the machine and the rules for slots.
            survey: The squats of the whole line.
            ordered: True for each section that is to be ground.
            first_weekday: The weekday on which the month starts; Monday is 0.
            windows: The closures on offer, in hours from the start of the month. None means any
                time.
            zones: The stretches that no cluster may enter, in km.

        Returns:
            The plan of the round that leaves the fewest sections at risk, then the least length.

        Raises:
            InputError: If an argument is not valid, the problem is too large, or a solver cannot
                keep to the windows, the zones or the margin.
            SolverError: If a solver's answer breaks a rule.
        """
        ordered = checked_orders(ordered, scenario)
        month = _Month(self, scenario, survey, ordered, tuple(zones))
        squats = month.cluster_problem.squats
        sections = int(ordered.sum())
        estimate_hours = scenario.slots.hours_per_section * sections  # equation (47)
        problem = SlotProblem.of(scenario, estimate_hours, first_weekday, windows)
        self._require_honoured(problem, month.cluster_problem)
        if not len(squats):
            return WorkPlan((), squats, squats, 0.0, "covered", "optimal", 0, 0.0)
        require_room_for_a_cluster(scenario)
        problem = _without_useless_windows(problem, month.cluster_problem)
        if problem.windows == ():
            return WorkPlan((), squats, squats, 0.0, "windows_full", "optimal", 0, 0.0)
        rounds, outcome = month.more_time_until_done(problem)
        # Slots are filled one at a time, so more hours can cover less.
        best = min(rounds, key=lambda each: (each.sections_at_risk, each.left.length_mm.sum()))
        return WorkPlan(
            best.slots,
            squats,
            best.left,
            problem.disruption(closures_of(best.slots)),
            outcome,
            best.status,
            len(rounds),
            best.gap,
            best.treated_km,
        )

    def _require_honoured(self, problem: SlotProblem, cluster_problem: ClusterProblem) -> None:
        if problem.windows:
            require_honoured(self.slot_solver, "windows")
        if cluster_problem.zones:
            require_honoured(self.cluster_solver, "zones")
        if cluster_problem.machine.margin_km:
            require_honoured(self.cluster_solver, "margin")


def require_room_for_a_cluster(scenario: Scenario) -> None:
    """Refuse a line on which nothing can ever be ground.

    Raises:
        InputError: If the line is shorter than the shortest cluster.
    """
    min_km = scenario.machine.min_cluster_km
    if scenario.line.end_km - scenario.line.start_km < min_km:
        raise InputError(f"the line is shorter than machine.min_cluster_km, {min_km:g} km")


class _Month:
    """The ordered work, and the clusterings solved for it so far."""

    def __init__(
        self, planner: WorkPlanner, scenario: Scenario, survey: Survey, ordered: Bools, zones: Spans
    ) -> None:
        self._planner = planner
        self._scenario = scenario
        self._ordered = ordered
        self._risk = RiskIfLeft(scenario, survey, ordered)
        line = scenario.line
        squats = self._risk.squats
        is_dense = len(squats) > _DENSE_SQUATS
        self.cluster_problem = ClusterProblem(
            squats, line.start_km, line.end_km, 0, scenario.machine, zones, is_dense
        )
        sites_km = self._risk.sites.position_km
        self._out_of_reach = ~within_reach(self.cluster_problem, sites_km)
        self._solved: dict[tuple[float, ...], ClusterPlan] = {}

    def more_time_until_done(self, problem: SlotProblem) -> tuple[list[_Round], Outcome]:
        """Book more time, round after round. Return every round, and the reason for stopping."""
        scenario = self._scenario
        squats = self.cluster_problem.squats
        sections = np.flatnonzero(self._ordered)
        edges_km = scenario.line.edges_km
        range_km = edges_km[sections[-1] + 1] - edges_km[sections[0]]
        most_rounds = _MAX_ROUNDS
        least_hours = _MIN_EXTRA_HOURS
        if self.cluster_problem.is_dense:
            most_rounds = _DENSE_ROUNDS
            least_hours = _DENSE_EXTRA_SHARE * problem.work_hours
        rounds: list[_Round] = []
        while len(rounds) < most_rounds:
            last = self._attempt(problem)
            rounds.append(last)
            left_mm = last.left.length_mm[within_reach(self.cluster_problem, last.left.position_km)]
            if not len(left_mm):
                return rounds, "out_of_reach" if len(last.left) else "covered"
            share = left_mm.sum() / squats.length_mm.sum()  # equation (38)
            # Equation (39).
            extra_hours = len(left_mm) / len(squats) * range_km / scenario.machine.grinding_kmh
            worthwhile = share - scenario.slots.min_share_per_hour * extra_hours > 0
            if outcome := _reason_to_stop(scenario, problem, last, worthwhile):
                return rounds, outcome
            extra_hours = max(extra_hours, least_hours * _MIN_EXTRA_GROWTH ** (len(rounds) - 1))
            # Steps that the slots already hold would change nothing, so they are skipped.
            steps = 1 + math.floor((sum(last.hours) - problem.work_hours) / extra_hours + 1e-6)
            problem = replace(problem, work_hours=problem.work_hours + steps * extra_hours)
        return rounds, "round_limit"

    def _attempt(self, problem: SlotProblem) -> _Round:
        """Allocate the slots, and fill one after the other with the squats that are still left."""
        allocation = self._planner.slot_solver(problem)
        problem.check(allocation)
        slots = []
        left = self.cluster_problem.squats
        answers: list[SlotPlan | ClusterPlan] = [allocation]
        hours: tuple[float, ...] = ()
        treated_km: Spans = ()
        for start, end in allocation.slots:
            hours += (round(end - start - problem.setup_hours, 9),)
            # What is left for a slot depends only on the lengths of the slots up to it.
            if hours not in self._solved:
                cluster_problem = replace(
                    self.cluster_problem, squats=left, work_hours=max(hours[-1], 0.0)
                )
                answer = self._planner.cluster_solver(cluster_problem)
                cluster_problem.check(answer)
                self._solved[hours] = padded_inwards(
                    cluster_problem, answer, self._scenario.line, self._ordered
                )
            answer = self._solved[hours]
            answers.append(answer)
            if answer.clusters:  # a slot with nothing to do is not booked
                slots.append(Slot(start, end, answer.clusters))
                stretches_km = self.cluster_problem.treated_km(answer)
                treated_km += stretches_km
                left = left.where(~left.inside(stretches_km))
        at_risk = self._risk.sections_at_risk(
            self._risk.sites.inside(treated_km), self._out_of_reach
        )
        status = worst_status(each.status for each in answers)
        return _Round(tuple(slots), left, hours, status, at_risk, _widest_gap(answers), treated_km)


def _widest_gap(answers: list[SlotPlan | ClusterPlan]) -> float | None:
    gaps = [getattr(each, "gap", None) for each in answers if each.status != "optimal"]
    known = [gap for gap in gaps if gap is not None]
    return max(known, default=0.0) if len(known) == len(gaps) else None


def _without_useless_windows(problem: SlotProblem, cluster_problem: ClusterProblem) -> SlotProblem:
    """``problem`` without the windows that cannot hold the shortest cluster."""
    if problem.windows is None:
        return problem
    shortest = ClusterPlan(((0.0, cluster_problem.machine.min_cluster_km),))
    hours = problem.setup_hours + cluster_problem.hours(shortest) - 1e-9
    return replace(problem, windows=tuple((a, b) for a, b in problem.windows if b - a >= hours))


def _reason_to_stop(
    scenario: Scenario, problem: SlotProblem, last: _Round, worthwhile: bool
) -> Outcome | None:
    """Why more time should not be booked after the ``last`` round, or None if it should."""
    machine = scenario.machine
    line_km = scenario.line.end_km - scenario.line.start_km
    most_useful_hours = (
        min(line_km, machine.max_clusters * machine.max_cluster_km) / machine.grinding_kmh
        + line_km / machine.driving_kmh
        + machine.max_clusters * (machine.switch_on_hours + machine.switch_off_hours)
    )
    another_slot_helps = len(last.slots) == len(last.hours) < problem.max_slots
    if last.left.length_mm.sum() <= machine.cluster_penalty_mm:
        return "not_worthwhile"
    if min(last.hours) >= most_useful_hours and not another_slot_helps:
        return "cluster_limit"
    if sum(last.hours) >= problem.room_hours - 1e-6:
        return "month_full" if problem.windows is None else "windows_full"
    if not (worthwhile or last.sections_at_risk):
        return "not_worthwhile"
    return None
