"""What follows this month's work, played by the env's own kernel: the outlook and the programme."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from railmaint_env import InputError, Scenario, Survey
from railmaint_env.model import (
    GRIND,
    NOTHING,
    REPLACE,
    Floats,
    Ints,
    has_route_costs,
    mean_limit_mm,
    squat_ceiling_mm,
)
from railmaint_env.simulation import Batch
from railmaint_planner.decisions.budget import spending_on, within_budget
from railmaint_planner.decisions.month import PROGRAMME_MONTHS, Decisions
from railmaint_planner.decisions.repairs import most_repairs, with_urgent_grinding
from railmaint_planner.forecast.results import (
    OUTLOOK_MONTHS,
    QUANTILES,
    Period,
    Range,
    SectionOutlook,
)
from railmaint_planner.inputs.problem import PlanningProblem
from railmaint_planner.months import months_on
from railmaint_solvers.agent import Situation
from railmaint_solvers.futures import imagined_generators
from railmaint_solvers.work.access import Span

_OUTLOOK_FUTURES, _FEWEST_OUTLOOKS, _OUTLOOK_SQUATS = 200, 20, 20_000_000
# The programme has so many futures that they come to about this many sections in all.
_QUICK_SECTIONS, _SLOW_SECTIONS, _SQUATS_PER_SECTION = 1000, 40, 1000
_FEWEST_FUTURES, _MOST_FUTURES = 3, 40
_QUICK_AGENTS = ("current", "threshold", "campaign", "do-nothing", "random")


@dataclass
class _Grinder:
    """A post-processor that grinds the ordered sections within these stretches."""

    stretches_km: Sequence[Span]
    disruption_cost: float = 0.0

    def __call__(self, *_: object) -> "_Grinder":
        return self


def outlook(problem: PlanningProblem, first: Decisions) -> list[SectionOutlook]:
    """Each section after the work of ``first`` and no more."""
    survey, sections = _after_repairs(problem, first), len(first.actions)
    futures = int(np.clip(_OUTLOOK_SQUATS // (len(survey) + 1), _FEWEST_OUTLOOKS, _OUTLOOK_FUTURES))
    idle = {"horizon_months": OUTLOOK_MONTHS, "spot_repair": {"enabled": False}}
    batch = Batch(
        problem.measured.updated(idle), survey, _Grinder(first.work.stretches_km), futures
    )
    batch.reset(imagined_generators(0, futures), None)
    mean_mm, longest_mm = np.empty((2, futures, sections, OUTLOOK_MONTHS))
    for month in range(OUTLOOK_MONTHS):
        batch.step(NOTHING if month else first.actions)
        mean_mm[..., month], longest_mm[..., month] = batch.report.mean_mm, batch.report.longest_mm
    over = (mean_mm > mean_limit_mm(problem.scenario)) | (
        longest_mm > squat_ceiling_mm(problem.scenario)
    )
    first_over = np.where(over.any(axis=2), over.argmax(axis=2) + 1, np.inf)
    months, means, longests = (_quantiles(each) for each in (first_over, mean_mm, longest_mm))
    return [
        SectionOutlook(
            {q: None if np.isinf(each[i]) else int(each[i]) for q, each in months.items()},
            {q: each[i].round(2).tolist() for q, each in means.items()},
            {q: each[i].round(2).tolist() for q, each in longests.items()},
        )
        for i in range(sections)
    ]


def programme_futures(problem: PlanningProblem) -> int:
    """How many futures the programme can afford. It goes by the work, so that results repeat."""
    scenario = problem.scenario
    is_route_planner = problem.agent_name == "lifecycle" and has_route_costs(scenario)
    is_quick = is_route_planner or problem.agent_name in _QUICK_AGENTS
    size = scenario.line.sections + len(problem.survey) / _SQUATS_PER_SECTION
    affordable = (_QUICK_SECTIONS if is_quick else _SLOW_SECTIONS) / size
    return scenario.order.futures or int(np.clip(affordable, _FEWEST_FUTURES, _MOST_FUTURES))


def programme(
    problem: PlanningProblem, first: Decisions, money: float, advance: Callable[[int, int], None]
) -> tuple[tuple[Period, ...], Period]:
    """Each month from ``first`` on, and their sum. ``advance`` hears the months played, of all."""
    horizon = {"horizon_months": max(problem.scenario.horizon_months, PROGRAMME_MONTHS)}
    problem = replace(problem, scenario=problem.scenario.updated(horizon))
    future, futures, figures = _Future(problem, first), programme_futures(problem), []
    for generator in imagined_generators(0, futures):
        for of_month in future.play(generator, money):
            figures.append(of_month)
            advance(len(figures), futures * PROGRAMME_MONTHS)
    names = [f"{months_on(problem.month, month):%Y-%m}" for month in range(PROGRAMME_MONTHS)]
    by_month = np.reshape(figures, (futures, PROGRAMME_MONTHS, -1)).swapaxes(0, 1)
    return (
        tuple(map(_period, names, by_month)),
        _period(f"{names[0]}/{names[-1]}", by_month.sum(axis=0)),
    )


class _Future:
    """The line under the planner's policy: its agent, its budget, and the simulator's crew."""

    def __init__(self, problem: PlanningProblem, first: Decisions) -> None:
        self._problem, self._first, self._grinder = problem, first, _Grinder(())
        self._batch = Batch(
            problem.measured, _after_repairs(problem, first), self._grinder, threads=1
        )
        assert self._batch.extras is not None
        self._whole_queue = self._batch.extras.repaired

    def play(self, generator: np.random.Generator, money: float) -> Iterator[tuple[float, ...]]:
        """For each month, the figures of a ``Period``. The first month's are the order's own."""
        problem, first, batch = self._problem, self._first, self._batch
        scenario, agent = problem.scenario, problem.new_agent()
        agent.act(replace(first.situation, scenario=scenario))  # an agent may keep a plan
        batch.reset([generator], None)
        self._step(first.actions, first.work.stretches_km, repairs=0)
        restricted = len({problem.section[squat] for squat in first.exposed})
        yield _figures(scenario, first.actions, len(first.plugs), restricted)
        money -= spending_on(scenario, first.actions, len(first.plugs))
        for month in range(1, PROGRAMME_MONTHS):
            survey, used = batch.survey(0), batch.report.grindings_used[0].copy()
            observation = batch.report.observation[0].copy()
            situation = Situation(
                scenario, month, problem.shown_to_agent(survey), used, observation
            )
            reachable, months_left = problem.reachable(survey), PROGRAMME_MONTHS - month
            actions = self._checked(agent.act(situation))
            actions = with_urgent_grinding(scenario, survey, reachable, used, actions)
            actions = self._within_windows(situation, actions)
            actions = within_budget(scenario, survey, reachable, actions, money, months_left)
            most = most_repairs(scenario, money - spending_on(scenario, actions))
            self._step(actions, problem.access.open_km(scenario), most)
            applied, repairs = batch.report.applied[0], int(batch.report.totals["repairs"][0])
            restricted = int((batch.report.longest_mm[0] > squat_ceiling_mm(scenario)).sum())
            yield _figures(scenario, applied, repairs, restricted)
            money -= spending_on(scenario, applied, repairs)

    def _checked(self, wanted: ArrayLike) -> Ints:
        actions, sections = np.array(wanted).astype(np.int64).ravel(), len(self._first.actions)
        if len(actions) != sections or not np.isin(actions, (NOTHING, GRIND, REPLACE)).all():
            raise InputError(f"{self._problem.agent_name} must give 0, 1 or 2 for each section")
        return actions

    def _within_windows(self, situation: Situation, wanted: Ints) -> Ints:
        """``wanted`` without the grindings for which the month's windows have no time left."""
        problem, actions = self._problem, wanted.copy()
        length_km = np.diff(problem.scenario.line.edges_km)
        left_km = problem.access.most_km_in(
            problem.scenario, months_on(problem.month, situation.month)
        )
        for index in sorted(np.flatnonzero(actions == GRIND), key=lambda i: -situation.mean_mm[i]):
            if left_km <= 0:
                actions[index] = NOTHING
            left_km -= length_km[index]
        return actions

    def _step(self, actions: Ints, stretches_km: Sequence[Span], repairs: int) -> None:
        """One month, in which the crew's queue has room for so many ``repairs``."""
        batch, self._grinder.stretches_km = self._batch, stretches_km
        assert batch.extras is not None
        batch.extras = batch.extras._replace(repaired=self._whole_queue[:, :repairs].copy())
        batch.step(actions)


def _after_repairs(problem: PlanningProblem, first: Decisions) -> Survey:
    return Survey(
        problem.survey.position_km, np.where(first.repaired, 0.0, problem.survey.length_mm)
    )


def _figures(scenario: Scenario, actions: Ints, repairs: int, restricted: int) -> tuple[float, ...]:
    grindings, replacements = (actions == GRIND).sum(), (actions == REPLACE).sum()
    return grindings, repairs, replacements, spending_on(scenario, actions, repairs), restricted


def _period(name: str, figures: Floats) -> Period:
    """``figures`` has a row for each future."""
    ends = _quantiles(figures)
    columns = np.array([figures.mean(axis=0), ends["p10"], ends["p90"], figures.max(axis=0)])
    return Period(name, *(Range(*each) for each in columns.T.round(6).tolist()))


def _quantiles(values: Floats) -> dict[str, Floats]:
    found = np.quantile(values, list(QUANTILES.values()), axis=0, method="inverted_cdf")
    return dict(zip(QUANTILES, found, strict=True))
