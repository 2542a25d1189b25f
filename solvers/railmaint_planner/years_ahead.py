"""From a planner's files to a programme of several years: what ``railmaint programme`` does."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from numbers import Integral, Real

import numpy as np

from railmaint_env import InputError, Survey, load_scenario
from railmaint_env.readers import Progress, ScenarioSource, StrPath, plan_files
from railmaint_planner.decisions.fix_checks import check_budget
from railmaint_planner.decisions.month import decide
from railmaint_planner.decisions.problem import MOST_YEARS, YEAR_MONTHS, PlanningProblem
from railmaint_planner.forecast.figures import (
    Played,
    all_years_of,
    final_values,
    fix_cost_of,
    life_left,
    new_rail_price,
    restriction_costs,
    summed,
    years_of,
)
from railmaint_planner.forecast.first_year import affordable_futures
from railmaint_planner.forecast.futures import Futures
from railmaint_planner.forecast.playing import Player
from railmaint_planner.forecast.steady import Steadiness
from railmaint_planner.inputs.options import PlanOptions
from railmaint_planner.order.programme import BudgetOutcome, Programme, SteadyBudget
from railmaint_planner.order.programme_notes import programme_assumptions, programme_warnings
from railmaint_planner.order.rail_to_order import WorkAlongTheLine
from railmaint_planner.planning import order_for, prepare

# With 9 or 19 futures, the ends of an 80% range fall on futures of their own.
FEWEST_FUTURES = 9
_MOST_FUTURES = 19
# A programme may take longer than an order, and so gets this many times its futures.
_PATIENCE = 4
_MOST_BUDGETS = 8


def programme(
    survey: Survey | StrPath | Sequence[Survey | StrPath] | None = None,
    scenario: ScenarioSource = None,
    *,
    years: int = 5,
    budgets: Sequence[float] = (),
    month: date | str | None = None,
    surveyed: date | str | Sequence[date | str | None] | None = None,
    history: StrPath | None = None,
    windows: StrPath | None = None,
    no_grind: StrPath | None = None,
    fix: StrPath | None = None,
    timetable: StrPath | None = None,
    options: PlanOptions | None = None,
) -> Programme:
    """The work and the spending of the coming years. Nothing is printed or written.

    A file that is not named here is taken from the scenario's table ``[files]``.

    Args:
        survey: One survey or several, as for ``plan``.
        scenario: The prices, limits and sections, in any form that ``load_scenario`` takes.
        years: How many years to play, up to ten.
        budgets: Each is the most that a year may spend, and all are played on the same futures.
            By default the scenario's ``order.budget``, or none. The first gives the order and the
            rail to order. Where there is any, the least that holds the line steady is sought too.
        month: The first month, such as "2027-03". By default the next calendar month.
        surveyed: The date of each survey, where its rows or its name do not give it.
        history: The log of past work.
        windows: The closures on offer. After the last of them, any night can be booked.
        no_grind: The stretches that are never ground.
        fix: The work that must happen, or must not, by place and month.
        timetable: A weekly table of trains.
        options: The agent, the post-processor and how to read the surveys.

    Returns:
        The programme, whose ``to_dict()`` is what ``railmaint programme --json`` prints.

    Raises:
        InputError: If a file or a value cannot be used, or a fix is impossible. The message
            names the cause.

    Examples:
        >>> squats = Survey([11.2, 13.0], [55.0, 20.0])
        >>> result = programme(squats, {"order": {"futures": 2}}, years=2, month="2027-03")
        >>> [year.months for year in result.unlimited.years]
        ['2027-03/2028-02', '2028-03/2029-02']
    """
    options = options or PlanOptions()
    given = load_scenario(scenario)
    amounts = _checked(years, budgets)
    if amounts:
        given = given.updated({"order": {"budget": amounts[0]}})
    elif given.order.budget is not None:
        amounts = [given.order.budget]
    if given.order.futures == 0:
        raise InputError("a programme needs futures, and order.futures is 0")
    files = plan_files(
        given,
        survey,
        surveyed=surveyed,
        survey_format=options.survey_format,
        history=history,
        windows=windows,
        no_grind=no_grind,
        fix=fix,
        timetable=timetable,
    )
    prepared = prepare(files, month, options)
    problem = prepared.problem
    check_budget(problem, min(amounts, default=math.inf), years)
    order = order_for(prepared, options.progress)

    futures = Futures(problem, _count_of_futures(problem), years * YEAR_MONTHS, has_errors=True)
    play = partial(_play, problem, futures, options.progress)
    played = {amount: play(amount) for amount in (*amounts, math.inf)}
    value_now = futures.line(0).value()
    steadiness = Steadiness(problem, played[math.inf], value_now)
    outcomes = {amount: _outcome(steadiness, amount, own) for amount, own in played.items()}
    first = next(iter(played))

    steady_budget = None
    if amounts:
        known = {amount: outcomes[amount].is_steady for amount in amounts}
        holds_with = partial(_holds_with, steadiness, futures, options.progress)
        enough, too_little = steadiness.least_budget(known, holds_with)
        steady_budget = SteadyBudget(enough, too_little)
    fix_cost = None
    if problem.fixes:
        free = _play(replace(problem, fixes=()), futures, options.progress, first, " and no fixes")
        fix_cost = fix_cost_of(problem, played[first], free)

    return Programme(
        month=order.month,
        currency=order.currency,
        futures=futures.count,
        rail_life_now=round(float(life_left(problem, np.array(value_now))), 6),
        new_rail_price=new_rail_price(problem),
        budgets=tuple(outcomes[amount] for amount in amounts or [math.inf]),
        unlimited=outcomes[math.inf],
        steady_budget=steady_budget,
        renewals=outcomes[first].renewals,
        fix_cost=fix_cost,
        order=order,
        warnings=(*order.warnings, *programme_warnings(futures, prepared.given, FEWEST_FUTURES)),
        assumptions=tuple(programme_assumptions(futures)),
    )


def _checked(years: int, budgets: Sequence[float]) -> list[float]:
    if not isinstance(years, Integral) or not 1 <= years <= MOST_YEARS:
        raise InputError(f"a programme has 1 to {MOST_YEARS} whole years, not {years!r}")
    for amount in budgets:
        if not isinstance(amount, Real) or not 0 <= amount < math.inf:
            raise InputError(f"a budget is an amount of 0 or more, not {amount!r}")
    amounts = list(dict.fromkeys(map(float, budgets)))
    if len(amounts) > _MOST_BUDGETS:
        raise InputError(f"at most {_MOST_BUDGETS} budgets can be compared, not {len(amounts)}")
    return amounts


def _count_of_futures(problem: PlanningProblem) -> int:
    affordable = int(
        np.clip(_PATIENCE * affordable_futures(problem), FEWEST_FUTURES, _MOST_FUTURES)
    )
    return problem.scenario.order.futures or affordable


def _play(
    problem: PlanningProblem, futures: Futures, progress: Progress, amount: float, also: str = ""
) -> Played:
    budget = "no limit" if math.isinf(amount) else f"{amount:,.0f} a year"
    advance = partial(progress, f"Months with {budget}{also}")
    advance(0, 0)
    return Player(problem, decide(problem, amount), amount, futures).play_all(advance)


def _holds_with(
    steadiness: Steadiness, futures: Futures, progress: Progress, amount: float
) -> bool:
    """Whether one more budget is steady. One that cannot pay for the fixed work is not."""
    problem = steadiness.problem
    advance = partial(progress, f"Trying whether {amount:,.0f} a year holds the line steady")
    advance(0, 0)
    try:
        check_budget(problem, amount, futures.months // YEAR_MONTHS)
        first = decide(problem, amount)
    except InputError:
        return False
    player = Player(problem, first, amount, futures)
    return steadiness.holds(player.play, lambda tried: advance(tried, futures.count))


def _outcome(steadiness: Steadiness, amount: float, played: Played) -> BudgetOutcome:
    problem = steadiness.problem
    work = WorkAlongTheLine(problem, played)
    value_lost = steadiness.value_now - final_values(played)
    cost = summed(played, "spending") + restriction_costs(problem, played) + value_lost
    return BudgetOutcome(
        amount=None if math.isinf(amount) else amount,
        years=years_of(problem, played),
        all_years=all_years_of(problem, played),
        long_run_cost=round(float(cost.mean()), 6),
        is_steady=steadiness.holds(played.__getitem__),
        first_month_spending=played[0][0].spending,
        renewals=work.renewals(),
        work=work.likely_work(),
    )
