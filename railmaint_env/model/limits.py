"""What a scenario's tables come to together: its limits, its prices and its kind."""

import math

import numpy as np

from railmaint_env.model.arrays import Floats
from railmaint_env.model.scenario import Scenario


def monthly_capacity(scenario: Scenario) -> tuple[int, int]:
    """How many sections can be ground, and how many replaced, in one month."""
    limits, sections = scenario.limits, scenario.line.sections
    grindings, replacements = (
        sections if limit is None else min(limit, sections)
        for limit in (limits.grindings_per_month, limits.replacements_per_month)
    )
    if scenario.campaigns.enabled:
        grindings = min(grindings, scenario.campaigns.max_sections)
    return grindings, replacements


def has_monthly_limits(scenario: Scenario) -> bool:
    """Whether the sections compete for a month's grindings or replacements."""
    return min(monthly_capacity(scenario)) < scenario.line.sections


def mean_limit_mm(scenario: Scenario) -> float:
    """The hard limit on a section's mean, which is infinite where it is lifted."""
    applies = scenario.limits.mean_applies
    if applies == "auto":
        applies = not scenario.speed_restrictions.enabled
    return scenario.limits.mean_mm if applies else math.inf


def squat_limit_mm(scenario: Scenario) -> float:
    """The hard limit on a single squat, which is infinite where it is lifted or paid for."""
    if scenario.speed_restrictions.enabled:
        return math.inf
    return scenario.limits.squat_mm or math.inf


def restriction_mm(scenario: Scenario) -> float:
    """The length above which a squat brings a speed restriction; infinite if none does."""
    if not scenario.speed_restrictions.enabled:
        return math.inf
    return scenario.limits.squat_mm or scenario.limits.severe_mm


def squat_ceiling_mm(scenario: Scenario) -> float:
    """The length that no squat should pass, be that forbidden or paid for. It may be infinite."""
    return min(squat_limit_mm(scenario), restriction_mm(scenario))


def has_hard_limit(scenario: Scenario) -> bool:
    """Whether there is a limit to pass, without which the score is the cost."""
    return math.isfinite(min(mean_limit_mm(scenario), squat_limit_mm(scenario)))


def section_prices(scenario: Scenario) -> tuple[Floats, Floats]:
    """The price of grinding each section, and of replacing it."""
    costs, length_km = scenario.costs, np.diff(scenario.line.edges_km)
    grinding, replacement = (
        np.full(len(length_km), whole) if per_km is None else per_km * length_km
        for whole, per_km in (
            (costs.per_grinding, costs.per_grinding_km),
            (costs.per_replacement, costs.per_replacement_km),
        )
    )
    return grinding, replacement


def has_route_costs(scenario: Scenario) -> bool:
    """Whether anything is paid for that the paper's objective does not know."""
    tables = scenario.spot_repair, scenario.speed_restrictions, scenario.campaigns
    return any(table.enabled for table in (*tables, scenario.rail_value))


def has_route_rules(scenario: Scenario) -> bool:
    """Whether any of the five mechanisms is on, or the sections grow at their own rates."""
    own_rates = set(scenario.line.growth_factor) != {1.0}
    return own_rates or scenario.drawn_lines.enabled or has_route_costs(scenario)
