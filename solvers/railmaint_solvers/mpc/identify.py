"""Piecewise-affine identification of the prediction model from simulated data (Section 5.1)."""

import numpy as np

from railmaint_env import RailSquatVectorEnv, Scenario, Survey, decode_observation
from railmaint_env.model import GRIND, NOTHING, REPLACE, Floats, action_count
from railmaint_env.simulation import lay_out

_COPIES = 64
_MONTHS = 60
_MIN_SAMPLES = 20
_MIN_SPREAD_MM = 0.5


def identify_prediction_model(
    scenario: Scenario, survey: Survey | None = None, seed: int = 0
) -> Scenario:
    """Fit the controller's model of a section's mean to the simulation of single squats.

    Each piece is a least-squares line through the months of that growth and that range of the
    mean. A piece that the simulation hardly visits takes the law of a single squat.

    Args:
        scenario: The scenario, with the laws to fit to.
        survey: The squats to start from. By default, those of the scenario's line.
        seed: Seeds the simulation.

    Returns:
        A copy of the scenario with the fitted ``prediction`` table.

    Raises:
        InputError: If the survey does not fit the scenario's line.
    """
    scenario, survey = lay_out(scenario, survey)
    before_mm, action, growth, after_mm = _simulate(scenario, survey, seed)
    low_mm, high_mm = scenario.prediction.breaks_mm
    piece = (before_mm >= low_mm) * 1 + (before_mm > high_mm)
    slope = np.array(scenario.growth.slope)
    offset_mm = np.array(scenario.growth.offset_mm)
    depth_mm = np.array(scenario.grinding.depth_mm)
    grinding_slope = np.array(scenario.grinding.slope)
    for rate in range(3):
        for part in range(3):
            rows = (growth == rate + 1) & (action == NOTHING) & (piece == part) & (before_mm > 0)
            if line := _fit(before_mm[rows], after_mm[rows]):
                slope[rate, part], offset_mm[rate, part] = line
        rows = (growth == rate + 1) & (action == GRIND) & (before_mm > depth_mm[rate])
        if (line := _fit(before_mm[rows], after_mm[rows])) and line[0] > 0:
            grinding_slope[rate] = line[0]
            depth_mm[rate] = max(-line[1] / line[0], 0)
    fitted = {
        "identify": False,
        "slope": slope,
        "offset_mm": offset_mm,
        "grinding_depth_mm": depth_mm,
        "grinding_slope": grinding_slope,
    }
    return scenario.updated({"prediction": fitted})


def _simulate(scenario: Scenario, survey: Survey, seed: int) -> Floats:
    """Rows of mean, action, growth and next mean, under rules that grind at many thresholds."""
    unhindered = {
        "horizon_months": _MONTHS,
        "growth": {"per_section": True},
        "limits": {"grindings_per_month": None, "replacements_per_month": None},
    }
    env = RailSquatVectorEnv(_COPIES, scenario=scenario.updated(unhindered), survey=survey)
    thresholds_mm = np.linspace(0.5, 1.75, _COPIES)[:, None] * scenario.limits.mean_mm
    mean_mm = decode_observation(env.reset(seed=seed)[0], env.scenario).mean_mm
    months = []
    for _ in range(_MONTHS):
        may_grind = env.action_masks()[:, GRIND :: action_count(scenario)]
        treatment = np.where(may_grind, GRIND, REPLACE)
        info = env.step(treatment * (mean_mm > thresholds_mm))[-1]
        months.append([mean_mm, info["applied"], info["growth"], info["mean_mm"]])
        mean_mm = info["mean_mm"]
    return np.swapaxes(months, 0, 1).reshape(4, -1)


def _fit(before_mm: Floats, after_mm: Floats) -> tuple[float, float] | None:
    """The slope and offset of a line through the points, or None if they cannot support one."""
    if len(before_mm) < _MIN_SAMPLES or before_mm.std() < _MIN_SPREAD_MM:
        return None
    slope, offset_mm = np.polyfit(before_mm, after_mm, 1)
    return (float(slope), float(offset_mm)) if 0 <= slope <= 2 else None
