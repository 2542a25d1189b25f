"""Search the rules' settings on the tuning seeds, and print them for each rule's ``TUNED``.

Give the scenarios for which to tune ``threshold``, or ``campaign``; by default, all.
"""

import sys

import nevergrad as ng
import numpy as np

from railmaint_env import RailSquatVectorEnv
from railmaint_env.model import squat_limit_mm
from railmaint_solvers.agents.campaign import CampaignRule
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
SHARES = np.arange(0.3, 1.001, 0.0125).round(4).tolist()
LOWEST, HIGHEST = CampaignRule(20, 10, 20, 0.1, 20, 15), CampaignRule(100, 30, 45, 1.2, 120, 45)
BUDGET = 600


def tune_threshold(name: str) -> None:
    """The cheapest rule that keeps the limit in every episode, one threshold at a time."""
    env = RailSquatVectorEnv(EPISODES[name], scenario=name)

    def rank(rule: Thresholds) -> tuple[float, float]:
        result = score(rule, env, TUNING_SEEDS)
        return result.over_limit, result.cost

    best, before = Thresholds(0.6, 0.8, 0.8, 0.8), None
    fields = best._fields if np.isfinite(squat_limit_mm(env.scenario)) else best._fields[:2]
    while best != before:
        before = best
        for field in fields:
            best = min([best, *(best._replace(**{field: share}) for share in SHARES)], key=rank)
    print(f'    "{name}": Thresholds{best[: len(fields)]},  # over the limit, cost: {rank(best)}')


def tune_campaign() -> None:
    """The cheapest settings that nevergrad finds between ``LOWEST`` and ``HIGHEST``."""
    env = RailSquatVectorEnv(EPISODES["route"], scenario="route")

    def rule(shares: np.ndarray) -> CampaignRule:
        values = np.array(LOWEST) + shares * np.subtract(HIGHEST, LOWEST)
        return CampaignRule(*values.round(2).tolist())

    shares = ng.p.Array(init=np.full(len(LOWEST), 0.5), lower=0, upper=1)
    shares.random_state = np.random.RandomState(0)
    found = ng.optimizers.DiagonalCMA(shares, BUDGET).minimize(
        lambda each: score(rule(each), env, TUNING_SEEDS).cost
    )
    best = rule(found.value)
    print(f"TUNED = {best}  # cost: {score(best, env, TUNING_SEEDS).cost:,.0f}")


if __name__ == "__main__":
    for each in sys.argv[1:] or [*EPISODES, "campaign"]:
        if each == "campaign":
            tune_campaign()
        else:
            tune_threshold(each)
