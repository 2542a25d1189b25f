"""Putting the engineer's fixes on the chain, and refusing those that cannot be carried out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from railmaint_env import InputError
from railmaint_env.model import GRIND, REPLACE, Ints
from railmaint_env.readers import Fix
from railmaint_planner.decisions.crew import Crew
from railmaint_planner.decisions.fixed_work import fixed_jobs, fixed_spending, passed_limit
from railmaint_planner.decisions.jobs import grinding_room, lengthened, runs_km, worn_out_km
from railmaint_planner.decisions.problem import FIXED_ACTIONS, YEAR_MONTHS, PlanningProblem
from railmaint_planner.decisions.repairs import in_plugs
from railmaint_planner.inputs.notes import Notes
from railmaint_planner.inputs.territory import Track, on_stretches
from railmaint_planner.spans import SLIVER, common, without
from railmaint_solvers.work.access import Span

# A repair that is fixed at one point is of the nearest squat within this distance.
_REPAIR_REACH_KM = 0.01
_SHORTEST_RENEWAL_KM = 0.03


def with_fixes(problem: PlanningProblem, notes: Notes) -> PlanningProblem:
    """``problem`` with its tracks' fixes, each on the stretch on which it will be carried out.

    Raises:
        InputError: If a fix is impossible. The message has its row and the reason.
    """
    fixes = [
        on_chain
        for track in problem.territory.tracks
        for fix in track.fixes
        for on_chain in _on_chain(problem, track, fix, notes)
    ]
    if not fixes:
        return problem
    fixes.sort()
    problem = replace(problem, fixes=tuple(fixes))
    _refuse_conflicts(problem)
    problem = replace(problem, fixes=tuple(_with_grindings_fitted(problem, notes)))
    for fix in problem.fixes:
        _refuse_too_much(problem, fix)
        if not problem.by_stretch and fix.work != "repair":
            notes.warnings += _widened(problem, fix)
    return problem


def check_budget(problem: PlanningProblem, amount: float, years: int) -> None:
    """Refuse the first fix with which a year's fixed work costs more than ``amount``."""
    for fix in problem.fixes:
        month = problem.months_until(fix.month)
        if fix.work == "none" or month >= years * YEAR_MONTHS:
            continue
        cost = fixed_spending(problem, range(month - month % YEAR_MONTHS, month + 1))
        if cost > amount:
            raise InputError(
                f"{fix.at}: up to {fix.month:%Y-%m} the fixed work of that year costs "
                f"{cost:,.0f}, which is more than the budget of {amount:,.0f}"
            )


def _on_chain(problem: PlanningProblem, track: Track, fix: Fix, notes: Notes) -> Iterator[Fix]:
    line = track.line
    place = track.on_chain(fix.start_km, fix.end_km)
    if place is None:
        return
    start_km, end_km = place
    is_cut = end_km - start_km < fix.end_km - fix.start_km - SLIVER
    if is_cut and fix.work != "none":
        extent = problem.territory.notation.write_stretch(line.start_km, line.end_km)
        raise InputError(f"{fix.at}: it reaches past the planned track, which is {extent}")
    if fix.work == "repair":
        start_km, end_km = _repaired_stretch(problem, track, fix, place)
    elif fix.work == "replace" and end_km - start_km < _SHORTEST_RENEWAL_KM - SLIVER:
        raise InputError(f"{fix.at}: new rail of less than 30 m is a plug; call it a repair")
    elif end_km - start_km < SLIVER:
        notes.warnings.append(f"{fix.at}: it only touches the end of the planned track.")
        return
    yield replace(fix, start_km=start_km, end_km=end_km)


def _repaired_stretch(problem: PlanningProblem, track: Track, fix: Fix, place: Span) -> Span:
    """From just before the first squat that the fix means to just past the last."""
    if not problem.scenario.spot_repair.enabled:
        raise InputError(f"{fix.at}: the scenario has no repair crew")
    survey = problem.survey
    position_km = survey.position_km[survey.length_mm > 0]
    position_km = position_km[on_stretches(problem.scenario, [track.extent_km], position_km)]
    distance_km = np.maximum(place[0] - position_km, position_km - place[1]).clip(0)
    nearest_km = distance_km.min(initial=np.inf)
    if nearest_km > _REPAIR_REACH_KM:
        raise InputError(f"{fix.at}: no known squat lies there, or within 10 m of it")
    meant_km = position_km[distance_km <= nearest_km + SLIVER].tolist()
    low_km, high_km = track.extent_km
    return max(meant_km[0] - 2 * SLIVER, low_km), min(meant_km[-1] + 2 * SLIVER, high_km)


