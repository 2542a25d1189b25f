"""The values that an order rests on, and that the user did not give."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import mean_limit_mm
from railmaint_planner.decisions.problem import PlanningProblem

_TABLES = ("growth", "line", "grinding", "new_squats", "limits", "costs", "inspection")
_MECHANISMS = ("spot_repair", "speed_restrictions", "campaigns", "rail_value")
_UNUSED_KEYS = {"builtin_survey", "range_mm", "penalty_replacements", "reward_scale", "month_days"}


def price_warnings(given: Scenario, used: Scenario, has_restrictions: bool) -> Iterator[str]:
    """A total in a named currency, or held against a budget, must not rest on made-up prices."""
    costs = given.costs
    has_restriction_price = (
        given.speed_restrictions.names("cost_per_month")
        or (used.jobs.enabled and given.jobs.names("restriction_cost_per_km"))
        or not used.speed_restrictions.enabled
    )
    assumed = [
        work
        for work, named in (
            ("grinding", costs.names("per_grinding") or costs.names("per_grinding_km")),
            ("replacement", costs.names("per_replacement") or costs.names("per_replacement_km")),
            ("repair", given.spot_repair.names("cost") or not used.spot_repair.enabled),
            ("a speed restriction", has_restriction_price or not has_restrictions),
        )
        if not named
    ]
    if assumed and (costs.currency or given.order.budget is not None):
        yield f"No price is given for {' or '.join(assumed)}, so an illustrative one is used."


def assumed_values(given: Scenario, problem: PlanningProblem) -> list[str]:
    """In sentences, each value of the problem that the user's scenario ``given`` did not name."""
    has_history = any(track.history for track in problem.territory.tracks)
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
    if not problem.scenario.slots.names("hourly_cost"):
        lines.append("Closing the track costs what it did on the paper's line; give --timetable.")
    if problem.access.windows is None:
        lines.append("The track can be closed on any night; --windows lists those on offer.")
    if not problem.access.zones:
        lines.append("The grinder may work anywhere; --no-grind lists switches and bridges.")
    lines += [
        "Times are clock times, in which every day has 24 hours.",
        "A repair or a renewal fits in any window that covers it; its duration is not known.",
        *_resolution(given, problem),
    ]
    return [*lines, *_unnamed_settings(given, problem, has_history)]


def _resolution(given: Scenario, problem: PlanningProblem) -> Iterator[str]:
    order = problem.scenario.order
    if not problem.by_stretch:
        if order.resolution_km is not None and order.repairs_first:
            yield (
                "Whole sections are decided. Shorter jobs need the agent lifecycle or hotspot, a "
                "repair crew, and no limit on a section's mean."
            )
        return
    for key in ("per_grinding", "per_replacement"):
        if given.costs.names(key) and getattr(given.costs, f"{key}_km") is None:
            per_km = getattr(problem.scenario.costs, f"{key}_km")
            yield f"costs.{key} is for a mean section, so a kilometre costs {per_km:,.0f}."


def _unnamed_settings(
    given: Scenario, problem: PlanningProblem, has_history: bool
) -> Iterator[str]:
    used = problem.territory.scenario
    tables = [*_TABLES, *(name for name in _MECHANISMS if getattr(used, name).enabled)]
    tables += ["slots", "machine", "order", *["jobs"] * problem.by_stretch]
    if problem.agent_name == "lifecycle":
        tables.append("planner")
    elif problem.agent_name.endswith("mpc"):
        tables += ["mpc", "prediction"]
    told = _UNUSED_KEYS | {"hourly_cost", "enabled", "name", "track", "currency", "boundaries_km"}
    told.add("track_starts_km")
    if used.new_squats.placement != "normal":
        told |= {"position_km", "position_sd_km"}
    if np.isinf(mean_limit_mm(used)):
        told.add("mean_mm")
    if has_history:
        told.add("grindings_used")
    if len(problem.territory.tracks) > 1:
        tables.remove("line")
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
