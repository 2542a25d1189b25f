"""This month's spot repairs.

The rule is the simulator's, longest first after what the grinder takes off, with two additions.
A squat that is over the limit now is repaired even if it is ground or replaced later in the month,
and so is one that would pass the limit before the grinder comes. And neighbours on one rail
share a plug.

Where the crew is full, the grinder takes over the urgent squats that it can bring under the limit.
"""

import numpy as np

from railmaint_env import Scenario, Survey
from railmaint_env.model import (
    GRIND,
    NOTHING,
    Bools,
    Floats,
    Ints,
    monthly_capacity,
    squat_ceiling_mm,
)
from railmaint_planner.condition.growth import SquatGrowth
from railmaint_planner.inputs.territory import track_of

# Positions are stored to a micrometre.
_SLACK_KM = 2e-9


def most_repairs(scenario: Scenario, money: float) -> int:
    """How many repairs the crew can make in a month, and ``money`` can pay for."""
    crew = scenario.spot_repair
    if not crew.enabled:
        return 0
    affordable = max(money, 0) / crew.cost if crew.cost else crew.per_month
    return int(min(crew.per_month, affordable))


def crews_queue(
    scenario: Scenario,
    survey: Survey,
    ground: Bools,
    replaced: Bools,
    margin_mm: Floats | float = 0.0,
) -> Ints:
    """The squats that need a repair this month, the most pressing first.

    ``ground`` marks those that the grinder reaches in time. A squat counts as ``margin_mm``
    longer in coming due, for the error of its length.
    """
    if not scenario.spot_repair.enabled:
        return np.empty(0, np.int64)
    now_mm = survey.length_mm
    urgent = survey.length_mm > squat_ceiling_mm(scenario)
    ground_mm = SquatGrowth(scenario, survey.position_km).ground_mm(now_mm)
    length_mm = np.where(ground & ~urgent, ground_mm, now_mm)
    due = np.flatnonzero(
        urgent | (~replaced & (length_mm + margin_mm >= scenario.spot_repair.from_mm))
    )
    return due[np.argsort(-length_mm[due], kind="stable")]


def plugs_for(scenario: Scenario, survey: Survey, queue: Ints, most: int) -> list[Ints]:
    """The squats of each of up to ``most`` repairs, which serve the ``queue`` from its head."""
    free = survey.length_mm > 0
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


def urgent_repaired(scenario: Scenario, survey: Survey, most: int) -> Bools:
    """The squats over the limit that up to ``most`` repairs take out."""
    urgent = survey.length_mm > squat_ceiling_mm(scenario)
    nowhere = np.zeros_like(urgent)
    queue = crews_queue(scenario, survey, nowhere, nowhere)
    plugs = plugs_for(scenario, survey, queue[urgent[queue]], most)
    return in_plugs(survey, plugs) & urgent


def with_urgent_grinding(
    scenario: Scenario, survey: Survey, reachable: Bools, grindings_used: Ints, actions: Ints
) -> Ints:
    """``actions``, and a grinding wherever that cures an urgent squat for which the crew is full.

    An agent weighs a whole section, so a few light squats could otherwise make it wait.
    """
    most_mm = squat_ceiling_mm(scenario)
    most = scenario.spot_repair.per_month
    urgent = survey.length_mm > most_mm
    if not scenario.spot_repair.enabled or urgent.sum() <= most:
        return actions
    section = scenario.line.section_of(survey.position_km)
    left = urgent & ~urgent_repaired(scenario, survey, most)
    ground_mm = SquatGrowth(scenario, survey.position_km).ground_mm(survey.length_mm)
    curable = reachable & (ground_mm <= most_mm)
    cured = np.bincount(section[left & curable], minlength=len(actions))
    cured[(actions != NOTHING) | (grindings_used >= scenario.grinding.max_grindings)] = 0
    room = max(monthly_capacity(scenario)[0] - int((actions == GRIND).sum()), 0)
    chosen = np.argsort(-cured, kind="stable")[: min(room, np.count_nonzero(cured))]
    actions = actions.copy()
    actions[chosen] = GRIND
    return actions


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
    km = survey.position_km
    plug_km = scenario.order.plug_m / 1000 + _SLACK_KM
    near = np.arange(*np.searchsorted(km, [km[squat] - plug_km, km[squat] + plug_km]))
    if len(near) == 1:
        return near
    near = near[free[near] & (track_of(scenario, km[near]) == track_of(scenario, km[squat]))]
    if survey.rails:
        near = near[[survey.rails[each] == survey.rails[squat] for each in near]]
    most_mm = squat_ceiling_mm(scenario)

    def worth(plug: Ints) -> tuple[float, ...]:
        # The urgent squats alone settle which of them it takes, so no lighter one can push one out.
        urgent = plug[survey.length_mm[plug] > most_mm]
        of_urgent = len(urgent), survey.length_mm[urgent].sum(), -urgent.min(initial=len(survey))
        return *of_urgent, queued[plug].sum(), survey.length_mm[plug].sum()

    starts_km = np.unique(km[near][km[near] <= km[squat]])
    plugs: list[Ints] = [
        near[(start <= km[near]) & (km[near] <= start + plug_km)] for start in starts_km
    ]
    return max((plug for plug in plugs if squat in plug), key=worth)
