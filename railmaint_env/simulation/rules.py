"""A scenario's scalars, in the form that compiled code takes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railmaint_env.compiled import record_type
from railmaint_env.model.laws import AVERAGE
from railmaint_env.model.limits import (
    has_route_rules,
    mean_limit_mm,
    monthly_capacity,
    restriction_mm,
    squat_limit_mm,
)
from railmaint_env.model.scenario import Scenario

# One record, in an array: far quicker to pass than a tuple. ``Rule`` is the record itself.
Rules = NDArray[Any]
Rule = Any


def max_new_squats(scenario: Scenario) -> int:
    """The most squats born in a month: six standard deviations above the mean."""
    return math.ceil(scenario.new_squats.per_month + 6 * scenario.new_squats.per_month_sd)


def rules_of(scenario: Scenario) -> Rules:
    """A limit that is lifted cannot be reached, and a mechanism that is off costs nothing."""
    values = _papers_rules(scenario) | _new_squats(scenario) | _route_rules(scenario)
    fields = [(name, np.asarray(value).dtype, np.shape(value)) for name, value in values.items()]
    return np.array([tuple(values.values())], record_type(fields))


def _papers_rules(scenario: Scenario) -> dict[str, Any]:
    limits, costs = scenario.limits, scenario.costs
    grindings, replacements = monthly_capacity(scenario)
    return {
        "horizon_months": scenario.horizon_months,
        "fast_probability": scenario.growth.probabilities[0],
        "average_probability": scenario.growth.probabilities[1],
        "growth_per_section": scenario.growth.per_section,
        "max_grindings": scenario.grinding.max_grindings,
        "mean_limit_mm": mean_limit_mm(scenario),
        "squat_limit_mm": squat_limit_mm(scenario),
        "observed_unit_mm": limits.mean_mm,
        "range_mm": limits.range_mm,
        "severe_mm": limits.severe_mm,
        "grindings_per_month": grindings,
        "replacements_per_month": replacements,
        "grinding_cost": costs.per_grinding,
        "replacement_cost": costs.per_replacement,
        "penalty": costs.penalty_replacements * costs.per_replacement,
        "reward_scale": costs.reward_scale,
        "perfect_surveys": scenario.inspection.is_perfect,
        "survey_interval_months": scenario.inspection.interval_months,
        "survey_noise_mm": scenario.inspection.noise_mm,
        "miss_probability": scenario.inspection.miss_probability,
    }


def _new_squats(scenario: Scenario) -> dict[str, Any]:
    new = scenario.new_squats
    placement = "density" if scenario.drawn_lines.enabled else new.placement
    return {f"new_{key}": value for key, value in new if key != "placement"} | {
        "max_new": max_new_squats(scenario),
        "new_normal": placement == "normal",
        "new_by_density": placement == "density",
    }


def _route_rules(scenario: Scenario) -> dict[str, Any]:
    crew, campaigns, value = scenario.spot_repair, scenario.campaigns, scenario.rail_value
    return {f"drawn_{key}": setting for key, setting in scenario.drawn_lines} | {
        "repair_from_mm": crew.from_mm,
        "repairs_per_month": crew.per_month if crew.enabled else 0,
        "repair_cost": crew.cost,
        "restriction_mm": restriction_mm(scenario),
        "restriction_cost": scenario.speed_restrictions.cost_per_month,
        "campaign_cost": campaigns.cost if campaigns.enabled else 0.0,
        "disruption_cost": scenario.costs.per_disruption,
        "value_share": value.share_of_price if value.enabled else 0.0,
        "depth_mm": scenario.grinding.depth_mm[AVERAGE],
        "detailed_observation": has_route_rules(scenario),
        "histogram_mm": scenario.histogram.edges_mm,
    }
