"""Putting the decisions and the forecast together as a work order."""

import math
from collections.abc import Sequence

from railmaint_env import Scenario
from railmaint_env.model import squat_ceiling_mm
from railmaint_planner.condition.add_up import TrackCondition
from railmaint_planner.decisions.jobs import costs_of
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.decisions.problem import PlanningProblem
from railmaint_planner.forecast.first_year import FirstYear
from railmaint_planner.forecast.outlook import outlook
from railmaint_planner.forecast.results import Budget, FixCost
from railmaint_planner.inputs.notes import Notes
from railmaint_planner.order.assumptions import assumed_values, price_warnings
from railmaint_planner.order.closures import closures_of
from railmaint_planner.order.entries import Section
from railmaint_planner.order.line_map import wear_of, windows_of, zones_of
from railmaint_planner.order.listing import Listing
from railmaint_planner.order.reasons import Reasons
from railmaint_planner.order.stretches import StretchListing
from railmaint_planner.order.warnings import add_work_warnings
from railmaint_planner.order.work_order import WorkOrder

# A lone squat's restriction for a month or two may as well be chance.
_NOTABLE_RESTRICTION_KM = 0.5


def work_order(
    problem: PlanningProblem,
    conditions: Sequence[TrackCondition],
    decided: Decisions,
    programme: FirstYear,
    budget: Budget | None,
    fix_cost: FixCost | None,
    given: Scenario,
    notes: Notes,
) -> WorkOrder:
    """The order, in each track's own kilometres.

    Args:
        problem: The territory.
        conditions: How well each track's squats are known.
        decided: The month's work.
        programme: The months that follow.
        budget: What the budget costs, if there is one.
        fix_cost: What the fixes cost, if there are any.
        given: The user's scenario, to tell what was assumed.
        notes: The warnings and assumptions so far. It gets those about the work.
    """
    territory = problem.territory
    reasons = Reasons(problem, decided, programme)
    lists = Listing(problem, decided, conditions)
    stretches = StretchListing(problem, decided, reasons, conditions)
    sections = lists.sections(outlook(problem, decided), reasons)
    slots = closures_of(problem, decided.nights.slots)
    notes.notices += price_warnings(given, problem.scenario, has_restrictions=bool(decided.exposed))
    add_work_warnings(problem, decided, reasons, sections, slots, notes)
    if fix_cost and fix_cost.months > 1 and fix_cost.restricted_km >= _NOTABLE_RESTRICTION_KM:
        notes.dangers.append(
            f"The fixes bring about {fix_cost.restricted_km:,.1f} km-months more of speed "
            f"restriction within {fix_cost.months} months than the free plan has."
        )
    notes.assumptions += assumed_values(given, problem)
    costs = costs_of(problem, decided.jobs, len(slots), len(decided.plugs))
    limit_mm = squat_ceiling_mm(problem.scenario)
    tracks = lists.tracks()
    return WorkOrder(
        month=f"{problem.month:%Y-%m}",
        line=territory.scenario.line.name
        or ", ".join(dict.fromkeys(t.line for t in tracks if t.line)),
        track=", ".join(dict.fromkeys(each.track for each in tracks if each.track)),
        surveyed=max((day for each in tracks for day in each.surveyed), default=None),
        agent=problem.agent_name,
        warnings=notes.all_warnings(),
        limit_mm=limit_mm if math.isfinite(limit_mm) else None,
        urgent=lists.urgent(),
        repairs=lists.repairs(),
        restrictions=stretches.restrictions(),
        slots=slots,
        currency=problem.scenario.costs.currency,
        costs=costs,
        total_cost=sum(costs.values()),
        disruption_cost=decided.nights.disruption_cost,
        outcome=decided.nights.outcome,
        solver_status=decided.nights.status,
        gap=decided.nights.gap,
        programme=programme.months,
        year=programme.year,
        futures=len(programme.futures),
        budget=budget,
        sections=sections,
        untreated=lists.untreated(),
        assumptions=tuple(dict.fromkeys(notes.assumptions)),
        scenario=_in_sections(problem, sections),
        skipped_rows=territory.skipped_rows,
        notation=territory.notation,
        survey=problem.survey,
        tracks=tracks,
        jobs=stretches.jobs(),
        hot_spots=stretches.hot_spots(),
        inspections=stretches.inspections(),
        fast_places=stretches.fast_places(),
        missed=lists.missed(),
        removed=lists.removed(),
        squats=lists.squats(),
        wear=wear_of(problem),
        zones=zones_of(problem),
        windows=windows_of(problem),
        fixes=stretches.fixes(),
        fix_cost=fix_cost,
        unread_columns=territory.unread_columns,
    )


def _in_sections(problem: PlanningProblem, sections: Sequence[Section]) -> Scenario:
    if not problem.by_stretch:
        return problem.scenario
    used = [section.grindings_used for section in sections]
    return problem.territory.scenario.updated({"line": {"grindings_used": used}})
