"""Choosing the sections to inspect on foot."""

import numpy as np
from scipy.special import ndtr

from railmaint_env.model import Bools, Floats, lone_restriction_cost, restriction_mm
from railmaint_solvers.agent import Situation
from railmaint_solvers.futures import growth_chances

# An inspection also protects the months after this one, so this month's risk counts so many times.
_WORTH = 1.5


def worth_inspecting(situation: Situation, late_growth_mm: Floats) -> Bools:
    """The sections in which an inspection is expected to save more restrictions than it costs.

    It saves one if it shows a squat to be due for repair that the crew would have passed over,
    and that would have ended the month over the limit.

    Args:
        situation: The month to decide.
        late_growth_mm: A month's growth at the length of repair, if it is fast, average or slow.
    """
    scenario = situation.scenario
    line = scenario.line
    crew = scenario.spot_repair
    sd_mm = situation.length_sd_mm
    if sd_mm is None or not (scenario.foot_inspection.enabled and crew.enabled and crew.per_month):
        return np.zeros(line.sections, np.bool_)
    length_mm = situation.survey.length_mm
    is_passed_over = length_mm + scenario.estimate.crew_margin_sd * sd_mm < crew.from_mm
    in_doubt = is_passed_over & (length_mm + 4 * sd_mm > crew.from_mm)
    section = line.section_of(situation.survey.position_km[in_doubt])
    growth_mm = situation.growth_factor[section, None] * late_growth_mm
    too_long_mm = np.maximum(restriction_mm(scenario) - growth_mm, crew.from_mm)
    chance = ndtr((length_mm[in_doubt, None] - too_long_mm) / sd_mm[in_doubt, None])
    saved = np.bincount(section, chance @ growth_chances(scenario), line.sections)
    price = scenario.foot_inspection.cost_per_km * np.diff(line.edges_km)
    worth: Bools = _WORTH * lone_restriction_cost(scenario) * saved > price
    return worth
