"""The programme: the months after the order, decided as it is and played by the simulator."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from railmaint_env import InputError
from railmaint_env.model import (
    GRIND,
    INSPECT,
    NOTHING,
    REPLACE,
    Floats,
    Ints,
    action_count,
    has_route_costs,
    squat_ceiling_mm,
)
from railmaint_planner.decisions.budget import within_budget
from railmaint_planner.decisions.jobs import (
    PlannedJob,
    actions_of,
    jobs_for,
    nights_for,
    spans_of,
    spending_on,
    within_capacity,
)
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.decisions.problem import PROGRAMME_MONTHS, PlanningProblem
from railmaint_planner.decisions.repairs import most_repairs, with_urgent_grinding
from railmaint_planner.forecast.playing import Grinder, batch_after_repairs
from railmaint_planner.forecast.results import Period, Range, quantiles_of
from railmaint_planner.months import months_on
from railmaint_planner.spans import common, merged, total_length
from railmaint_solvers.agent import Agent, Situation
from railmaint_solvers.futures import imagined_generators
from railmaint_solvers.work.access import Span

# The programme has so many futures that they come to about this many sections in all.
_QUICK_SECTIONS = 1000
_SLOW_SECTIONS = 40
_SQUATS_PER_SECTION = 1000
_FEWEST_FUTURES = 3
_MOST_FUTURES = 40
_QUICK_AGENTS = ("current", "threshold", "campaign", "hotspot", "do-nothing", "random")


@dataclass(frozen=True)
class PlayedMonth:
    """One month of one future. ``restricted`` counts the user's sections."""

    jobs: list[PlannedJob]
    nights: int
    repairs: int
    restricted: int


@dataclass(frozen=True)
class Programme:
    """Each month's figures, their sum, and each future's months. The first month is the order."""

    months: tuple[Period, ...]
    year: Period
    futures: list[list[PlayedMonth]]


def programme_futures(problem: PlanningProblem) -> int:
    """How many futures the programme can afford. It goes by the work, so that results repeat."""
    scenario = problem.scenario
    if scenario.order.futures is not None:
        return scenario.order.futures
    is_route_planner = problem.agent_name == "lifecycle" and has_route_costs(scenario)
    is_quick = is_route_planner or problem.agent_name in _QUICK_AGENTS
    size = scenario.line.sections + len(problem.survey) / _SQUATS_PER_SECTION
    affordable = (_QUICK_SECTIONS if is_quick else _SLOW_SECTIONS) / size
    return int(np.clip(affordable, _FEWEST_FUTURES, _MOST_FUTURES))


def programme(
    problem: PlanningProblem, first: Decisions, money: float, advance: Callable[[int, int], None]
) -> Programme:
    """The order's month and those after it. Without futures, it has the order's month alone.

    Args:
        problem: The territory.
        first: The order.
        money: The budget for all the months.
        advance: Hears how many months have been played, of how many.
    """
    count = programme_futures(problem)
    futures: list[list[PlayedMonth]] = []
    if count:
        horizon = {"horizon_months": max(problem.scenario.horizon_months, PROGRAMME_MONTHS)}
        simulation = _Simulation(
            replace(problem, scenario=problem.scenario.updated(horizon)), first
        )
        for generator in imagined_generators(0, count):
            futures.append([])
            for month in simulation.play(generator, money):
                futures[-1].append(month)
                advance(sum(map(len, futures)), count * PROGRAMME_MONTHS)
    played = futures or [[_as_played(problem, first)]]
    figures = np.array([[_figures(problem, month) for month in future] for future in played])
    names = [f"{months_on(problem.month, month):%Y-%m}" for month in range(len(played[0]))]
    months = tuple(map(_period, names, figures.swapaxes(0, 1)))
    return Programme(months, _period(f"{names[0]}/{names[-1]}", figures.sum(axis=1)), futures)


