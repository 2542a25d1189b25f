"""What a planner must know before trusting a work order: its warnings and its assumptions."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import GRIND, mean_limit_mm, squat_ceiling_mm
from railmaint_env.readers import counted
from railmaint_planner.closures import traffic_warnings
from railmaint_planner.crew import most_repairs
from railmaint_planner.deciding import Decisions, Task
from railmaint_planner.growing import due_dates
from railmaint_planner.order import Closure, Section

_TABLES = ("growth", "line", "grinding", "new_squats", "limits", "costs", "inspection")
_MECHANISMS = ("spot_repair", "speed_restrictions", "campaigns", "rail_value")
_UNUSED_KEYS = {"builtin_survey", "range_mm", "penalty_replacements", "reward_scale", "month_days"}
# More warnings of one kind than this are summed up, so that they do not bury the others.
_MOST_OF_A_KIND = 3


def work_warnings(
    task: Task, decided: Decisions, sections: Sequence[Section], closures: Sequence[Closure]
) -> list[str]:
    """Limits at risk, work that cannot be done, and closures that hit trains."""
    warnings = [*_crew_warnings(task, decided), *_late_nights(task, decided, closures)]
    for kind in (
        [*_limits_at_risk(task, decided, sections)],
        [f"Section {index + 1}: {decided.reasons[index]}" for index in decided.unbooked],
        [*_missed_squats(task, decided, sections)],
        [*_overshoots(task, decided)],
    ):
        warnings += kind[:_MOST_OF_A_KIND]
        if more := len(kind[_MOST_OF_A_KIND:]):
            warnings[-1] += f" The like holds for {counted(more, 'more section')}."
    # The paper's traffic is no reason to doubt a window that the user was offered.
    if task.access.windows is None or task.scenario.slots.names("hourly_cost"):
        for slot, closure in zip(decided.work.slots, closures, strict=True):
            warnings += traffic_warnings(task, slot, closure)
    return warnings


def _crew_warnings(task: Task, decided: Decisions) -> Iterator[str]:
    scenario, survey = task.scenario, task.survey
    if waiting := int(decided.waiting.sum()):
        is_full = len(decided.plugs) == most_repairs(scenario, np.inf)
        cause = "The crew cannot keep up" if is_full else "The budget pays for no more repairs"
        yield (
            f"{cause}: after {counted(len(decided.plugs), 'repair')}, "
            f"{counted(waiting, 'more squat')} must wait."
        )
    shared = [plug for plug in decided.plugs if len(plug) > 1]
    if unknown := [plug for plug in shared if not (survey.rails and survey.rails[plug[0]])]:
        yield (
            f"The survey names no rail for squats that share a plug, as at "
            f"{_place(survey, unknown[0][0])}. They are taken to be on the same rail; "
            "if they are not, each rail needs its own repair."
        )


def _late_nights(task: Task, decided: Decisions, closures: Sequence[Closure]) -> Iterator[str]:
    """The model knows only months, but a squat can pass the limit while it waits for its night."""
    scenario, most_mm = task.scenario, squat_ceiling_mm(task.scenario)
    squats = task.survey.where(
        decided.ground & ~decided.repaired & (task.survey.length_mm <= most_mm)
    )
    if not len(squats) or np.isinf(most_mm):
        return
    due = np.array(due_dates(scenario, squats, task.month), "datetime64[D]")
    late, seen = np.zeros((2, len(squats)), np.bool_)
    for closure in closures:
        under = squats.inside((each.start_km, each.end_km) for each in closure.clusters)
        late |= under & ~seen & (due < np.datetime64(closure.start.date()))
        seen |= under
    if late.any():
        first = int(np.flatnonzero(late)[due[late].argmin()])
        yield (
            f"With fast growth, {counted(int(late.sum()), 'squat')} may pass the limit before the "
            f"grinder comes: the first at {_place(squats, first)}, on {due[first]}."
        )


def _place(survey: Survey, squat: int) -> str:
    return survey.written[squat] if survey.written else f"km {survey.position_km[squat]:.3f}"


def _limits_at_risk(task: Task, decided: Decisions, sections: Sequence[Section]) -> Iterator[str]:
    restricted = {int(task.section[squat]) + 1 for squat in decided.unprotected}
    for each in sections:
        if each.section in restricted and task.scenario.speed_restrictions.enabled:
            yield f"Section {each.section} needs a speed restriction."
        elif each.outlook.over_limit_in_month["p10"] == 1:
            yield f"Section {each.section} may be over a limit at the end of this month."


def _missed_squats(task: Task, decided: Decisions, sections: Sequence[Section]) -> Iterator[str]:
    left = ~decided.ground & ~decided.repaired & (task.survey.length_mm > 0)
    missed = np.bincount(task.section[left], minlength=len(sections))
    for each, count in zip(sections, missed.tolist(), strict=True):
        if count and each.action == "grind":
            yield f"Section {each.section}: the grinder misses {count} of its {each.squats} squats."


def _overshoots(task: Task, decided: Decisions) -> Iterator[str]:
    line = task.scenario.line
    reach_km = np.zeros(line.sections)
    for stretch_km in decided.work.stretches_km:
        reach_km += np.diff(line.edges_km.clip(*stretch_km))
    for index in np.flatnonzero((decided.actions != GRIND) & (reach_km > 5e-4)):
        yield (
            f"Section {index + 1} is not to be ground, but the grinder runs over "
            f"{reach_km[index]:.3f} km of it."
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
