"""What a real plan needs and the paper's scenario lacks. Whatever the user names stands."""

import math
from datetime import date
from statistics import median
from typing import Any

import numpy as np

from railmaint_env import Scenario
from railmaint_env.model import FAST, NOTHING, Slots, advanced, mean_limit_mm, squat_laws
from railmaint_env.simulation import SECTION_KM
from railmaint_planner.inputs.access import Access, km_in, quiet_hours, shortest_closure_hours

# These decide by a section's mean, and would do nothing without a limit on it.
_PAPERS_AGENTS = ("tio-mpc", "nominal-mpc", "exact-mpc", "cyclic", "current")
# These plan jobs of neighbouring pieces. Any other agent decides by whole sections.
_AGENTS_WITH_JOBS = ("lifecycle", "hotspot")
_RESTRICTION_MARGIN_KM = 0.1
_PAYBACK_MONTHS = 60
_CREW_MARGIN_SD = 1.5
# How far a place's growth may be from the law's, where nobody has given growth factors.
_UNKNOWN_GROWTH_LOG_SD = 0.5
# So many months' worth of new squats are enough to show where on the line they come.
_MONTHS_TO_SHOW_PLACES = 24
_SLOTS_PER_KM = 2 / 25
_MOST_SLOTS = 28
_MOST_WINDOWS = 62
_KM_PER_CREW = 100
_REPAIR_SHARE_OF_LIMIT = 0.9
_MARGIN_KM = 0.02


def with_planners_defaults(scenario: Scenario, agent: str, access: Access, month: date) -> Scenario:
    """``scenario``, whose line has its ends, with the values that ``plan`` gives it."""
    if scenario.jobs.names("max_nights") and scenario.jobs.max_nights:
        scenario = scenario.with_defaults({"slots": {"max_slots": scenario.jobs.max_nights}})
    if scenario.order.repairs_first:
        scenario = scenario.with_defaults(_repairs(scenario, agent) | _prices(scenario))
        scenario = scenario.with_defaults(_nights(scenario, access, month))
    scenario = scenario.updated({"jobs": {"enabled": _goes_by_stretch(scenario, agent)}})
    scenario = scenario.with_defaults(_jobs(scenario, month))
    if scenario.jobs.enabled:
        scenario = scenario.updated(_prices_by_km(scenario))
    return scenario.with_defaults(
        {
            "limits": {"squat_mm": scenario.limits.severe_mm},
            "planner": {"value_remaining_life": True},
            "slots": {"max_slots": _slots_by_length(scenario)},
        }
    )


def with_stretch_defaults(scenario: Scenario, given: Scenario, squats: int) -> Scenario:
    """What work by the stretch needs to know, since it leaves more squats to grow.

    Args:
        scenario: The settled scenario.
        given: The user's, whose values stand.
        squats: How many squats are known.
    """
    if not scenario.jobs.enabled:
        return scenario
    defaults: dict[str, Any] = {
        "planner": {"renewal_payback_months": _PAYBACK_MONTHS},
        "estimate": {"crew_margin_sd": _CREW_MARGIN_SD},
    }
    if not given.line.names("growth_factor"):
        defaults["hidden_growth"] = {"log_sd": _UNKNOWN_GROWTH_LOG_SD}
    scenario = scenario.with_defaults(defaults)
    is_placed = given.new_squats.names("placement") or given.new_squats.names("position_km")
    if is_placed or squats <= _MONTHS_TO_SHOW_PLACES * scenario.new_squats.per_month:
        return scenario
    return scenario.updated({"new_squats": {"placement": "density"}})


def _goes_by_stretch(scenario: Scenario, agent: str) -> bool:
    """A limit on a section's mean can only be kept by deciding on that section as a whole."""
    order = scenario.order
    is_wanted = order.resolution_km is not None and order.repairs_first
    return is_wanted and agent in _AGENTS_WITH_JOBS and crew_meets_limits(scenario)


def crew_meets_limits(scenario: Scenario) -> bool:
    """Whether there is a crew, and no limit on the mean, which repairs alone would not keep."""
    return scenario.spot_repair.enabled and math.isinf(mean_limit_mm(scenario))


def _jobs(scenario: Scenario, month: date) -> dict[str, Any]:
    """No job or night has a price unless the user gives one, and the nights are the line's own."""
    jobs = scenario.jobs
    has_margin = jobs.names("restriction_margin_km")
    margin_km = jobs.restriction_margin_km if has_margin else _RESTRICTION_MARGIN_KM
    nights = [end - start for start, end in quiet_hours(scenario, month)]
    night_hours = median(nights or [scenario.slots.min_hours])
    night_hours = max(night_hours, shortest_closure_hours(scenario))
    most_renewals = scenario.limits.replacements_per_month
    return {
        "jobs": {
            "night_cost": 0.0,
            "renewal_job_cost": 0.0,
            "night_hours": night_hours - scenario.slots.setup_hours,
            "max_nights": scenario.slots.max_slots,
            "max_renewal_km": most_renewals and most_renewals * _section_km(scenario),
            "restriction_margin_km": margin_km,
            "restriction_cost_per_km": scenario.speed_restrictions.cost_per_month / (2 * margin_km),
        },
    }


def _prices_by_km(scenario: Scenario) -> dict[str, Any]:
    """A section's price is spread over the mean section's length."""
    costs = scenario.costs
    keys = [
        key for key in ("per_grinding", "per_replacement") if getattr(costs, f"{key}_km") is None
    ]
    return {"costs": {f"{key}_km": getattr(costs, key) / _section_km(scenario) for key in keys}}


def most_grinding_km(scenario: Scenario) -> float:
    """The monthly limits that count sections, as kilometres of mean sections."""
    limits = [scenario.limits.grindings_per_month]
    if scenario.campaigns.enabled:
        limits.append(scenario.campaigns.max_sections)
    sections = min((limit for limit in limits if limit is not None), default=math.inf)
    return 0.0 if scenario.jobs.max_nights == 0 else sections * _section_km(scenario)


def _section_km(scenario: Scenario) -> float:
    return _length_km(scenario) / scenario.line.sections


def _length_km(scenario: Scenario) -> float:
    return scenario.line.end_km - scenario.line.start_km


def _slots_by_length(scenario: Scenario) -> int:
    return min(max(round(_SLOTS_PER_KM * _length_km(scenario)), Slots().max_slots), _MOST_SLOTS)


def _repairs(scenario: Scenario, agent: str) -> dict[str, Any]:
    limits = scenario.limits
    crew = scenario.spot_repair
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
    costs = scenario.costs
    crew = scenario.spot_repair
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
    return {
        "slots": {
            "min_hours": min(Slots().min_hours, *nights),
            "max_slots": max(min(needed, _MOST_SLOTS), _slots_by_length(scenario), offered),
        },
        "machine": {"margin_km": _MARGIN_KM if access.knows_zones else 0.0},
    }
