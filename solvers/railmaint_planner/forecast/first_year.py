"""The order's own programme: its month and the eleven after it, month by month."""

from dataclasses import dataclass

import numpy as np

from railmaint_env.model import GRIND, REPLACE, Floats, has_route_costs
from railmaint_planner.decisions.jobs import actions_of
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.decisions.problem import YEAR_MONTHS, PlanningProblem
from railmaint_planner.forecast.figures import range_of
from railmaint_planner.forecast.futures import Futures
from railmaint_planner.forecast.playing import Advance, PlayedMonth, Player, as_played
from railmaint_planner.forecast.results import Period
from railmaint_planner.months import months_on

# The programme has so many futures that they come to about this many sections in all.
_QUICK_SECTIONS = 1000
_SLOW_SECTIONS = 40
_SQUATS_PER_SECTION = 1000
_FEWEST_FUTURES = 3
_MOST_FUTURES = 40
_QUICK_AGENTS = ("current", "threshold", "campaign", "hotspot", "do-nothing", "random")


@dataclass(frozen=True)
class FirstYear:
    """Each month's figures, their sum, and each future's months. The first month is the order.

    ``played`` is what the figures come from: the futures, or the order's month if there are none.
    """

    months: tuple[Period, ...]
    year: Period
    futures: list[list[PlayedMonth]]
    played: list[list[PlayedMonth]]


def affordable_futures(problem: PlanningProblem) -> float:
    """How many futures of a year take a second or two. It goes by the work, so results repeat."""
    scenario = problem.scenario
    is_route_planner = problem.agent_name == "lifecycle" and has_route_costs(scenario)
    is_quick = is_route_planner or problem.agent_name in _QUICK_AGENTS
    size = scenario.line.sections + len(problem.survey) / _SQUATS_PER_SECTION
    return (_QUICK_SECTIONS if is_quick else _SLOW_SECTIONS) / size


def first_year_futures(problem: PlanningProblem) -> Futures:
    """The futures of an order. Whole sections take the growth law and the surveys for true."""
    count = problem.scenario.order.futures
    if count is None:
        count = int(np.clip(affordable_futures(problem), _FEWEST_FUTURES, _MOST_FUTURES))
    return Futures(problem, count, YEAR_MONTHS, has_errors=problem.by_stretch)


def first_year(
    problem: PlanningProblem, first: Decisions, budget: float, futures: Futures, advance: Advance
) -> FirstYear:
    """The order's month and those after it. Without futures, it has the order's month alone.

    Args:
        problem: The territory.
        first: The order.
        budget: The most that the year may spend.
        futures: What the months are played on.
        advance: Hears how many months have been played, of how many.
    """
    sampled = Player(problem, first, budget, futures).play_all(advance) if futures.count else []
    played = sampled or [[as_played(problem, first)]]
    figures = np.array([[_figures(problem, month) for month in future] for future in played])
    names = [f"{months_on(problem.month, month):%Y-%m}" for month in range(len(played[0]))]
    months = tuple(map(_period, names, figures.swapaxes(0, 1)))
    year = _period(f"{names[0]}/{names[-1]}", figures.sum(axis=1))
    return FirstYear(months, year, sampled, played)


def _figures(problem: PlanningProblem, month: PlayedMonth) -> tuple[float, ...]:
    """In the order of the fields of ``Period``."""
    actions = actions_of(problem, month.jobs)
    return (
        len(np.unique(problem.section_of_piece[actions == GRIND])),
        month.repairs,
        len(np.unique(problem.section_of_piece[actions == REPLACE])),
        month.spending,
        month.restrictions,
        month.ground_km,
        month.renewed_km,
        month.nights,
    )


def _period(name: str, figures: Floats) -> Period:
    """``figures`` has a row for each future."""
    return Period(name, *map(range_of, figures.T))
