"""The warnings about an order's own work."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import GRIND, squat_ceiling_mm
from railmaint_env.readers import counted
from railmaint_planner.decisions.month import Decisions
from railmaint_planner.decisions.repairs import most_repairs
from railmaint_planner.inputs.notes import Notes
from railmaint_planner.inputs.problem import PlanningProblem
from railmaint_planner.order.closures import traffic_warnings
from railmaint_planner.order.work_order import Closure, Section

# More warnings of one kind than this are summed up, so that they do not bury the others.
_MOST_OF_A_KIND = 3


def add_work_warnings(
    problem: PlanningProblem,
    decided: Decisions,
    sections: Sequence[Section],
    closures: Sequence[Closure],
    notes: Notes,
) -> None:
    """Add to ``notes`` the limits at risk, the work that cannot be done, and the trains hit."""
    notes.dangers[:0] = [
        *_crew_warnings(problem, decided),
        *_late_nights(problem, decided),
        *_summed_up(_limits_at_risk(problem, decided, sections)),
    ]
    notes.dangers += _shared_plugs(problem, decided)
    notes.warnings += _summed_up(
        (index + 1, f": {decided.reasons[index]}") for index in decided.unbooked
    )
    notes.warnings += _summed_up(_missed_squats(problem, decided, sections))
    notes.warnings += _summed_up(_overshoots(problem, decided))
    # The paper's traffic is no reason to doubt a window that the user was offered.
    if problem.access.windows is None or problem.scenario.slots.names("hourly_cost"):
        for slot, closure in zip(decided.work.slots, closures, strict=True):
            notes.warnings += traffic_warnings(problem, slot, closure)
    notes.notices += [f"{problem.agent_name}: {note}." for note in decided.agents_notes]


def _summed_up(by_section: Iterable[tuple[int, str]]) -> list[str]:
    """The first few warnings of one kind in full, and the other sections by their numbers."""
    found = list(by_section)
    warnings = [f"Section {number}{text}" for number, text in found[:_MOST_OF_A_KIND]]
    if others := [str(number) for number, _ in found[_MOST_OF_A_KIND:]]:
        warnings[-1] += f" See also section{'s' * (len(others) > 1)} {', '.join(others)}."
    return warnings


def _crew_warnings(problem: PlanningProblem, decided: Decisions) -> Iterator[str]:
    scenario = problem.scenario
    if waiting := int(decided.waiting.sum()):
        is_full = len(decided.plugs) == most_repairs(scenario, np.inf)
        cause = "The crew cannot keep up" if is_full else "The budget pays for no more repairs"
        yield (
            f"{cause}: after {counted(len(decided.plugs), 'repair')}, "
            f"{counted(waiting, 'more squat')} must wait."
        )


def _shared_plugs(problem: PlanningProblem, decided: Decisions) -> Iterator[str]:
    survey = problem.survey
    shared = [plug for plug in decided.plugs if len(plug) > 1]
    if unknown := [plug for plug in shared if not (survey.rails and survey.rails[plug[0]])]:
        yield (
            f"The survey names no rail for squats that share a plug, as at "
            f"{_place(survey, unknown[0][0])}. They are taken to be on the same rail; "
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
            f"grinder comes: the first at {_place(problem.survey, first)}, on "
            f"{decided.exposed[first].since}."
        )


def _place(survey: Survey, squat: int) -> str:
    return survey.written[squat] if survey.written else f"km {survey.position_km[squat]:.3f}"


def _limits_at_risk(
    problem: PlanningProblem, decided: Decisions, sections: Sequence[Section]
) -> Iterator[tuple[int, str]]:
    restricted = {int(problem.section[squat]) + 1 for squat in decided.exposed}
    for each in sections:
        if each.section in restricted and problem.scenario.speed_restrictions.enabled:
            yield each.section, " needs a speed restriction."
        elif each.outlook.over_limit_in_month["p10"] == 1:
            yield each.section, " may be over a limit at the end of this month."


def _missed_squats(
    problem: PlanningProblem, decided: Decisions, sections: Sequence[Section]
) -> Iterator[tuple[int, str]]:
    left = ~decided.ground & ~decided.repaired & (problem.survey.length_mm > 0)
    missed = np.bincount(problem.section[left], minlength=len(sections))
    for each, count in zip(sections, missed.tolist(), strict=True):
        if count and each.action == "grind":
            yield each.section, f": the grinder misses {count} of its {each.squats} squats."


def _overshoots(problem: PlanningProblem, decided: Decisions) -> Iterator[tuple[int, str]]:
    line = problem.scenario.line
    reach_km = np.zeros(line.sections)
    for stretch_km in decided.work.stretches_km:
        reach_km += np.diff(line.edges_km.clip(*stretch_km))
    for index in np.flatnonzero((decided.actions != GRIND) & (reach_km > 5e-4)).tolist():
        yield (
            index + 1,
            f" is not to be ground, but the grinder runs over {reach_km[index]:.3f} km of it.",
        )
