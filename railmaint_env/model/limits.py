"""Limits, prices and properties that follow from several tables of a scenario at once."""

import math

import numpy as np

from railmaint_env.model.arrays import Floats
from railmaint_env.model.scenario import Scenario


def monthly_capacity(scenario: Scenario) -> tuple[int, int]:
    """How many sections can be ground, and how many replaced, in one month."""
    limits = scenario.limits
    sections = scenario.line.sections
    grindings = _at_most(sections, limits.grindings_per_month)
    replacements = _at_most(sections, limits.replacements_per_month)
    if scenario.campaigns.enabled and not scenario.jobs.enabled:
        grindings = min(grindings, scenario.campaigns.max_sections)
    return grindings, replacements


def _at_most(sections: int, limit: int | None) -> int:
    return sections if limit is None else min(limit, sections)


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
    """The length above which a squat breaks a hard limit or brings a restriction, or infinity."""
    return min(squat_limit_mm(scenario), restriction_mm(scenario))


def has_hard_limit(scenario: Scenario) -> bool:
    """Whether any hard limit applies. If none does, a benchmark's score is just the cost."""
    return math.isfinite(min(mean_limit_mm(scenario), squat_limit_mm(scenario)))


def section_prices(scenario: Scenario) -> tuple[Floats, Floats]:
    """The price of grinding each section, and of replacing it."""
    costs = scenario.costs
    length_km = np.diff(scenario.line.edges_km)
    grinding = _prices(length_km, costs.per_grinding, costs.per_grinding_km)
    replacement = _prices(length_km, costs.per_replacement, costs.per_replacement_km)
    return grinding, replacement


def _prices(length_km: Floats, per_section: float, per_km: float | None) -> Floats:
    return np.full(len(length_km), per_section) if per_km is None else per_km * length_km


def has_route_costs(scenario: Scenario) -> bool:
    """Whether anything is paid for that the paper's objective does not know."""
    tables = (
        scenario.spot_repair,
        scenario.speed_restrictions,
        scenario.campaigns,
        scenario.rail_value,
        scenario.jobs,
        scenario.foot_inspection,
        scenario.squat_value,
    )
    return any(table.enabled for table in tables)


def has_route_rules(scenario: Scenario) -> bool:
    """Whether any mechanism of the route or the corridor is on, or sections grow at own rates."""
    own_rates = set(scenario.line.growth_factor) != {1.0} or scenario.hidden_growth.enabled
    has_tables = has_route_costs(scenario) or has_corridor_rules(scenario)
    return own_rates or scenario.drawn_lines.enabled or has_tables


def has_corridor_rules(scenario: Scenario) -> bool:
    """Whether any of the corridor's mechanisms is on that needs arrays of its own."""
    work = scenario.jobs, scenario.foot_inspection, scenario.squat_value
    return any(table.enabled for table in (*work, scenario.drawn_by_km, scenario.estimate))


def knows_truth(scenario: Scenario) -> bool:
    """Whether the true squats serve as the known ones, so that no survey needs to be kept."""
    return scenario.inspection.is_perfect and not scenario.estimate.enabled


def mean_wears_rail(scenario: Scenario) -> bool:
    """Whether a section's mean length counts as used-up life, as nothing else values the squats."""
    return not (scenario.jobs.enabled or scenario.squat_value.enabled)


def action_count(scenario: Scenario) -> int:
    """How many actions a section has: wait, grind and replace, and perhaps inspect."""
    return 4 if scenario.foot_inspection.enabled else 3


def lone_restriction_cost(scenario: Scenario) -> float:
    """A month of the speed restriction that one squat brings, with no other near it."""
    jobs = scenario.jobs
    if jobs.enabled:
        return jobs.restriction_cost_per_km * 2 * jobs.restriction_margin_km
    return scenario.speed_restrictions.cost_per_month


def start_squats_room(scenario: Scenario) -> int:
    """The most squats that a drawn line starts with."""
    line = scenario.line
    spots = scenario.drawn_by_km
    if not spots.enabled:
        return line.sections * scenario.drawn_lines.max_squats
    mean_size = min(spots.median_squats * math.exp(spots.squats_log_sd**2 / 2), spots.max_squats)
    expected = spots.hot_spots_per_km * (line.end_km - line.start_km) * max(mean_size, 1)
    return math.ceil(2 * expected) + 8 * spots.max_squats  # far more than chance ever brings
