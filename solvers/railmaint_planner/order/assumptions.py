"""The values that an order rests on, and that the user did not give."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import mean_limit_mm
from railmaint_planner.inputs.problem import PlanningProblem

_TABLES = ("growth", "line", "grinding", "new_squats", "limits", "costs", "inspection")
_MECHANISMS = ("spot_repair", "speed_restrictions", "campaigns", "rail_value")
_UNUSED_KEYS = {"builtin_survey", "range_mm", "penalty_replacements", "reward_scale", "month_days"}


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


def assumed_values(given: Scenario, problem: PlanningProblem, has_history: bool) -> list[str]:
    """In sentences, each value of the problem that the user's scenario ``given`` did not name."""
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
    if problem.access.windows is None:
        lines.append("The track can be closed on any night; --windows lists those on offer.")
    if not problem.access.zones:
        lines.append("The grinder may work anywhere; --no-grind lists switches and bridges.")
    lines += [
        "Times are clock times, in which every day has 24 hours.",
        "Repairs and replacements need closures of their own, which are not booked here.",
    ]
    return [*lines, *_unnamed_settings(given, problem, has_history)]


def _unnamed_settings(
    given: Scenario, problem: PlanningProblem, has_history: bool
) -> Iterator[str]:
    used = problem.scenario
    tables = [*_TABLES, *(name for name in _MECHANISMS if getattr(used, name).enabled)]
    tables += ["slots", "machine", "order"]
    if problem.agent_name == "lifecycle":
        tables.append("planner")
    elif problem.agent_name.endswith("mpc"):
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
