"""The warnings about an order's own work."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from railmaint_env.model import GRIND, squat_ceiling_mm
from railmaint_env.readers import counted
from railmaint_planner.decisions.jobs import spans_of
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.decisions.problem import YEAR_MONTHS, PlanningProblem
from railmaint_planner.decisions.repairs import most_repairs
from railmaint_planner.inputs.notes import Notes, first_few
from railmaint_planner.inputs.territory import on_stretches
from railmaint_planner.order.closures import traffic_warnings
from railmaint_planner.order.entries import Closure, Section
from railmaint_planner.order.reasons import Reasons
from railmaint_planner.spans import inside, overlaps, without

# More warnings of one kind than this are summed up, so that they do not bury the others.
_MOST_OF_A_KIND = 3


def add_work_warnings(
    problem: PlanningProblem,
    decided: Decisions,
    reasons: Reasons,
    sections: Sequence[Section],
    closures: Sequence[Closure],
    notes: Notes,
) -> None:
    """Add to ``notes`` the limits at risk, the work that cannot be done, and the trains hit."""
    notes.dangers[:0] = [
        *_left_by_fixes(problem, decided),
        *_crew_warnings(problem, decided),
        *_late_nights(problem, decided),
        *_restricted_stretches(problem, decided),
        *_summed_up(_limits_at_risk(problem, decided, sections)),
    ]
    notes.dangers += _shared_plugs(problem, decided)
    notes.warnings += _summed_up(_unbooked(problem, decided, reasons))
    notes.warnings += _summed_up(_missed_squats(problem, decided, sections))
    notes.warnings += _summed_up(_overshoots(problem, decided))
    # The paper's traffic is no reason to doubt a window that the user was offered.
    if problem.access.windows is None or problem.scenario.slots.names("hourly_cost"):
        for slot, closure in zip(decided.nights.slots, closures, strict=True):
            notes.warnings += traffic_warnings(problem, slot, closure)
    notes.notices += [f"{problem.agent_name}: {note}." for note in decided.choice.notes]


def _unbooked(
    problem: PlanningProblem, decided: Decisions, reasons: Reasons
) -> Iterator[tuple[int, str]]:
    line = problem.territory.scenario.line
    for job, why in sorted(decided.held_back.items()):
        if why.startswith("no night"):
            section = int(line.section_of(np.array(sum(job.span) / 2)))
            yield section + 1, f": {reasons.why_held_back(job)}"


def _summed_up(by_section: Iterable[tuple[int, str]]) -> list[str]:
    """The first few warnings of one kind in full, and the other sections by their numbers."""
    found = list(by_section)
    warnings = [f"Section {number}{text}" for number, text in found[:_MOST_OF_A_KIND]]
    if others := [str(number) for number, _ in found[_MOST_OF_A_KIND:]]:
        warnings[-1] += f" See also section{'s' * (len(others) > 1)} {', '.join(others)}."
    return warnings


def _left_by_fixes(problem: PlanningProblem, decided: Decisions) -> Iterator[str]:
    exposed = np.array(sorted(decided.exposed), np.int64)
    for fix in problem.fixes_in("none", 0):
        place = [(fix.start_km, fix.end_km)]
        left = exposed[on_stretches(problem.scenario, place, problem.survey.position_km[exposed])]
        if len(left):
            yield (
                f"{fix.at}: It bars all work on {counted(len(left), 'squat')} that will or may be "
                f"over the limit this month, as at {_place(problem, int(left[0]))}. Trains must "
                "slow down there."
            )


def _crew_warnings(problem: PlanningProblem, decided: Decisions) -> Iterator[str]:
    scenario = problem.scenario
    if waiting := int(decided.waiting.sum()):
        is_full = len(decided.plugs) == most_repairs(scenario, np.inf)
        cause = "The crew cannot keep up" if is_full else "The budget pays for no more repairs"
        yield (
            f"{cause}: after {counted(len(decided.plugs), 'repair')}, "
            f"{counted(waiting, 'more squat')} must wait.{_fixes_that_go_first(problem, is_full)}"
        )


def _fixes_that_go_first(problem: PlanningProblem, crew_is_full: bool) -> str:
    """The rows that take the crew's time, or else the year's money."""
    fixes = problem.fixes_in("repair", 0)
    if not crew_is_full:
        in_year = (fix for fix in problem.fixes if problem.months_until(fix.month) < YEAR_MONTHS)
        fixes = [fix for fix in in_year if fix.work != "none"]
    rows = list(dict.fromkeys(fix.at for fix in fixes))
    return f" The fixed work goes first: {first_few(rows, _MOST_OF_A_KIND)}." if rows else ""


def _shared_plugs(problem: PlanningProblem, decided: Decisions) -> Iterator[str]:
    survey = problem.survey
    shared = [plug for plug in decided.plugs if len(plug) > 1]
    if unknown := [plug for plug in shared if not (survey.rails and survey.rails[plug[0]])]:
        yield (
            f"The survey names no rail for squats that share a plug, as at "
            f"{_place(problem, unknown[0][0])}. They are taken to be on the same rail; "
            "if they are not, each rail needs its own repair."
        )


def _late_nights(problem: PlanningProblem, decided: Decisions) -> Iterator[str]:
    """The model knows only months, but a squat can pass the limit while it waits for its night."""
    is_under_limit = problem.survey.length_mm <= squat_ceiling_mm(problem.scenario)
    late = [squat for squat in decided.exposed if decided.ground[squat] and is_under_limit[squat]]
    if late:
        first = min(late, key=lambda squat: decided.exposed[squat].since)
        yield (
            f"With fast growth, {counted(len(late), 'squat')} may pass the limit before the "
            f"grinder comes: the first at {_place(problem, first)}, on "
            f"{decided.exposed[first].since}."
        )


def _restricted_stretches(problem: PlanningProblem, decided: Decisions) -> Iterator[str]:
    exposed = decided.exposed
    if exposed and problem.by_stretch:
        first = min(exposed, key=lambda squat: exposed[squat].since)
        yield (
            f"A speed restriction is needed for {counted(len(exposed), 'squat')}, first from "
            f"{exposed[first].since} at {_place(problem, first)}."
        )


def _place(problem: PlanningProblem, squat: int) -> str:
    survey = problem.survey
    track = problem.territory.track_at(survey.position_km[squat])
    position = f"km {track.own_km(survey.position_km[squat]):.3f}"
    position = (survey.written and survey.written[squat]) or position
    return f"{position} on {track.name}" if len(problem.territory.tracks) > 1 else position


def _limits_at_risk(
    problem: PlanningProblem, decided: Decisions, sections: Sequence[Section]
) -> Iterator[tuple[int, str]]:
    restricted = {int(problem.section[squat]) + 1 for squat in decided.exposed}
    for each in sections:
        if each.section in restricted and (
            problem.by_stretch or problem.scenario.speed_restrictions.enabled
        ):
            if not problem.by_stretch:
                yield each.section, " needs a speed restriction."
        elif each.outlook.over_limit_in_month["p10"] == 1:
            yield each.section, " may be over a limit at the end of this month."


def _missed_squats(
    problem: PlanningProblem, decided: Decisions, sections: Sequence[Section]
) -> Iterator[tuple[int, str]]:
    left = ~decided.ground & ~decided.repaired & (problem.survey.length_mm > 0)
    left &= inside(spans_of(decided.jobs, GRIND), problem.survey.position_km) | (
        not problem.by_stretch
    )
    missed = np.bincount(problem.section[left], minlength=len(sections))
    for each, count in zip(sections, missed.tolist(), strict=True):
        if count and each.action == "grind":
            yield each.section, f": the grinder misses {count} of its {each.squats} squats."


def _overshoots(problem: PlanningProblem, decided: Decisions) -> Iterator[tuple[int, str]]:
    """A cluster may run on into a section that is not ordered. A job by the metre includes that."""
    beyond_km = without(decided.nights.treated_km, spans_of(decided.jobs, GRIND))
    reach_km = overlaps(beyond_km, problem.territory.scenario.line.edges_km)
    for index in np.flatnonzero(reach_km > 5e-4).tolist():
        yield (
            index + 1,
            f" is not to be ground, but the grinder runs over {reach_km[index]:.3f} km of it.",
        )
