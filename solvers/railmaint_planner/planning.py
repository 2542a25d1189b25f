"""From a planner's files to a work order: what ``railmaint plan`` does."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

from railmaint_env import InputError, Scenario, Survey, SurveyFormat, load_scenario
from railmaint_env.model import squat_ceiling_mm
from railmaint_env.readers import Progress, ScenarioSource, StrPath, SurveyFile, no_progress
from railmaint_env.simulation import SECTION_KM, lay_out
from railmaint_planner.condition.apply_history import (
    at_start_of_month,
    jobs_of_track,
    relevant_jobs,
    with_wear,
)
from railmaint_planner.condition.survey_projection import Projection, with_lengths
from railmaint_planner.decisions.budget import costs_of
from railmaint_planner.decisions.month import decide
from railmaint_planner.forecast.programme import outlook, programme, programme_futures
from railmaint_planner.forecast.results import Budget, Period
from railmaint_planner.inputs.access import Access
from railmaint_planner.inputs.defaults import with_planners_defaults
from railmaint_planner.inputs.notes import Notes
from railmaint_planner.inputs.problem import PlanningProblem
from railmaint_planner.inputs.reading import Reader, covering, name_of, with_timetable
from railmaint_planner.months import as_day, as_month, days_in, months_on
from railmaint_planner.order.assumptions import assumed_values, price_warnings
from railmaint_planner.order.closures import closures_of
from railmaint_planner.order.listing import Listing
from railmaint_planner.order.warnings import add_work_warnings
from railmaint_planner.order.work_order import WorkOrder
from railmaint_solvers.agents.finding import find_agent

_BOUNDS = ("hindsight", "bound")


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    """What most plans leave as it is.

    ``post_processor`` is by default "joint", or "exact" where ``order.repairs_first`` is false.
    ``section_km`` holds where the scenario does not give the sections. ``progress`` is called with
    the stage of the work, its steps done, and their total, or 0 if that is not known. ``warnings``
    are the caller's own, for the order to carry after those that concern safety.
    """

    agent: str = "lifecycle"
    post_processor: str | None = None
    section_km: float = SECTION_KM
    survey_format: SurveyFormat | None = None
    progress: Progress = no_progress
    warnings: tuple[str, ...] = ()


def plan(
    survey: Survey | StrPath,
    scenario: ScenarioSource = None,
    *,
    month: date | str | None = None,
    surveyed: date | str | None = None,
    history: StrPath | None = None,
    windows: StrPath | None = None,
    no_grind: StrPath | None = None,
    timetable: StrPath | None = None,
    options: PlanOptions | None = None,
) -> WorkOrder:
    """The work order for ``month``, such as "2027-03", or else for the next calendar month.

    The arguments are the flags of ``railmaint plan``. Nothing is printed or written, and every
    doubt about the input is in the order's ``warnings``.
    """
    options, given, notes = options or PlanOptions(), load_scenario(scenario), Notes()
    notes.warnings += options.warnings
    if options.agent in _BOUNDS:
        raise InputError(f"{options.agent} is a bound, which needs the future; it cannot plan")
    first = months_on(date.today(), 1) if month is None else as_month(month)
    day = None if surveyed is None else as_day(surveyed)
    if month is None:
        notes.assumptions.append("The work is in the next calendar month; --month gives another.")
    reader = Reader(notes, options.progress)
    as_of = day or (None if month is None else first - timedelta(days=1))
    read = reader.survey(survey, given, options.survey_format, as_of)
    day = day or (read.surveyed if given.order.repairs_first else None)

    name = name_of(given, read, options.survey_format)
    access = _any_time_anywhere(given, options.post_processor)
    if timetable is not None:
        given, access = with_timetable(given, access, timetable)
    line = covering(given, read, options.section_km, notes)
    if windows is not None:
        access = reader.with_windows(access, windows, first, name)
    if no_grind is not None:
        access = reader.with_zones(access, no_grind, read.notation, line, name)
    line = with_planners_defaults(line, options.agent, access, first)
    line, squats = lay_out(line.updated({"slots": {"month_days": days_in(first)}}), read.survey)
    jobs = []
    if history is not None:
        jobs = jobs_of_track(name, reader.history(history, read.notation), notes)
        jobs = relevant_jobs(line, jobs, first, notes)
        line = with_wear(line, jobs, notes)
    projection = at_start_of_month(line, squats, day, first, jobs, access.zones_km, notes)

    problem = PlanningProblem(
        line,
        with_lengths(squats, projection.length_mm),
        first,
        access,
        options.agent,
        find_agent(options.agent),
        name,
    )
    notes.notices += price_warnings(given, line)
    notes.assumptions += assumed_values(given, problem, has_history=history is not None)
    return _order(problem, read, projection, day, notes, options.progress)


def _any_time_anywhere(given: Scenario, post_processor: str | None) -> Access:
    repairs_first = given.order.repairs_first
    name = post_processor or ("joint" if repairs_first else "exact")
    may_be_short = repairs_first and not given.slots.names("min_hours")
    return Access(name, seeks_quiet_hours=name == "joint" and may_be_short)


def _order(
    problem: PlanningProblem,
    read: SurveyFile,
    projection: Projection,
    surveyed: date | None,
    notes: Notes,
    progress: Progress,
) -> WorkOrder:
    scenario, amount, futures = (
        problem.scenario,
        problem.scenario.order.budget,
        programme_futures(problem),
    )
    money = math.inf if amount is None else amount
    progress("Deciding the month's work", 0, 0)
    decided = decide(problem, money)
    months, year = programme(problem, decided, money, partial(progress, "Months of the programme"))
    budget = None if amount is None else _budget(problem, amount, year, progress)
    progress("Listing the work", 0, 0)
    lists, work = Listing(problem, decided, read.notation), decided.work
    sections = lists.sections(outlook(problem, decided))
    slots = closures_of(problem, work.slots, read.notation)
    add_work_warnings(problem, decided, sections, slots, notes)
    costs = costs_of(scenario, decided.actions, len(decided.plugs))
    return WorkOrder(
        month=f"{problem.month:%Y-%m}",
        line=scenario.line.name,
        track=problem.name.track,
        surveyed=surveyed,
        agent=problem.agent_name,
        warnings=notes.all_warnings(),
        limit_mm=squat_ceiling_mm(scenario) if math.isfinite(squat_ceiling_mm(scenario)) else None,
        urgent=lists.urgent(),
        repairs=lists.repairs(),
        restrictions=lists.restrictions(),
        slots=slots,
        currency=scenario.costs.currency,
        costs=costs,
        total_cost=sum(costs.values()),
        disruption_cost=work.disruption_cost,
        outcome=work.outcome,
        solver_status=work.status,
        gap=work.gap,
        programme=months,
        year=year,
        futures=futures,
        budget=budget,
        sections=sections,
        untreated=lists.untreated(),
        assumptions=tuple(notes.assumptions),
        scenario=scenario,
        skipped_rows=read.skipped,
        notation=read.notation,
        survey=problem.survey,
        removed=lists.removed(read.survey, projection),
    )


def _budget(problem: PlanningProblem, amount: float, year: Period, progress: Progress) -> Budget:
    """What the budget costs: the same futures are played again without it."""
    progress("Deciding without the budget", 0, 0)
    decided = decide(problem, math.inf)
    _, without = programme(
        problem, decided, math.inf, partial(progress, "Months without the budget")
    )
    extra = round(year.restrictions.mean - without.restrictions.mean, 6)
    return Budget(
        amount, without, extra, extra * problem.scenario.speed_restrictions.cost_per_month
    )
