"""From an action for each piece to jobs that the machines can do, and what those cost."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import GRIND, NOTHING, REPLACE, Bools, Floats, Ints, grinding_nights
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.inputs.access import long_enough
from railmaint_planner.spans import SLIVER, common, merged, overlaps, without
from railmaint_solvers.work.access import Span


@dataclass(frozen=True, order=True)
class PlannedJob:
    """``GRIND`` or ``REPLACE`` on a stretch of the chain."""

    start_km: float
    end_km: float
    action: int

    @property
    def span(self) -> Span:
        """Its two ends."""
        return self.start_km, self.end_km


def spans_of(jobs: Iterable[PlannedJob], action: int) -> list[Span]:
    """Where the jobs of one kind lie."""
    return sorted(job.span for job in jobs if job.action == action)


def jobs_for(
    problem: PlanningProblem, survey: Survey, used: Ints, actions: Ints, months_ahead: int
) -> list[PlannedJob]:
    """The jobs that carry out ``actions``.

    Where whole sections are decided, each is a job. Otherwise neighbours are joined, and a
    grinding is fitted to the zones, the windows, the wear and the machine's shortest cluster.
    No job enters a stretch that a fix has settled.

    Args:
        problem: The territory.
        survey: The squats at that time.
        used: Each piece's grindings at that time.
        actions: One for each piece.
        months_ahead: The month, counted from the order's.
    """
    edges_km = problem.rules.edges_km.tolist()
    if not problem.by_stretch:
        chosen = np.flatnonzero(actions).tolist()
        return [PlannedJob(edges_km[i], edges_km[i + 1], int(actions[i])) for i in chosen]
    renewals = [
        _with_margin(problem, survey, each) for each in runs_km(problem, actions == REPLACE)
    ]
    renewals = merged(renewals, gap=-SLIVER)  # those of two tracks may touch
    settled = [
        span
        for work in ("none", "grind", "replace")
        for span in problem.fixed_km(work, months_ahead)
    ]
    renewals = without(renewals, settled)
    jobs = [PlannedJob(*span, REPLACE) for span in renewals]
    if wanted := runs_km(problem, actions == GRIND):
        room = grinding_room(problem, used, [*renewals, *settled], months_ahead)
        jobs += [PlannedJob(*span, GRIND) for span in _fitted(problem, survey, wanted, room)]
    return sorted(jobs)


def runs_km(problem: PlanningProblem, chosen: Bools) -> list[Span]:
    """The stretches that the ``chosen`` pieces make. None crosses to another track."""
    rules = problem.rules
    goes_on = chosen[:-1] & chosen[1:] & (rules.track[:-1] == rules.track[1:])
    starts_km = rules.edges_km[:-1][chosen & ~np.append(False, goes_on)]
    ends_km = rules.edges_km[1:][chosen & ~np.append(goes_on, False)]
    return list(zip(starts_km.tolist(), ends_km.tolist(), strict=True))


def _with_margin(problem: PlanningProblem, survey: Survey, span: Span) -> Span:
    """New rail runs as far past its first and last squat as a grinder would."""
    position_km = survey.position_km[squats_in(survey, span)]
    if not len(position_km):
        return span
    margin_km = problem.scenario.machine.margin_km
    low_km, high_km = problem.territory.track_at(sum(span) / 2).extent_km
    start_km = max(min(span[0], float(position_km[0]) - margin_km), low_km)
    return start_km, min(max(span[1], float(position_km[-1]) + margin_km), high_km)


def worn_out_km(problem: PlanningProblem, used: Ints) -> list[Span]:
    """The rail that has had all its grindings."""
    return runs_km(problem, used >= problem.scenario.grinding.max_grindings)


def grinding_room(
    problem: PlanningProblem, used: Ints, taken: Sequence[Span], months_ahead: int
) -> list[Span]:
    """The stretches that can be ground in a month, each with room for a cluster.

    They keep out of ``taken``, of worn-out rail, and of the places where a fix bars all work.
    """
    barred = [*worn_out_km(problem, used), *taken, *problem.fixed_km("none", months_ahead)]
    return long_enough(problem.scenario, without(problem.closed_km(months_ahead), barred))


def _fitted(
    problem: PlanningProblem, survey: Survey, wanted: Sequence[Span], room: Sequence[Span]
) -> list[Span]:
    """The parts of ``wanted`` that have room and squats, each as long as a cluster must be.

    Where a zone cuts a short end with light squats off a job, that end is not worth a cluster.
    """
    fitted = []
    for bounds in room:
        here: list[Span] = []
        for span in common([bounds], wanted):
            is_offcut = span not in wanted and is_light_and_short(problem, survey, span)
            if squat_mm(survey, span) and without([span], here) and not is_offcut:
                here = merged([*here, lengthened(problem, survey, span, bounds)])
        fitted += here
    return fitted


def is_light_and_short(problem: PlanningProblem, survey: Survey, span: Span) -> bool:
    """Whether a stretch is under half the shortest cluster, and all its squats are light."""
    scenario = problem.scenario
    is_short = span[1] - span[0] < scenario.machine.min_cluster_km / 2
    longest_mm = survey.length_mm[squats_in(survey, span)].max(initial=0.0)
    return bool(is_short and longest_mm < scenario.growth.breaks_mm[0])


def lengthened(problem: PlanningProblem, survey: Survey, span: Span, bounds: Span) -> Span:
    """Add the neighbouring piece with more squats, until the shortest cluster fits."""
    edges_km = problem.rules.edges_km
    start_km, end_km = span
    while not long_enough(problem.scenario, [(start_km, end_km)]):
        before = max(int(np.searchsorted(edges_km, start_km - SLIVER)) - 1, 0)
        after = min(int(np.searchsorted(edges_km, end_km + SLIVER)), len(edges_km) - 1)
        earlier_km = max(float(edges_km[before]), bounds[0])
        later_km = min(float(edges_km[after]), bounds[1])
        goes_back = squat_mm(survey, (earlier_km, start_km)) > squat_mm(survey, (end_km, later_km))
        if goes_back or later_km <= end_km:
            start_km = earlier_km
        else:
            end_km = later_km
    return start_km, end_km


def squats_in(survey: Survey, span: Span) -> slice:
    """The squats from a stretch's start up to its end, where the next stretch starts."""
    first, beyond = np.searchsorted(survey.position_km, span).tolist()
    return slice(first, beyond)


