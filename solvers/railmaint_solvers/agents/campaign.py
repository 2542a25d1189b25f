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

    A section with fewer squats than ``grind_squats`` is never ground. Another is ready for
    grinding from a mean of ``ready_mm``, and urgent from ``urgent_mm``. The grinder comes when
    ``ready_share`` of its month is filled, or when a section is urgent. A worn-out rail is
    replaced from a mean of ``replace_mm``, if it has ``replace_squats`` squats.
    """

    grind_squats: float
    ready_mm: float
    urgent_mm: float
    ready_share: float
    replace_squats: float
    replace_mm: float

    def __call__(self, situations: Situations) -> Ints:
        """The rule's actions. Where more sections are due than fit, the roughest go first."""
        scenario, mean_mm = situations.scenario, situations.mean_mm
        grindings, replacements = monthly_capacity(scenario)
        squats = decode_observation(situations.observation, scenario).squats
        if not scenario.spot_repair.enabled:
            squats = np.where(squats > 0, np.iinfo(np.int64).max, 0)  # no crew to leave them to
        worn = situations.grindings_left == 0
        forced = (mean_mm > _NEAR_LIMIT * mean_limit_mm(scenario)) | (
            situations.longest_mm > _NEAR_LIMIT * squat_limit_mm(scenario)
        )
        ready = ~worn & (forced | (squats >= self.grind_squats) & (mean_mm >= self.ready_mm))
        urgent = ready & (forced | (mean_mm >= self.urgent_mm))
        hired = urgent.any(axis=1) | (ready.sum(axis=1) >= self.ready_share * grindings)
        spent = worn & (forced | (squats >= self.replace_squats) & (mean_mm >= self.replace_mm))
        ground = _roughest(ready & hired[:, None], mean_mm, grindings)
        return GRIND * ground + REPLACE * _roughest(spent, mean_mm, replacements)


def _roughest(due: Bools, mean_mm: Floats, most: int) -> Bools:
    order = np.argsort(np.where(due, -mean_mm, np.inf), axis=1, kind="stable")
    return due & (order.argsort(axis=1) < most)


# From scripts/tune_rules.py, on the tuning seeds of the route.
TUNED = CampaignRule(44.11, 16.1, 27.68, 1.2, 39.25, 28.46)


class Campaign(BatchAgent):
    """The rule as it is tuned for the route."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        pass

    def act_batch(self, situations: Situations, /) -> Ints:
        return TUNED(situations)
