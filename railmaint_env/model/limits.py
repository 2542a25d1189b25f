"""A scenario's limits as numbers, also where they are lifted."""

import math

from railmaint_env.model.scenario import Scenario


def monthly_capacity(scenario: Scenario) -> tuple[int, int]:
    """How many sections can be ground, and how many replaced, in one month."""
    limits, sections = scenario.limits, scenario.line.sections
    grindings, replacements = (
        sections if limit is None else min(limit, sections)
        for limit in (limits.grindings_per_month, limits.replacements_per_month)
    )
    return grindings, replacements


def has_monthly_limits(scenario: Scenario) -> bool:
    """Whether the sections compete for a month's grindings or replacements."""
    return min(monthly_capacity(scenario)) < scenario.line.sections


def squat_limit_mm(scenario: Scenario) -> float:
    """The limit on a single squat, which is infinite where it is lifted."""
    return scenario.limits.squat_mm or math.inf
