"""Search the rules' settings on the tuning seeds, and print them for each rule's ``TUNED``.

Give the scenarios for which to tune ``threshold``, ``campaign`` or ``hotspot``; by default, all.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import nevergrad as ng
import numpy as np

from railmaint_env import RailSquatVectorEnv
from railmaint_env.model import squat_limit_mm
from railmaint_solvers.agents import hotspot
from railmaint_solvers.agents.campaign import CampaignRule
from railmaint_solvers.agents.hotspot import HotspotRule
from railmaint_solvers.agents.rules import Thresholds
from railmaint_solvers.tuning import TUNING_SEEDS, score

EPISODES = {
    "paper": 1000,
    "lifetime": 50,
    "safe": 1000,
    "network": 100,
    "inspect": 1000,
    "unseen": 1000,
    "route": 100,
}
HOTSPOT_EPISODES = 48
SHARES = np.arange(0.3, 1.001, 0.0125).round(4).tolist()
LOWEST = CampaignRule(20, 10, 20, 0.1, 20, 15)
HIGHEST = CampaignRule(100, 30, 45, 1.2, 120, 45)
LOWEST_HOTSPOT = HotspotRule(0, 0.2, 0.1, 1, 0, 20, 4, -2, 0, 40, 0)
HIGHEST_HOTSPOT = HotspotRule(0.3, 1.0, 1.0, 12, 6, 280, 36, 4, 6, 53, 3)
# Settings that treat sparse sections too, which pays where single squats are poorly known.
EAGER_HOTSPOT = HotspotRule(0.11, 0.3, 0.7, 4.1, 0.5, 55, 7, 0.06, 2.3, 47, 1.1)
BUDGET = 600
HOTSPOT_BUDGET = 400

Rule = TypeVar("Rule", CampaignRule, HotspotRule)


def tune_threshold(name: str) -> None:
    """The cheapest rule that keeps the limit in every episode, one threshold at a time."""
    env = RailSquatVectorEnv(EPISODES[name], scenario=name)

    def rank(rule: Thresholds) -> tuple[float, float]:
        result = score(rule, env, TUNING_SEEDS)
        return result.over_limit, result.cost

    best = Thresholds(0.6, 0.8, 0.8, 0.8)
    before = None
    fields = best._fields if np.isfinite(squat_limit_mm(env.scenario)) else best._fields[:2]
    while best != before:
        before = best
        for field in fields:
            best = min([best, *(best._replace(**{field: share}) for share in SHARES)], key=rank)
    print(f'    "{name}": Thresholds{best[: len(fields)]},  # over the limit, cost: {rank(best)}')


def cheapest(
    cost: Callable[[Rule], float],
    lowest: Rule,
    highest: Rule,
    budget: int,
    start: Rule | None = None,
) -> Rule:
    """The settings between ``lowest`` and ``highest`` for which nevergrad finds the least cost.

    It searches widely from the middle, or else closely around ``start``.
    """

    def rule(shares: np.ndarray) -> Rule:
        values = np.array(lowest) + shares * np.subtract(highest, lowest)
        return type(lowest)(*values.round(2).tolist())

    shares = ng.p.Array(init=np.full(len(lowest), 0.5), lower=0, upper=1)
    if start is not None:
        first = np.subtract(start, lowest) / np.subtract(highest, lowest)
        shares = ng.p.Array(init=first, lower=0, upper=1).set_mutation(sigma=0.08)
    shares.random_state = np.random.RandomState(0)
    found = ng.optimizers.DiagonalCMA(shares, budget).minimize(lambda each: cost(rule(each)))
    return rule(found.value)


def tune_campaign() -> None:
    """Print the settings of ``campaign`` for the route."""
    env = RailSquatVectorEnv(EPISODES["route"], scenario="route")
    best = cheapest(lambda rule: score(rule, env, TUNING_SEEDS).cost, LOWEST, HIGHEST, BUDGET)
    print(f"TUNED = {best}  # cost: {score(best, env, TUNING_SEEDS).cost:,.0f}")


def tuned_hotspot(changes: dict[str, Any], block: int = 1) -> HotspotRule:
    """The settings of ``hotspot`` for the corridor with ``changes``, in blocks of sections."""
    env = RailSquatVectorEnv(HOTSPOT_EPISODES, scenario=changes, base="corridor")

    def cost(rule: HotspotRule) -> float:
        return score(partial(rule, block=block), env, TUNING_SEEDS).cost

    return cheapest(cost, LOWEST_HOTSPOT, HIGHEST_HOTSPOT, HOTSPOT_BUDGET)


def retuned_hotspot(changes: dict[str, Any]) -> HotspotRule:
    """``hotspot`` adapted to the corridor with ``changes``, by two short searches.

    The rule has two good kinds of settings, and a search from one does not find the other.
    The best of the starts and the results is chosen on more lines.
    """
    few = RailSquatVectorEnv(16, scenario=changes, base="corridor")
    more = RailSquatVectorEnv(64, scenario=changes, base="corridor")

    def cost(rule: HotspotRule) -> float:
        return score(rule, few, TUNING_SEEDS).cost

    starts = [hotspot.TUNED, EAGER_HOTSPOT]
    found = [cheapest(cost, LOWEST_HOTSPOT, HIGHEST_HOTSPOT, 180, start) for start in starts]
    return min(starts + found, key=lambda rule: score(rule, more, TUNING_SEEDS).cost)


if __name__ == "__main__":
    for each in sys.argv[1:] or [*EPISODES, "campaign", "hotspot"]:
        if each == "campaign":
            tune_campaign()
        elif each == "hotspot":
            print(f"TUNED = {tuned_hotspot({})}")
        else:
            tune_threshold(each)