def _refuse_conflicts(problem: PlanningProblem) -> None:
    """Two different fixes cannot hold at one place and time, but for a repair beside a grinding."""
    for first, second in combinations(problem.fixes, 2):
        works = {first.work, second.work}
        if second.month > first.last_month or len(works) == 1 or works == {"grind", "repair"}:
            continue
        if "repair" in works or problem.by_stretch:
            spans = [(each.start_km, each.end_km) for each in (first, second)]
            meet = bool(common(spans[:1], spans[1:]))
        else:
            meet = bool((problem.pieces_under([first]) & problem.pieces_under([second])).any())
        if meet:
            earlier, later = sorted((first, second), key=lambda each: each.row)
            where = "stretch" if problem.by_stretch else "section"
            raise InputError(
                f"{later.at}: {later.work!r} conflicts with {earlier.work!r} in row {earlier.row}, "
                f"on the same {where} in {second.month:%Y-%m}"
            )


def _with_grindings_fitted(problem: PlanningProblem, notes: Notes) -> Iterator[Fix]:
    """Each grinding with the length that the machine needs, and on rail that can take it."""
    used = problem.grindings_used.copy()
    fitted = [fix for fix in problem.fixes if fix.work != "grind"]
    for month in problem.months_with_fixed_jobs:
        grindings = [
            _fitted(problem, fix, used, month, notes) for fix in problem.fixes_in("grind", month)
        ]
        used += problem.pieces_under(grindings)
        used[problem.pieces_under(problem.fixes_in("replace", month))] = 0
        fitted += grindings
    yield from sorted(fitted)


def _fitted(problem: PlanningProblem, fix: Fix, used: Ints, month: int, notes: Notes) -> Fix:
    span = fix.start_km, fix.end_km
    written = problem.territory.written
    for zone in problem.access.zones:
        if zone.start_km < fix.end_km - SLIVER and fix.start_km + SLIVER < zone.end_km:
            name = f" ({zone.reason})" if zone.reason else ""
            raise InputError(
                f"{fix.at}: it enters the no-grind zone at {written(zone.start_km, zone.end_km)}"
                f"{name}; end it before the zone, or give a row for each side"
            )
    if worn_km := common([span], worn_out_km(problem, used)):
        raise InputError(f"{fix.at}: the rail at {written(*worn_km[0])} has no grinding left")
    if without([span], problem.access.closed_km_in(problem.scenario, fix.month)):
        raise InputError(f"{fix.at}: no window with time to grind covers it in {fix.month:%Y-%m}")
    room_km = grinding_room(problem, used, problem.fixed_km("replace", month), month)
    bounds = next((each for each in room_km if not without([span], [each])), None)
    least_km = problem.scenario.machine.min_cluster_km
    if bounds is None:
        raise InputError(
            f"{fix.at}: the grinder needs {least_km:g} km, and the zones, the windows, worn-out "
            "rail or other fixes leave no room for that"
        )
    start_km, end_km = lengthened(problem, problem.survey, span, bounds)
    if (start_km, end_km) != span:
        notes.warnings.append(
            f"{fix.at}: the grinder needs {least_km:g} km, so this grinding is "
            f"{written(start_km, end_km)}."
        )
    return replace(fix, start_km=start_km, end_km=end_km)


def _widened(problem: PlanningProblem, fix: Fix) -> Iterator[str]:
    """Where whole sections are decided, a fix settles every section that it touches."""
    for span in runs_km(problem, problem.pieces_under([fix])):
        if without([span], [(fix.start_km, fix.end_km)]):
            what = {"grind": "is paid for as ground", "replace": "gets new rail"}
            yield (
                f"{fix.at}: whole sections are decided, so all of "
                f"{problem.territory.written(*span)} "
                f"{what.get(fix.work, 'gets no grinding or new rail')}."
            )


def _refuse_too_much(problem: PlanningProblem, fix: Fix) -> None:
    """Refuse the first row with which a month has more fixed work of a kind than it can take."""
    if fix.work == "none":
        return
    month = problem.months_until(fix.month)
    so_far = replace(problem, fixes=tuple(each for each in problem.fixes if each.row <= fix.row))
    if fix.work == "repair":
        crew = Crew(so_far, month, problem.survey, np.zeros(len(problem.survey)))
        if not in_plugs(problem.survey, crew.plugs(crew.fixed, np.inf))[crew.fixed].all():
            raise InputError(
                f"{fix.at}: with it the fixed repairs of {fix.month:%Y-%m} are more than the "
                f"{problem.scenario.spot_repair.per_month} that the crew can make"
            )
        return
    action = FIXED_ACTIONS[fix.work]
    if limit := passed_limit(problem, fixed_jobs(so_far, month), action, month):
        work = {GRIND: "grinding", REPLACE: "new rail"}[action]
        raise InputError(
            f"{fix.at}: with it the fixed {work} of {fix.month:%Y-%m} is more than the {limit} "
            "that the month has room for"
        )
