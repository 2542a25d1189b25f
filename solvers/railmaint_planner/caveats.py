"""What a planner must know before trusting a work order: its warnings and its assumptions."""

import json
from typing import Any

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import GRIND
from railmaint_planner.order import WorkOrder

_USED_TABLES = [
    "line",
    "grinding",
    "new_squats",
    "limits",
    "costs",
    "inspection",
    "slots",
    "machine",
]
_UNUSED_KEYS = {"builtin_survey", "range_mm", "penalty_replacements", "reward_scale", "month_days"}


def order_warnings(order: WorkOrder) -> list[str]:
    """Doubts about the files, then limits at risk, and clusters that miss or overshoot."""
    line, work = order.situation.scenario.line, order.work
    missed = np.bincount(line.section_of(work.untreated.position_km), minlength=line.sections)
    reach_km = np.zeros(line.sections)
    for stretch_km in work.stretches_km:
        reach_km += np.diff(line.edges_km.clip(*stretch_km))
    warnings = list(order.reading_warnings)
    for index, action in enumerate(order.actions):
        name, squats = f"Section {index + 1}", len(order.situation.lengths_mm[index])
        if order.outlook.limit_month[0, index] == 1:
            warnings.append(f"{name} may be over a limit at the end of this month.")
        if missed[index]:
            warnings.append(f"{name}: the clusters miss {missed[index]} of its {squats} squats.")
        if action != GRIND and reach_km[index] > 1e-6:
            warnings.append(
                f"{name} is not to be ground, but clusters run over {reach_km[index]:.3f} km of it."
            )
    return warnings


def assumed_values(given: Scenario, used: Scenario, agent: str) -> list[str]:
    """In sentences, each value of ``used`` that the user's scenario ``given`` did not name."""
    if given.growth.names("slope") or given.growth.names("offset_mm"):
        lines = ["The growth law is your scenario's. Any part that it leaves is the paper's."]
    else:
        lines = [
            "The growth law comes from one Dutch line, Eindhoven–Weert (Su et al., 2017). Your "
            "squats may grow otherwise: `railmaint fit` finds the law from repeated surveys."
        ]
    if not given.line.names("grindings_used"):
        lines.append(
            "No rail has been ground since it was laid; if any has, give --grindings-used."
        )
    if not given.slots.names("hourly_cost"):
        lines.append("Closing the track costs what it did on the paper's line; give --timetable.")
    lines += [
        "The survey shows the line at the start of the month. Times are clock times, in which "
        "every day has 24 hours.",
        "Whole sections are replaced, outside these slots. Spot repairs are not modelled.",
    ]
    tables = ["growth", *_USED_TABLES]
    tables += {"lifecycle": ["planner"]}.get(agent, ["mpc", "prediction"] * agent.endswith("mpc"))
    told = _UNUSED_KEYS | {"hourly_cost"}
    if used.new_squats.placement == "uniform":
        told |= {"position_km", "position_sd_km"}
    for table in tables:
        values = [
            f"{key} = {_shown(value)}"
            for key, value in getattr(used, table)
            if key not in told and not getattr(given, table).names(key)
        ]
        lines += [f"[{table}] {', '.join(values)}"] * bool(values)
    return lines


def _shown(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else json.dumps(value).replace("null", "none")