def squat_mm(survey: Survey, span: Span) -> float:
    """The summed length of the squats on a stretch."""
    return float(survey.length_mm[squats_in(survey, span)].sum())


def within_capacity(
    problem: PlanningProblem, survey: Survey, jobs: Sequence[PlannedJob], most_km: float
) -> list[PlannedJob]:
    """``jobs`` with at most about ``most_km`` of grinding, which goes to the roughest first."""

    def roughness(job: PlannedJob) -> float:
        squats = squats_in(survey, job.span)
        size = job.end_km - job.start_km if problem.by_stretch else squats.stop - squats.start
        return squat_mm(survey, job.span) / max(size, SLIVER)

    kept = [job for job in jobs if job.action != GRIND]
    for job in sorted((job for job in jobs if job.action == GRIND), key=roughness, reverse=True):
        if problem.by_stretch:
            end_km = min(job.end_km, job.start_km + most_km)
            if not long_enough(problem.scenario, [(job.start_km, end_km)]):
                continue
            kept.append(replace(job, end_km=end_km))
        elif most_km > 0:
            kept.append(job)
        most_km -= min(job.end_km - job.start_km, most_km)
    return sorted(kept)


def actions_of(problem: PlanningProblem, jobs: Sequence[PlannedJob]) -> Ints:
    """The action of each piece. A grinding's margin alone does not make a piece ground."""
    edges_km = problem.rules.edges_km
    least_km = np.minimum(problem.scenario.machine.margin_km, np.diff(edges_km) / 2) + SLIVER
    actions = np.full(len(edges_km) - 1, NOTHING)
    for action in (GRIND, REPLACE):
        actions[overlaps(spans_of(jobs, action), edges_km) > least_km] = action
    return actions


def own_prices(problem: PlanningProblem, jobs: Sequence[PlannedJob]) -> Floats:
    """What each job costs for its metres and for being a job, without the hire and the nights."""
    rules = problem.rules
    prices = np.zeros(len(jobs))
    for action, by_piece, by_job in (
        (GRIND, rules.grinding_price, rules.grinding_job_cost),
        (REPLACE, rules.renewal_price, rules.renewal_job_cost),
    ):
        if chosen := [index for index, job in enumerate(jobs) if job.action == action]:
            up_to_edge = np.append(0.0, np.cumsum(by_piece))
            at_ends = np.interp([jobs[index].span for index in chosen], rules.edges_km, up_to_edge)
            prices[chosen] = at_ends[:, 1] - at_ends[:, 0] + by_job
    return prices.round(4)


def nights_for(problem: PlanningProblem, jobs: Sequence[PlannedJob]) -> int:
    """The nights that the grindings take by the simulator's rule, before any is booked."""
    return int(grinding_nights(actions_of(problem, jobs), problem.rules))


def costs_of(
    problem: PlanningProblem, jobs: Sequence[PlannedJob], nights: int, repairs: int
) -> dict[str, float]:
    """A month's spending by kind. Restrictions and disruption cost traffic, and are not spent."""
    prices = own_prices(problem, jobs)
    is_grinding = np.array([job.action == GRIND for job in jobs], np.bool_)
    return {
        "repairs": repairs * problem.scenario.spot_repair.cost,
        "grinding": float(prices[is_grinding].sum()),
        "hire": problem.rules.hire_cost if is_grinding.any() else 0.0,
        "nights": nights * problem.rules.night_cost,
        "replacement": float(prices[~is_grinding].sum()),
    }


def spending_on(
    problem: PlanningProblem, jobs: Sequence[PlannedJob], nights: int, repairs: int = 0
) -> float:
    """A month's spending in all."""
    return sum(costs_of(problem, jobs, nights, repairs).values())