class _Simulation:
    """The territory under the planner's policy: its agent, its budget, and the simulator's crew."""

    def __init__(self, problem: PlanningProblem, first: Decisions) -> None:
        self._problem = problem
        self._first = first
        self._grinder = Grinder(())
        self._batch = batch_after_repairs(problem, first, self._grinder, 1, {})
        assert self._batch.extras is not None
        self._whole_queue = self._batch.extras.repaired

    def play(self, generator: np.random.Generator, money: float) -> Iterator[PlayedMonth]:
        """The months of one future."""
        problem = self._problem
        first = self._first
        agent = problem.new_agent()
        agent.act(replace(first.choice.situation, scenario=problem.scenario))  # it may keep a plan
        self._batch.reset([generator], None)
        self._step(first.jobs, first.nights.treated_km, repairs=0)
        played = _as_played(problem, first)
        for month in range(1, PROGRAMME_MONTHS):
            yield played
            money -= spending_on(problem, played.jobs, played.nights, played.repairs)
            played = self._play_month(agent, month, money)
        yield played

    def _play_month(self, agent: Agent, month: int, money: float) -> PlayedMonth:
        problem = self._problem
        scenario = problem.scenario
        report = self._batch.report
        survey = self._batch.survey(0)
        used = report.grindings_used[0].copy()
        shown = problem.shown_to_agent(survey)
        situation = Situation(scenario, month, shown, used, report.observation[0].copy())
        actions = self._checked(agent.act(situation))
        actions = with_urgent_grinding(scenario, survey, problem.reachable(survey), used, actions)
        jobs = jobs_for(problem, survey, used, actions, month)
        closed_km = problem.closed_km(month)
        jobs = [job for job in jobs if job.action != GRIND or common([job.span], closed_km)]
        jobs = within_capacity(problem, shown, jobs, problem.most_km(month))
        jobs = sorted(within_budget(problem, survey, jobs, money, PROGRAMME_MONTHS - month))
        most = most_repairs(scenario, money - spending_on(problem, jobs, nights_for(problem, jobs)))
        self._step(jobs, common(merged(spans_of(jobs, GRIND)), closed_km), most)
        if not problem.by_stretch:  # the env refuses the sections that pass a monthly limit
            jobs = jobs_for(problem, survey, used, report.applied[0], month)
        is_over = report.longest_mm[0] > squat_ceiling_mm(scenario)
        restricted = len(np.unique(problem.section_of_piece[is_over]))
        return PlayedMonth(
            jobs, nights_for(problem, jobs), int(report.totals["repairs"][0]), restricted
        )

    def _checked(self, wanted: ArrayLike) -> Ints:
        problem = self._problem
        actions = np.array(wanted).astype(np.int64).ravel()
        is_known = (actions >= 0) & (actions < action_count(problem.scenario))
        if len(actions) != problem.scenario.line.sections or not is_known.all():
            raise InputError(f"{problem.agent_name} must give 0, 1 or 2 for each section")
        return np.where(actions == INSPECT, NOTHING, actions)

    def _step(self, jobs: Sequence[PlannedJob], treated_km: Sequence[Span], repairs: int) -> None:
        """One month, in which the crew's queue has room for so many ``repairs``."""
        batch = self._batch
        self._grinder.stretches_km = treated_km
        assert batch.extras is not None
        batch.extras = batch.extras._replace(repaired=self._whole_queue[:, :repairs].copy())
        batch.step(actions_of(self._problem, jobs))


def _as_played(problem: PlanningProblem, first: Decisions) -> PlayedMonth:
    restricted = len({problem.section[squat] for squat in first.exposed})
    return PlayedMonth(first.jobs, len(first.nights.slots), len(first.plugs), restricted)


def _figures(problem: PlanningProblem, month: PlayedMonth) -> tuple[float, ...]:
    """In the order of the fields of ``Period``."""
    actions = actions_of(problem, month.jobs)
    return (
        len(np.unique(problem.section_of_piece[actions == GRIND])),
        month.repairs,
        len(np.unique(problem.section_of_piece[actions == REPLACE])),
        spending_on(problem, month.jobs, month.nights, month.repairs),
        month.restricted,
        total_length(spans_of(month.jobs, GRIND)),
        total_length(spans_of(month.jobs, REPLACE)),
        month.nights,
    )


def _period(name: str, figures: Floats) -> Period:
    """``figures`` has a row for each future."""
    ends = quantiles_of(figures)
    columns = np.array([figures.mean(axis=0), ends["p10"], ends["p90"], figures.max(axis=0)])
    return Period(name, *(Range(*each) for each in columns.T.round(6).tolist()))
