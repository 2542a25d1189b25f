"""From a planner's files to a work order: what ``railmaint plan`` does."""

import math
from collections.abc import Sequence
from datetime import date
from functools import partial

from railmaint_env import InputError, Survey, load_scenario
from railmaint_env.model import lone_restriction_cost
from railmaint_env.readers import Progress, ScenarioSource, StrPath, plan_files
from railmaint_planner.condition.state import current_state
from railmaint_planner.decisions.month import decide
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.forecast.programme import programme
from railmaint_planner.forecast.results import Budget, Period
from railmaint_planner.inputs.notes import Notes
from railmaint_planner.inputs.options import PlanOptions
from railmaint_planner.inputs.reading import read_territory
from railmaint_planner.inputs.surveys import read_surveys
from railmaint_planner.months import as_month, months_on
from railmaint_planner.order.assembly import work_order
from railmaint_planner.order.work_order import WorkOrder
from railmaint_solvers.agents.finding import find_agent

_BOUNDS = ("hindsight", "bound")


def plan(
    survey: Survey | StrPath | Sequence[Survey | StrPath] | None = None,
    scenario: ScenarioSource = None,
    *,
    month: date | str | None = None,
    surveyed: date | str | Sequence[date | str | None] | None = None,
    history: StrPath | None = None,
    windows: StrPath | None = None,
    no_grind: StrPath | None = None,
    timetable: StrPath | None = None,
    options: PlanOptions | None = None,
) -> WorkOrder:
    """The work order for one month. Nothing is printed or written, so read its ``warnings``.

    A file that is not named here is taken from the scenario's table ``[files]``.

    Args:
        survey: One survey or several, which add up by their dates. A file may hold several lines
            and tracks, which are planned as one territory.
        scenario: The prices, limits and sections, in any form that ``load_scenario`` takes.
        month: The month of the work, such as "2027-03". By default the next calendar month.
        surveyed: The date of each survey, where its rows or its name do not give it.
        history: The log of past work.
        windows: The closures on offer. Without it, any night can be booked.
        no_grind: The stretches that are never ground.
        timetable: A weekly table of trains.
        options: The agent, the post-processor and how to read the surveys.

    Raises:
        InputError: If a file or a value cannot be used. The message names the cause.
    """
    options = options or PlanOptions()
    if options.agent in _BOUNDS:
        raise InputError(f"{options.agent} is a bound, which needs the future; it cannot plan")
    files = plan_files(
        load_scenario(scenario),
        survey,
        surveyed=surveyed,
        survey_format=options.survey_format,
        history=history,
        windows=windows,
        no_grind=no_grind,
        timetable=timetable,
    )
    notes = Notes(warnings=list(options.warnings), assumptions=list(files.assumptions))
    named_month = None if month is None else as_month(month)
    first = named_month or months_on(date.today(), 1)
    if named_month is None:
        notes.assumptions.append("The work is in the next calendar month; --month gives another.")

    progress = options.progress
    readings = read_surveys(files, named_month, notes, progress)
    territory = read_territory(files, readings, first, options, notes)
    state = current_state(territory, first, notes)
    agent = find_agent(options.agent)
    problem = PlanningProblem(
        territory, state.scenario, state.survey, state.sd_mm, first, options.agent, agent
    )

    amount = problem.scenario.order.budget
    money = math.inf if amount is None else amount
    progress("Deciding the month's work", 0, 0)
    decided = decide(problem, money)
    forecast = programme(problem, decided, money, partial(progress, "Months of the programme"))
    budget = None if amount is None else _budget(problem, amount, forecast.year, progress)
    progress("Listing the work", 0, 0)
    return work_order(problem, state.conditions, decided, forecast, budget, files.scenario, notes)


def _budget(problem: PlanningProblem, amount: float, year: Period, progress: Progress) -> Budget:
    """What the budget costs: the same futures are played again without it."""
    progress("Deciding without the budget", 0, 0)
    decided = decide(problem, math.inf)
    advance = partial(progress, "Months without the budget")
    without = programme(problem, decided, math.inf, advance).year
    extra = round(year.restrictions.mean - without.restrictions.mean, 6)
    return Budget(amount, without, extra, extra * lone_restriction_cost(problem.scenario))
