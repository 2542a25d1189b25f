"""The observation: how it is laid out, written and read back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space
from numpy.typing import ArrayLike

from railmaint_env.model.arrays import Floats, Ints, Observation
from railmaint_env.model.compiling import compiled
from railmaint_env.model.errors import InputError
from railmaint_env.model.scenario import Scenario

SECTION_FEATURES = 5
LINE_FEATURES = 2
MAX_VALUE = 10.0
_LOG_COUNT_SCALE = 5.0


@dataclass(frozen=True)
class Condition:
    """An observation by name. The last axis of the first five fields is the section."""

    mean_mm: Floats
    longest_mm: Floats
    spread_mm: Floats
    squats: Ints
    grindings_used: Ints
    months_left: Ints
    survey_age_months: Ints


def observation_space(sections: int) -> Space[Any]:
    """Five values for each section in turn, then the time left and the survey's age."""
    return Box(0.0, MAX_VALUE, (sections * SECTION_FEATURES + LINE_FEATURES,), np.float32)


@compiled(inline="always")
def write_section(
    observation: Observation,
    section: int,
    summary: tuple[float, float, float, int],
    squats: int,
    grindings_used: int,
    limit_mm: float,
    max_grindings: int,
) -> None:
    """Write one section's values."""
    at = section * SECTION_FEATURES
    observation[at] = min(summary[0] / limit_mm, MAX_VALUE)
    observation[at + 1] = min(summary[1] / limit_mm, MAX_VALUE)
    observation[at + 2] = min(summary[2] / limit_mm, MAX_VALUE)
    observation[at + 3] = np.log(1.0 + squats) / _LOG_COUNT_SCALE
    observation[at + 4] = grindings_used / max(max_grindings, 1)


@compiled(inline="always")
def write_line(observation: Observation, month: int, horizon: int, survey_interval: int) -> None:
    """Write the values that belong to the whole line."""
    observation[-2] = (horizon - month) / horizon
    observation[-1] = (month % survey_interval) / survey_interval


def decode_observation(observation: ArrayLike, scenario: Scenario) -> Condition:
    """An observation, or a batch of them, by name and in its units.

    Lengths are exact to float32, up to ten times the limit on the mean.
    """
    values = np.asarray(observation, dtype=np.float64)
    expected = scenario.line.sections * SECTION_FEATURES + LINE_FEATURES
    if values.shape[-1:] != (expected,):
        raise InputError(f"this scenario's observations have {expected} values: got {values.shape}")
    mean, longest, spread, count, used = (
        values[..., i:-LINE_FEATURES:SECTION_FEATURES] for i in range(SECTION_FEATURES)
    )
    limit_mm = scenario.limits.mean_mm
    return Condition(
        mean_mm=mean * limit_mm,
        longest_mm=longest * limit_mm,
        spread_mm=spread * limit_mm,
        squats=_whole(np.expm1(count * _LOG_COUNT_SCALE)),
        grindings_used=_whole(used * scenario.grinding.max_grindings),
        months_left=_whole(values[..., -2] * scenario.horizon_months),
        survey_age_months=_whole(values[..., -1] * scenario.inspection.interval_months),
    )


def _whole(values: Floats) -> Ints:
    return np.rint(values).astype(np.int64)
