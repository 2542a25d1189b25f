"""``campaign``: the best simple rule that we found for the route."""

from typing import NamedTuple

import numpy as np

from railmaint_env import Scenario, decode_observation
from railmaint_env.model import (
    GRIND,
    REPLACE,
    Bools,
    Floats,
    Ints,
    mean_limit_mm,
    monthly_capacity,
    squat_limit_mm,
)
from railmaint_solvers.agent import BatchAgent, Situations

# Where a scenario has hard limits, a section this near one is treated whatever the rule says.
_NEAR_LIMIT = 0.82


class CampaignRule(NamedTuple):
    """Leave sparse sections to the crew, and hire the grinder when it has a full month's work.

    Attributes:
        grind_squats: A section with fewer squats than this is never ground.
        ready_mm: Any other is ready for grinding from this mean length.
        urgent_mm: From this mean it is urgent, and the grinder comes at once.
        ready_share: The grinder also comes when the ready sections fill this share of its month.
        replace_squats: A worn-out rail is replaced only if it has this many squats,
        replace_mm: and at least this mean length.
    """

    grind_squats: float
    ready_mm: float
    urgent_mm: float
    ready_share: float
    replace_squats: float
    replace_mm: float

    def __call__(self, situations: Situations) -> Ints:
        """The rule's actions. Where more sections are due than fit, the roughest go first."""
        scenario = situations.scenario
        mean_mm = situations.mean_mm
        grindings, replacements = monthly_capacity(scenario)
        squats = decode_observation(situations.observation, scenario).squats
        if not scenario.spot_repair.enabled:
            squats = np.where(squats > 0, np.iinfo(np.int64).max, 0)  # no crew to leave them to
        worn = situations.grindings_left == 0
        forced = mean_mm > _NEAR_LIMIT * mean_limit_mm(scenario)
        forced |= situations.longest_mm > _NEAR_LIMIT * squat_limit_mm(scenario)
        worth_grinding = (squats >= self.grind_squats) & (mean_mm >= self.ready_mm)
        ready = ~worn & (forced | worth_grinding)
        urgent = ready & (forced | (mean_mm >= self.urgent_mm))
        hired = urgent.any(axis=1) | (ready.sum(axis=1) >= self.ready_share * grindings)
        ground = _roughest(ready & hired[:, None], mean_mm, grindings)
        worth_replacing = (squats >= self.replace_squats) & (mean_mm >= self.replace_mm)
        replaced = _roughest(worn & (forced | worth_replacing), mean_mm, replacements)
        return GRIND * ground + REPLACE * replaced


def _roughest(due: Bools, mean_mm: Floats, most: int) -> Bools:
    """On each line, at most ``most`` of the sections that are due: those of the highest mean."""
    order = np.argsort(np.where(due, -mean_mm, np.inf), axis=1, kind="stable")
    return due & (order.argsort(axis=1) < most)


# From scripts/tune_rules.py, on the tuning seeds of the route.
TUNED = CampaignRule(44.11, 16.1, 27.68, 1.2, 39.25, 28.46)


class Campaign(BatchAgent):
    """The rule as it is tuned for the route."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        pass

    def act_batch(self, situations: Situations, /) -> Ints:
        """Apply the tuned rule to each line."""
        return TUNED(situations)
