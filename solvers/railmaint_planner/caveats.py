"""What a planner must know before trusting a work order: its warnings and its assumptions."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import GRIND, mean_limit_mm, squat_ceiling_mm
from railmaint_env.readers import counted
from railmaint_planner.closures import traffic_warnings
from railmaint_planner.crew import most_repairs
from railmaint_planner.deciding import Decisions, Task
from railmaint_planner.notes import Notes
from railmaint_planner.order import Closure, Section

_TABLES = ("growth", "line", "grinding", "new_squats", "limits", "costs", "inspection")
_MECHANISMS = ("spot_repair", "speed_restrictions", "campaigns", "rail_value")
_UNUSED_KEYS = {"builtin_survey", "range_mm", "penalty_replacements", "reward_scale", "month_days"}
# More warnings of one kind than this are summed up, so that they do not bury the others.
_MOST_OF_A_KIND = 3


def add_work_warnings(
    task: Task,
    decided: Decisions,
    sections: Sequence[Section],
    closures: Sequence[Closure],
    notes: Notes,
) -> None:
    """Add to ``notes`` the limits at risk, the work that cannot be done, and the trains hit."""
    notes.dangers[:0] = [
        *_crew_warnings(task, decided),
        *_late_nights(task, decided),
        *_summed_up(_limits_at_risk(task, decided, sections)),
    ]
    notes.dangers += _shared_plugs(task, decided)
    notes.warnings += _summed_up(
        (index + 1, f": {decided.reasons[index]}") for index in decided.unbooked
    )
    notes.warnings += _summed_up(_missed_squats(task, decided, sections))
    notes.warnings += _summed_up(_overshoots(task, decided))
    # The paper's traffic is no reason to doubt a window that the user was offered.
    if task.access.windows is None or task.scenario.slots.names("hourly_cost"):
        for slot, closure in zip(decided.work.slots, closures, strict=True):
            notes.warnings += traffic_warnings(task, slot, closure)
    notes.notices += [f"{task.agent_name}: {note}." for note in decided.agents_notes]


def _summed_up(by_section: Iterable[tuple[int, str]]) -> list[str]:
    """The first few warnings of one kind in full, and the other sections by their numbers."""
    found = list(by_section)
    warnings = [f"Section {number}{text}" for number, text in found[:_MOST_OF_A_KIND]]
    if others := [str(number) for number, _ in found[_MOST_OF_A_KIND:]]:
        warnings[-1] += f" See also section{'s' * (len(others) > 1)} {', '.join(others)}."
    return warnings


def _crew_warnings(task: Task, decided: Decisions) -> Iterator[str]:
    scenario = task.scenario
    if waiting := int(decided.waiting.sum()):
        is_full = len(decided.plugs) == most_repairs(scenario, np.inf)
        cause = "The crew cannot keep up" if is_full else "The budget pays for no more repairs"
        yield (
            f"{cause}: after {counted(len(decided.plugs), 'repair')}, "
            f"{counted(waiting, 'more squat')} must wait."
        )


def _shared_plugs(task: Task, decided: Decisions) -> Iterator[str]:
    survey = task.survey
    shared = [plug for plug in decided.plugs if len(plug) > 1]
    if unknown := [plug for plug in shared if not (survey.rails and survey.rails[plug[0]])]:
        yield (
            f"The survey names no rail for squats that share a plug, as at "
            f"{_place(survey, unknown[0][0])}. They are taken to be on the same rail; "
            "if they are not, each rail needs its own repair."
        )


def _late_nights(task: Task, decided: Decisions) -> Iterator[str]:
    """The model knows only months, but a squat can pass the limit while it waits for its night."""
    is_under_limit = task.survey.length_mm <= squat_ceiling_mm(task.scenario)
    late = [squat for squat in decided.exposed if decided.ground[squat] and is_under_limit[squat]]
    if late:
        first = min(late, key=lambda squat: decided.exposed[squat].since)
        yield (
            f"With fast growth, {counted(len(late), 'squat')} may pass the limit before the "
            f"grinder comes: the first at {_place(task.survey, first)}, on "
            f"{decided.exposed[first].since}."
        )


def _place(survey: Survey, squat: int) -> str:
    return survey.written[squat] if survey.written else f"km {survey.position_km[squat]:.3f}"


def _limits_at_risk(
    task: Task, decided: Decisions, sections: Sequence[Section]
) -> Iterator[tuple[int, str]]:
    restricted = {int(task.section[squat]) + 1 for squat in decided.exposed}
    for each in sections:
        if each.section in restricted and task.scenario.speed_restrictions.enabled:
            yield each.section, " needs a speed restriction."
        elif each.outlook.over_limit_in_month["p10"] == 1:
            yield each.section, " may be over a limit at the end of this month."


def _missed_squats(
    task: Task, decided: Decisions, sections: Sequence[Section]
) -> Iterator[tuple[int, str]]:
    left = ~decided.ground & ~decided.repaired & (task.survey.length_mm > 0)
    missed = np.bincount(task.section[left], minlength=len(sections))
    for each, count in zip(sections, missed.tolist(), strict=True):
        if count and each.action == "grind":
            yield each.section, f": the grinder misses {count} of its {each.squats} squats."


def _overshoots(task: Task, decided: Decisions) -> Iterator[tuple[int, str]]:
    line = task.scenario.line
    reach_km = np.zeros(line.sections)
    for stretch_km in decided.work.stretches_km:
        reach_km += np.diff(line.edges_km.clip(*stretch_km))
    for index in np.flatnonzero((decided.actions != GRIND) & (reach_km > 5e-4)).tolist():
        yield (
            index + 1,
            f" is not to be ground, but the grinder runs over {reach_km[index]:.3f} km of it.",
        )


def price_warnings(given: Scenario, used: Scenario) -> Iterator[str]:
    """A total in a named currency, or held against a budget, must not rest on made-up prices."""
    costs = given.costs
    assumed = [
        work
        for work, named in (
            ("grinding", costs.names("per_grinding") or costs.names("per_grinding_km")),
            ("replacement", costs.names("per_replacement") or costs.names("per_replacement_km")),
            ("repair", given.spot_repair.names("cost") or not used.spot_repair.enabled),
        )
        if not named
    ]
    if assumed and (costs.currency or given.order.budget is not None):
        yield f"No price is given for {' or '.join(assumed)}, so an illustrative one is used."


def assumed_values(given: Scenario, task: Task, has_history: bool) -> list[str]:
    """In sentences, each value of the task that the user's scenario ``given`` did not name."""
    if given.growth.names("slope") or given.growth.names("offset_mm"):
        lines = ["The growth law is your scenario's. Any part that it leaves is the paper's."]
    else:
        lines = [
            "The growth law comes from one Dutch line, Eindhoven–Weert (Su et al., 2017). Your "
            "squats may grow otherwise: `railmaint fit` finds the law from repeated surveys."
        ]
    if not given.line.names("grindings_used") and not has_history:
        lines.append(
            "No rail has been ground since it was laid; if any has, give --history or "
            "--grindings-used."
        )
    if not given.slots.names("hourly_cost"):
        lines.append("Closing the track costs what it did on the paper's line; give --timetable.")
    if task.access.windows is None:
        lines.append("The track can be closed on any night; --windows lists those on offer.")
    if not task.access.zones:
        lines.append("The grinder may work anywhere; --no-grind lists switches and bridges.")
    lines += [
        "Times are clock times, in which every day has 24 hours.",
        "Repairs and replacements need closures of their own, which are not booked here.",
    ]
    return [*lines, *_unnamed_settings(given, task, has_history)]


def _unnamed_settings(given: Scenario, task: Task, has_history: bool) -> Iterator[str]:
    used = task.scenario
    tables = [*_TABLES, *(name for name in _MECHANISMS if getattr(used, name).enabled)]
    tables += ["slots", "machine", "order"]
    if task.agent_name == "lifecycle":
        tables.append("planner")
    elif task.agent_name.endswith("mpc"):
        tables += ["mpc", "prediction"]
    told = _UNUSED_KEYS | {"hourly_cost", "enabled", "name", "track", "currency", "boundaries_km"}
    if used.new_squats.placement == "uniform":
        told |= {"position_km", "position_sd_km"}
    if np.isinf(mean_limit_mm(used)):
        told.add("mean_mm")
    if has_history:
        told.add("grindings_used")
    for table in tables:
        values = [
            f"{key} = {_shown(value)}"
            for key, value in getattr(used, table)
            if key not in told and not getattr(given, table).names(key)
        ]
        if values:
            yield f"[{table}] {', '.join(values)}"


def _shown(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else json.dumps(value).replace("null", "none")
