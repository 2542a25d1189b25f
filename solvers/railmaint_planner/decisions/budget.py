"""What work costs, and which of it a budget leaves room for."""

import math

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import (
    GRIND,
    NOTHING,
    REPLACE,
    Bools,
    Floats,
    Ints,
    section_prices,
    squat_ceiling_mm,
)
from railmaint_planner.condition.growth import Growth
from railmaint_planner.decisions.repairs import most_repairs


def costs_of(scenario: Scenario, actions: Ints, repairs: int) -> dict[str, float]:
    """A month's spending by kind. Restrictions and disruption cost traffic, and are not spent."""
    grinding, replacement = section_prices(scenario)
    return {
        "repairs": repairs * scenario.spot_repair.cost,
        "grinding": float(grinding[actions == GRIND].sum()),
        "hire": _hire(scenario) if (actions == GRIND).any() else 0.0,
        "replacement": float(replacement[actions == REPLACE].sum()),
    }


def spending_on(scenario: Scenario, actions: Ints, repairs: int = 0) -> float:
    """A month's spending in all."""
    return sum(costs_of(scenario, actions, repairs).values())


def within_budget(
    scenario: Scenario, survey: Survey, reachable: Bools, actions: Ints, money: float, months: int
) -> Ints:
    """``actions`` without those that ``money``, which must last ``months``, has no room for.

    Squats over the limit are paid for first. A grinding or replacement then goes ahead if it
    leaves enough for the repairs to come, or saves more in repairs than it costs.
    """
    if math.isinf(money) or not actions.any():
        return actions
    crew, most = scenario.spot_repair, most_repairs(scenario, math.inf)
    urgent = min(int((survey.length_mm > squat_ceiling_mm(scenario)).sum()), most)
    money -= urgent * crew.cost
    waiting, treated = _repairs_to_come(scenario, survey, reachable, actions, months)
    saved, to_come = waiting - treated, waiting.sum()
    grinding, replacement = section_prices(scenario)
    prices = np.where(actions == GRIND, grinding, replacement)
    kept = np.full_like(actions, NOTHING)
    best_first = np.argsort(-saved / np.maximum(prices, 1e-9), kind="stable")
    for section in best_first[actions[best_first] != NOTHING].tolist():
        is_first_grinding = actions[section] == GRIND and GRIND not in kept
        price = prices[section] + (_hire(scenario) if is_first_grinding else 0.0)
        reserve = crew.cost * min(to_come - saved[section], most * months)
        pays_for_itself = most and crew.cost * saved[section] >= price
        if price + (0.0 if pays_for_itself else reserve) <= money:
            kept[section] = actions[section]
            money, to_come = money - price, to_come - saved[section]
    return kept


def _hire(scenario: Scenario) -> float:
    return scenario.campaigns.cost if scenario.campaigns.enabled else 0.0


def _repairs_to_come(
    scenario: Scenario, survey: Survey, reachable: Bools, actions: Ints, months: int
) -> tuple[Floats, Floats]:
    """Each section's squats that come due within ``months``: if it waits, and after its action."""
    line, growth = scenario.line, Growth(scenario, survey.position_km)
    section, now_mm = line.section_of(survey.position_km), survey.length_mm
    ground = (actions[section] == GRIND) & reachable
    treated_mm = np.where(ground, growth.ground_mm(now_mm), now_mm)
    treated_mm[actions[section] == REPLACE] = 0.0
    counts = []
    for length_mm in (now_mm, treated_mm):
        for _ in range(months - 1):
            length_mm = growth.grown_mm(length_mm)
        due = (length_mm >= scenario.spot_repair.from_mm) & (now_mm <= squat_ceiling_mm(scenario))
        counts.append(np.bincount(section, due, line.sections).astype(np.float64))
    return counts[0], counts[1]
