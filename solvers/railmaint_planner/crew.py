"""This month's spot repairs.

The rule is the simulator's, longest first after what the grinder takes off, with two additions.
A squat that is over the limit now is repaired even if it is ground, so that what is done about
it does not hang on the rest of its section. And neighbours on one rail share a plug.
"""

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import Bools, Ints, mean_limit_mm
from railmaint_planner.growing import Growth, limit_mm

# Positions are stored to a micrometre.
_SLACK_KM = 2e-9


def crew_meets_limits(scenario: Scenario) -> bool:
    """Whether there is a crew, and no limit on the mean, which repairs alone would not keep."""
    return scenario.spot_repair.enabled and bool(np.isinf(mean_limit_mm(scenario)))


def most_repairs(scenario: Scenario, money: float) -> int:
    """How many repairs the crew can make in a month, and ``money`` can pay for."""
    crew = scenario.spot_repair
    if not crew.enabled:
        return 0
    affordable = max(money, 0) / crew.cost if crew.cost else crew.per_month
    return int(min(crew.per_month, affordable))


def crews_queue(scenario: Scenario, survey: Survey, ground: Bools, replaced: Bools) -> Ints:
    """The squats that need a repair this month, the most pressing first."""
    if not scenario.spot_repair.enabled:
        return np.empty(0, np.int64)
    now_mm, urgent = survey.length_mm, survey.length_mm > limit_mm(scenario)
    ground_mm = Growth(scenario, survey.position_km).ground_mm(now_mm)
    length_mm = np.where(ground & ~urgent, ground_mm, now_mm)
    due = np.flatnonzero(~replaced & (urgent | (length_mm >= scenario.spot_repair.from_mm)))
    return due[np.argsort(-length_mm[due], kind="stable")]


def plugs_for(
    scenario: Scenario, survey: Survey, queue: Ints, replaced: Bools, most: int
) -> list[Ints]:
    """The squats of each of up to ``most`` repairs, which serve the ``queue`` from its head."""
    free = ~replaced & (survey.length_mm > 0)
    queued = np.zeros(len(survey), np.bool_)
    queued[queue] = True
    plugs: list[Ints] = []
    for squat in queue.tolist():
        if len(plugs) == most:
            break
        if free[squat]:
            plugs.append(_best_plug(scenario, survey, squat, free, queued))
            free[plugs[-1]] = False
    return plugs


def in_plugs(survey: Survey, plugs: list[Ints]) -> Bools:
    """Which squats the plugs take out."""
    repaired = np.zeros(len(survey), np.bool_)
    for plug in plugs:
        repaired[plug] = True
    return repaired


def _best_plug(scenario: Scenario, survey: Survey, squat: int, free: Bools, queued: Bools) -> Ints:
    """Of the plugs over ``squat``, the one with most urgent squats, queued ones, and length."""
    if not scenario.order.plug_m:
        return np.array([squat])
    km, plug_km = survey.position_km, scenario.order.plug_m / 1000 + _SLACK_KM
    near = np.arange(*np.searchsorted(km, [km[squat] - plug_km, km[squat] + plug_km]))
    near = near[free[near]]
    if survey.rails:
        near = near[[survey.rails[each] == survey.rails[squat] for each in near]]
    most_mm = limit_mm(scenario)

    def worth(plug: Ints) -> tuple[int, int, float]:
        length_mm = survey.length_mm[plug]
        return (length_mm > most_mm).sum(), queued[plug].sum(), length_mm.sum()

    starts_km = np.unique(km[near][km[near] <= km[squat]])
    plugs: list[Ints] = [
        near[(start <= km[near]) & (km[near] <= start + plug_km)] for start in starts_km
    ]
    return max((plug for plug in plugs if squat in plug), key=worth)
