"""A scenario's scalars, in the form that compiled code takes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railmaint_env.compiled import record_type
from railmaint_env.model.arrays import Floats
from railmaint_env.model.jobs import full_grinding_price_per_km
from railmaint_env.model.laws import AVERAGE, BREAK, OFFSET, SLOPE, mean_law, squat_laws
from railmaint_env.model.limits import (
    has_route_rules,
    knows_truth,
    lone_restriction_cost,
    mean_limit_mm,
    mean_wears_rail,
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
    """The scenario as one record. A lifted limit is stored as infinity."""
    values = _papers_rules(scenario) | _new_squats(scenario) | _route_rules(scenario)
    values |= _corridor_rules(scenario) | _estimate_rules(scenario)
    fields = [(name, np.asarray(value).dtype, np.shape(value)) for name, value in values.items()]
    return np.array([tuple(values.values())], record_type(fields))


def _papers_rules(scenario: Scenario) -> dict[str, Any]:
    limits = scenario.limits
    costs = scenario.costs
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
        "perfect_surveys": knows_truth(scenario),
        "survey_interval_months": scenario.inspection.interval_months,
        "survey_noise_mm": scenario.inspection.noise_mm,
        "miss_probability": scenario.inspection.miss_probability,
        "detection_mm": scenario.inspection.detection_mm,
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
    crew = scenario.spot_repair
    campaigns = scenario.campaigns
    value = scenario.rail_value
    return {f"drawn_{key}": setting for key, setting in scenario.drawn_lines} | {
        "repair_from_mm": crew.from_mm,
        "repair_cost": crew.cost,
        "restriction_mm": restriction_mm(scenario),
        "restriction_cost": lone_restriction_cost(scenario),
        "campaign_cost": campaigns.cost if campaigns.enabled and not scenario.jobs.enabled else 0.0,
        "disruption_cost": scenario.costs.per_disruption,
        "value_share": value.share_of_price if value.enabled else 0.0,
        "depth_mm": scenario.grinding.depth_mm[AVERAGE],
        "detailed_observation": has_route_rules(scenario),
        "histogram_mm": scenario.histogram.edges_mm,
    }


def _corridor_rules(scenario: Scenario) -> dict[str, Any]:
    jobs = scenario.jobs
    crew = scenario.spot_repair
    cell_km = scenario.squat_value.cell_km
    depth_mm = max(scenario.grinding.depth_mm[AVERAGE], 1e-3)
    has_crew = crew.enabled and crew.per_month > 0
    return {f"by_km_{key}": setting for key, setting in scenario.drawn_by_km} | {
        "by_job": jobs.enabled,
        "roughness_cost_per_mm": jobs.roughness_cost_per_mm,
        "restriction_cost_per_km": jobs.restriction_cost_per_km,
        "restriction_margin_km": jobs.restriction_margin_km,
        "inspection_cost_per_km": scenario.foot_inspection.cost_per_km,
        "mean_wears_rail": mean_wears_rail(scenario),
        "cell_km": cell_km,
        "repair_per_mm": crew.cost / crew.from_mm if has_crew else math.inf,
        "cell_grinding_per_mm": full_grinding_price_per_km(scenario) * cell_km / depth_mm,
    }


def _estimate_rules(scenario: Scenario) -> dict[str, Any]:
    estimate = scenario.estimate
    log_sd = scenario.hidden_growth.log_sd if scenario.hidden_growth.enabled else 0.0
    return {
        "keeps_estimate": estimate.enabled,
        "learns_growth": estimate.learns_growth,
        "own_growth_sd": estimate.own_growth_sd,
        "crew_margin_sd": estimate.crew_margin_sd if estimate.enabled else 0.0,
        "hidden_log_sd": log_sd,
        "hidden_variance": math.expm1(log_sd**2),
        "mean_growth": mean_law(scenario)[: BREAK + 2],
        "growth_spread": _growth_spread(scenario),
    }


def _growth_spread(scenario: Scenario) -> Floats:
    """The standard deviation of a month's growth, as slopes and offsets like those of a law.

    A month is taken to be equally lucky for squats of every length, and is judged by a medium one.
    """
    laws = squat_laws(scenario)[:, : BREAK + 2]
    chances = np.array(scenario.growth.probabilities)
    after_mm = laws[:, SLOPE + 1] * np.mean(scenario.growth.breaks_mm) + laws[:, OFFSET + 1]
    luck = after_mm - chances @ after_mm
    luck /= max(math.sqrt(chances @ luck**2), 1e-6)
    return np.append((chances * luck) @ laws[:, :BREAK], scenario.growth.breaks_mm)
