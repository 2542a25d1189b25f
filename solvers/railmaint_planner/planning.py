"""From a planner's files to a work order: what ``railmaint plan`` does."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

from railmaint_env import InputError, Scenario, Survey, load_scenario
from railmaint_env.model import lone_restriction_cost
from railmaint_env.readers import PlanFiles, Progress, ScenarioSource, StrPath, plan_files
from railmaint_planner.condition.add_up import TrackCondition
from railmaint_planner.condition.state import current_state
from railmaint_planner.decisions.fix_checks import check_budget, with_fixes
from railmaint_planner.decisions.month import decide
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.forecast.figures import fix_cost_of
from railmaint_planner.forecast.first_year import first_year, first_year_futures
from railmaint_planner.forecast.results import Budget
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
    fix: StrPath | None = None,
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
        fix: The work that must happen, or must not, by place and month.
        timetable: A weekly table of trains.
        options: The agent, the post-processor and how to read the surveys.

    Returns:
        The order, whose ``to_dict()`` is what ``railmaint plan --json`` prints.

    Raises:
        InputError: If a file or a value cannot be used, or a fix is impossible. The message
            names the cause.

    Examples:
        >>> order = plan(Survey([11.2, 13.0], [55.0, 20.0]), month="2027-03")
        >>> [(repair.position_km, repair.length_mm) for repair in order.repairs]
        [(11.2, 55.0)]
    """
    options = options or PlanOptions()
    files = plan_files(
        load_scenario(scenario),
        survey,
        surveyed=surveyed,
        survey_format=options.survey_format,
        history=history,
        windows=windows,
        no_grind=no_grind,
        fix=fix,
        timetable=timetable,
    )
    return order_for(prepare(files, month, options), options.progress)


@dataclass(frozen=True)
class Prepared:
    """All that the files say, brought up to the first of the month.

    Attributes:
        problem: The territory, with its fixes.
        conditions: How well each track's squats are known.
        given: The user's scenario.
        notes: The warnings and assumptions so far.
    """

    problem: PlanningProblem
    conditions: Sequence[TrackCondition]
    given: Scenario
    notes: Notes


def prepare(files: PlanFiles, month: date | str | None, options: PlanOptions) -> Prepared:
    """Read the files, add up the surveys and the history, and check the fixes."""
    if options.agent in _BOUNDS:
        raise InputError(f"{options.agent} is a bound, which needs the future; it cannot plan")
    notes = Notes(warnings=list(options.warnings), assumptions=list(files.assumptions))
    named_month = None if month is None else as_month(month)
    first = named_month or months_on(date.today(), 1)
    if named_month is None:
        notes.assumptions.append("The work is in the next calendar month; --month gives another.")

    readings = read_surveys(files, named_month, notes, options.progress)
    territory = read_territory(files, readings, first, options, notes)
    state = current_state(territory, first, notes)
    problem = PlanningProblem(
        territory=territory,
        scenario=state.scenario,
        survey=state.survey,
        sd_mm=state.sd_mm,
        growth=state.growth,
        month=first,
        agent_name=options.agent,
        agent_factory=find_agent(options.agent),
    )
    return Prepared(with_fixes(problem, notes), state.conditions, files.scenario, notes)


def order_for(prepared: Prepared, progress: Progress) -> WorkOrder:
    """The order under the scenario's budget, if it has one.

    The cost of the budget and that of the fixes come from the same futures, played without them.
    """
    problem = prepared.problem
    amount = problem.scenario.order.budget
    money = math.inf if amount is None else amount
    check_budget(problem, money, years=1)
    futures = first_year_futures(problem)
    progress("Deciding the month's work", 0, 0)
    decided = decide(problem, money)
    year = first_year(
        problem, decided, money, futures, partial(progress, "Months of the programme")
    )

    budget = None
    if amount is not None:
        progress("Deciding without the budget", 0, 0)
        advance = partial(progress, "Months without the budget")
        without = first_year(problem, decide(problem, math.inf), math.inf, futures, advance).year
        extra = round(year.year.restrictions.mean - without.restrictions.mean, 6)
        budget = Budget(amount, without, extra, extra * lone_restriction_cost(problem.scenario))

    fix_cost = None
    if problem.fixes:
        progress("Deciding without the fixes", 0, 0)
        free_problem = replace(problem, fixes=())
        free_order = decide(free_problem, money)
        advance = partial(progress, "Months without the fixes")
        free = first_year(free_problem, free_order, money, futures, advance)
        fix_cost = fix_cost_of(problem, year.played, free.played)

    progress("Listing the work", 0, 0)
    return work_order(
        problem,
        prepared.conditions,
        decided,
        year,
        budget,
        fix_cost,
        prepared.given,
        prepared.notes,
    )
