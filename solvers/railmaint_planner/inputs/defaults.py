"""What a real plan needs and the paper's scenario lacks. Whatever the user names stands."""

import math
from datetime import date
from statistics import median
from typing import Any

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import FAST, NOTHING, Slots, advanced, squat_laws
from railmaint_env.simulation import SECTION_KM
from railmaint_planner.inputs.access import Access, km_in, quiet_hours, shortest_closure_hours

# These decide by a section's mean, and would do nothing without a limit on it.
_PAPERS_AGENTS = ("tio-mpc", "nominal-mpc", "exact-mpc", "cyclic", "current")
_SOLVERS_WITH_MARGINS = ("joint", "exact", "scip")
_SLOTS_PER_KM, _MOST_SLOTS, _MOST_WINDOWS = 2 / 25, 28, 62
_KM_PER_CREW, _REPAIR_SHARE_OF_LIMIT, _MARGIN_KM = 100, 0.9, 0.02


def with_planners_defaults(scenario: Scenario, agent: str, access: Access, month: date) -> Scenario:
    """``scenario``, whose line has its ends, with the values that ``plan`` gives it."""
    if scenario.order.repairs_first:
        scenario = scenario.with_defaults(_repairs(scenario, agent) | _prices(scenario))
        scenario = scenario.with_defaults(_nights(scenario, access, month))
    return scenario.with_defaults(
        {
            "limits": {"squat_mm": scenario.limits.severe_mm},
            "planner": {"value_remaining_life": True},
            "slots": {"max_slots": _slots_by_length(scenario)},
        }
    )


def _length_km(scenario: Scenario) -> float:
    return scenario.line.end_km - scenario.line.start_km


def _slots_by_length(scenario: Scenario) -> int:
    return min(max(round(_SLOTS_PER_KM * _length_km(scenario)), Slots().max_slots), _MOST_SLOTS)


def _repairs(scenario: Scenario, agent: str) -> dict[str, Any]:
    limits, crew = scenario.limits, scenario.spot_repair
    limit_mm = limits.squat_mm if limits.names("squat_mm") else limits.severe_mm
    crews = max(_length_km(scenario) / _KM_PER_CREW, 1)
    return {
        "limits": {"mean_applies": limits.names("mean_mm") or agent in _PAPERS_AGENTS},
        "spot_repair": {
            "enabled": True,
            "from_mm": _repair_from_mm(scenario, limit_mm or limits.severe_mm),
            "per_month": min(round(crew.per_month * crews), 10_000),
        },
        "speed_restrictions": {"enabled": limit_mm is not None},
    }


def _repair_from_mm(scenario: Scenario, limit_mm: float) -> float:
    """Soon enough that no squat which the crew passes over ends a fast month over the limit."""
    length_mm = np.linspace(0, _REPAIR_SHARE_OF_LIMIT * limit_mm, 91)
    factor = max(scenario.line.growth_factor)
    passes = advanced(length_mm, NOTHING, squat_laws(scenario)[FAST], factor) > limit_mm
    return float(length_mm[max(int(passes.argmax()) - 1, 1) if passes.any() else -1])


def _prices(scenario: Scenario) -> dict[str, Any]:
    """The paper's prices are for 5 km. Where disruption has a price, so has a squat left."""
    costs, crew = scenario.costs, scenario.spot_repair
    keys = [key for key in ("per_grinding", "per_replacement") if not costs.names(key)]
    prices = {"costs": {f"{key}_km": getattr(costs, key) / SECTION_KM for key in keys}}
    if costs.per_disruption:
        prices["slots"] = {"worth_per_mm": crew.cost / crew.from_mm / costs.per_disruption}
    return prices


def _nights(scenario: Scenario, access: Access, month: date) -> dict[str, Any]:
    """Closures as short as the line's nights, and enough of them to grind all of it."""
    shortest_hours = math.ceil(4 * shortest_closure_hours(scenario)) / 4
    nights = [end - start for start, end in quiet_hours(scenario, month)] or [shortest_hours]
    needed = math.ceil(_length_km(scenario) / km_in(scenario, median(nights))) + 1
    offered = min(len(access.windows_in(month) or ()), _MOST_WINDOWS)
    # A plugin that knows of no margin would be refused, so it gets none unless the user asks.
    has_margin = access.post_processor.rpartition("+")[2] in _SOLVERS_WITH_MARGINS
    return {
        "slots": {
            "min_hours": min(Slots().min_hours, *nights),
            "max_slots": max(min(needed, _MOST_SLOTS), _slots_by_length(scenario), offered),
        },
        "machine": {"margin_km": _MARGIN_KM if has_margin else 0.0},
    }
