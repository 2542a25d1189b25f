"""The scenario and the state of a batch of lines, in the forms that compiled code takes."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railmaint_env.model.arrays import Floats, Ints
from railmaint_env.model.errors import InputError
from railmaint_env.model.limits import monthly_capacity, squat_limit_mm
from railmaint_env.model.scenario import Scenario

# One record of the scenario's scalars, in an array: far quicker to pass than a tuple.
Rules = NDArray[Any]

_MAX_CELLS = 2**29


class State(NamedTuple):
    """A batch of lines; the first axis of each array is the copy.

    All squats of an episode, unborn ones too, are laid out at the reset: by section, and in a
    section by month of birth. In month m, section s is then the ``born[m, s]`` entries from
    ``first[s]``, and a month is one loop over each such slice. The ``estimate`` arrays hold
    what the surveys saw in the same way, ``seen[s]`` to a section, unless they see everything.
    """

    length_mm: Floats
    position_km: Floats
    first: Ints
    born: NDArray[np.int32]
    growth: NDArray[np.int8]
    grindings_used: Ints
    estimate_mm: Floats
    estimate_km: Floats
    seen: Ints
    known_mean_mm: Floats
    unsettled_reward: Floats
    key: NDArray[np.uint64]


def max_new_squats(scenario: Scenario) -> int:
    """The most squats born in a month: six standard deviations above the mean."""
    return math.ceil(scenario.new_squats.per_month + 6 * scenario.new_squats.per_month_sd)


def empty_state(scenario: Scenario, squats: int, copies: int) -> State:
    """Room for ``copies`` episodes that start with ``squats`` squats."""
    months, sections = scenario.horizon_months, scenario.line.sections
    room = squats + months * max_new_squats(scenario)
    if copies * (room + months * sections) > _MAX_CELLS:
        raise InputError(
            f"{copies} × {months} months with up to {room:,} squats would not fit in memory; "
            "shorten the horizon or the line, or use fewer copies"
        )
    estimates = 0 if scenario.inspection.is_perfect else room
    return State(
        length_mm=np.zeros((copies, room)),
        position_km=np.zeros((copies, room)),
        first=np.zeros((copies, sections), np.int64),
        born=np.zeros((copies, months + 1, sections), np.int32),
        growth=np.zeros((copies, months, sections), np.int8),
        grindings_used=np.zeros((copies, sections), np.int64),
        estimate_mm=np.zeros((copies, estimates)),
        estimate_km=np.zeros((copies, estimates)),
        seen=np.zeros((copies, sections), np.int64),
        known_mean_mm=np.zeros((copies, sections)),
        unsettled_reward=np.zeros(copies),
        key=np.zeros(copies, np.uint64),
    )


def rules_of(scenario: Scenario) -> Rules:
    """The scalars of ``scenario``. A limit that is lifted becomes one that cannot be reached."""
    limits, costs, new = scenario.limits, scenario.costs, scenario.new_squats
    grindings, replacements = monthly_capacity(scenario)
    values = {
        "horizon_months": scenario.horizon_months,
        "fast_probability": scenario.growth.probabilities[0],
        "average_probability": scenario.growth.probabilities[1],
        "growth_per_section": scenario.growth.per_section,
        "max_grindings": scenario.grinding.max_grindings,
        "new_per_month": new.per_month,
        "new_per_month_sd": new.per_month_sd,
        "max_new": max_new_squats(scenario),
        "new_uniform": new.placement == "uniform",
        "new_position_km": new.position_km,
        "new_position_sd_km": new.position_sd_km,
        "new_length_mm": new.length_mm,
        "new_length_sd_mm": new.length_sd_mm,
        "new_max_length_mm": new.max_length_mm,
        "mean_limit_mm": limits.mean_mm,
        "squat_limit_mm": squat_limit_mm(scenario),
        "range_mm": limits.range_mm,
        "severe_mm": limits.severe_mm,
        "grindings_per_month": grindings,
        "replacements_per_month": replacements,
        "grinding_cost": costs.per_grinding,
        "replacement_cost": costs.per_replacement,
        "penalty": costs.penalty_replacements * costs.per_replacement,
        "reward_scale": costs.reward_scale,
        "perfect_surveys": scenario.inspection.is_perfect,
        "survey_interval_months": scenario.inspection.interval_months,
        "survey_noise_mm": scenario.inspection.noise_mm,
        "miss_probability": scenario.inspection.miss_probability,
    }
    fields = np.dtype([(name, type(value)) for name, value in values.items()], align=True)
    return np.array([tuple(values.values())], fields)
