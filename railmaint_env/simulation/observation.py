"""The observation: how it is laid out and read back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space
from numpy.typing import ArrayLike

from railmaint_env.model.arrays import Floats, Ints, Observation
from railmaint_env.model.errors import InputError
from railmaint_env.model.limits import has_route_rules
from railmaint_env.model.scenario import Scenario

SECTION_FEATURES = 5  # the values that a section has in every observation
DETAIL_FEATURES = 9  # those that follow on a route: the growth factor and the histogram
ESTIMATE_FEATURES = 4  # those that follow where surveys add up to an estimate
LINE_FEATURES = 2  # the time left and the survey's age, after all sections
MAX_VALUE = 10.0
LOG_COUNT_SCALE = 5.0


@dataclass(frozen=True)
class Condition:
    """An observation by name. The last axis is the section, but for the line's two values.

    ``histogram`` has a further axis, for its bins. It and ``growth_factor`` are None unless the
    scenario has one of the route's mechanisms. The last four are None unless it keeps an estimate.
    """

    mean_mm: Floats
    longest_mm: Floats
    spread_mm: Floats
    squats: Ints
    grindings_used: Ints
    months_left: Ints
    survey_age_months: Ints
    growth_factor: Floats | None = None
    histogram: Ints | None = None
    upper_mm: Floats | None = None
    restriction_chance: Floats | None = None
    growth_factor_sd: Floats | None = None
    months_unseen: Ints | None = None


def section_features(scenario: Scenario) -> int:
    """How many values each section has in an observation."""
    details = DETAIL_FEATURES if has_route_rules(scenario) else 0
    return SECTION_FEATURES + details + (ESTIMATE_FEATURES if scenario.estimate.enabled else 0)


def observation_size(scenario: Scenario) -> int:
    """How many values an observation has."""
    return scenario.line.sections * section_features(scenario) + LINE_FEATURES


def observation_space(scenario: Scenario) -> Space[Any]:
    """The values of each section in turn, then the time left and the survey's age."""
    return Box(0.0, MAX_VALUE, (observation_size(scenario),), np.float32)


def by_section(observation: Observation, sections: int) -> Observation:
    """An observation, or a batch, with a row for each section: its own values, then the line's."""
    own = observation[..., :-LINE_FEATURES].reshape(*observation.shape[:-1], sections, -1)
    shared = np.repeat(observation[..., None, -LINE_FEATURES:], sections, axis=-2)
    return np.concatenate([own, shared], axis=-1)


def decode_observation(observation: ArrayLike, scenario: Scenario) -> Condition:
    """Turn an observation back into named values in their own units.

    Args:
        observation: One observation, or a batch of them.
        scenario: The env's scenario, from ``env.unwrapped.scenario``.

    Returns:
        An object with an array by section for each of ``mean_mm``, ``longest_mm``, ``spread_mm``,
        ``squats`` and ``grindings_used``, and with the line's ``months_left`` and
        ``survey_age_months``. The route adds ``growth_factor`` and ``histogram``. An estimate adds
        ``upper_mm``, ``restriction_chance``, ``growth_factor_sd`` and ``months_unseen``. Values
        that the scenario lacks are None. Lengths are exact to float32, up to ten times
        ``limits.mean_mm``.

    Raises:
        InputError: If the observation's size is not this scenario's.

    Examples:
        >>> import gymnasium as gym
        >>> env = gym.make("railmaint_env:RailSquat-v0")
        >>> observation, _ = env.reset(seed=0)
        >>> decode_observation(observation, env.unwrapped.scenario).grindings_used.tolist()
        [7, 8, 7, 7, 8]
    """
    values = np.asarray(observation, dtype=np.float64)
    expected = observation_size(scenario)
    if values.shape[-1:] != (expected,):
        raise InputError(f"this scenario's observations have {expected} values: got {values.shape}")
    own = values[..., :-LINE_FEATURES].reshape(*values.shape[:-1], scenario.line.sections, -1)
    unit_mm = scenario.limits.mean_mm
    detailed = own.shape[-1] > SECTION_FEATURES
    at = SECTION_FEATURES + DETAIL_FEATURES
    uncertainty: dict[str, Any] = {}
    if scenario.estimate.enabled:
        uncertainty = {
            "upper_mm": own[..., at] * unit_mm,
            "restriction_chance": own[..., at + 1],
            "growth_factor_sd": own[..., at + 2],
            "months_unseen": _rounded(own[..., at + 3] * scenario.inspection.interval_months),
        }
    return Condition(
        mean_mm=own[..., 0] * unit_mm,
        longest_mm=own[..., 1] * unit_mm,
        spread_mm=own[..., 2] * unit_mm,
        squats=_counts(own[..., 3]),
        grindings_used=_rounded(own[..., 4] * scenario.grinding.max_grindings),
        months_left=_rounded(values[..., -2] * scenario.horizon_months),
        survey_age_months=_rounded(values[..., -1] * scenario.inspection.interval_months),
        growth_factor=own[..., SECTION_FEATURES] if detailed else None,
        histogram=_counts(own[..., SECTION_FEATURES + 1 : at]) if detailed else None,
        **uncertainty,
    )


def _counts(values: Floats) -> Ints:
    return _rounded(np.expm1(values * LOG_COUNT_SCALE))


def _rounded(values: Floats) -> Ints:
    return np.rint(values).astype(np.int64)
