"""The observation: how it is laid out, written and read back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space
from numpy.typing import ArrayLike

from railmaint_env.compiled import as_index, inner
from railmaint_env.compiled.lanes import LANES, count_of, first_lanes, larger, load, smaller
from railmaint_env.model.arrays import Floats, Ints, Observation
from railmaint_env.model.errors import InputError
from railmaint_env.model.limits import has_route_rules
from railmaint_env.model.scenario import Scenario
from railmaint_env.model.summary import Summary
from railmaint_env.simulation.rules import Rule

# The values of a section in every observation, the further ones on a route, and the line's.
SECTION_FEATURES, DETAIL_FEATURES, LINE_FEATURES = 5, 9, 2
MAX_VALUE = 10.0
_LOG_COUNT_SCALE = 5.0
_SCALED_COUNTS = (np.log(1.0 + np.arange(1024)) / _LOG_COUNT_SCALE).astype(np.float32)


@dataclass(frozen=True)
class Condition:
    """An observation by name. The last axis is the section, but for the line's two values.

    ``histogram`` has a further axis, for its bins. It and ``growth_factor`` are None unless the
    scenario has one of the route's mechanisms.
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


def section_features(scenario: Scenario) -> int:
    """How many values each section has in an observation."""
    return SECTION_FEATURES + (DETAIL_FEATURES if has_route_rules(scenario) else 0)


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


def without_details(observation: Observation, sections: int) -> Observation:
    """An observation, or a batch, as it would be without the route's further values."""
    batch = observation.shape[:-1]
    own = observation[..., :-LINE_FEATURES].reshape(*batch, sections, -1)[..., :SECTION_FEATURES]
    return np.concatenate([own.reshape(*batch, -1), observation[..., -LINE_FEATURES:]], axis=-1)


@inner(inlined=True)
def _scaled(count: int) -> float:
    if count < len(_SCALED_COUNTS):
        return float(_SCALED_COUNTS[as_index(count)])
    return float(np.log(1.0 + count) / _LOG_COUNT_SCALE)


@inner(inlined=True)
def write_section(
    observation: Observation,
    section: int,
    summary: Summary,
    squats: int,
    grindings_used: int,
    rule: Rule,
) -> None:
    """Write the values that a section always has."""
    at = section * (SECTION_FEATURES + DETAIL_FEATURES * rule.detailed_observation)
    per_mm = 1 / rule.observed_unit_mm
    observation[at] = smaller(summary[0] * per_mm, MAX_VALUE)
    observation[at + 1] = smaller(summary[1] * per_mm, MAX_VALUE)
    observation[at + 2] = smaller(summary[2] * per_mm, MAX_VALUE)
    observation[at + 3] = _scaled(squats)
    observation[at + 4] = grindings_used / larger(rule.max_grindings, 1.0)


@inner()
def write_details(
    observation: Observation, section: int, growth_factor: float, length_mm: Floats, rule: Rule
) -> None:
    """Write a section's growth factor and histogram, if the observation has them."""
    if not rule.detailed_observation:
        return
    # A counter for each edge, rather than an array of them, so that they stay in registers.
    edges_mm = rule.histogram_mm
    a = b = c = d = e = f = g = 0
    for i in range(0, len(length_mm), LANES):
        lengths = load(length_mm, i, first_lanes(len(length_mm) - i))
        a += count_of(edges_mm[0] <= lengths)
        b += count_of(edges_mm[1] <= lengths)
        c += count_of(edges_mm[2] <= lengths)
        d += count_of(edges_mm[3] <= lengths)
        e += count_of(edges_mm[4] <= lengths)
        f += count_of(edges_mm[5] <= lengths)
        g += count_of(edges_mm[6] <= lengths)
    at = section * (SECTION_FEATURES + DETAIL_FEATURES) + SECTION_FEATURES
    observation[at] = growth_factor
    for i, count in enumerate((len(length_mm) - a, a - b, b - c, c - d, d - e, e - f, f - g, g)):
        observation[at + 1 + i] = _scaled(count)


@inner(inlined=True)
def line_values(month: int, rule: Rule) -> tuple[float, float]:
    """The last values of an observation, which belong to the whole line."""
    return (
        (rule.horizon_months - month) / rule.horizon_months,
        (month % rule.survey_interval_months) / rule.survey_interval_months,
    )


def decode_observation(observation: ArrayLike, scenario: Scenario) -> Condition:
    """An observation, or a batch of them, by name and in its units.

    Lengths are exact to float32, up to ten times the limit on the mean.
    """
    values = np.asarray(observation, dtype=np.float64)
    expected = observation_size(scenario)
    if values.shape[-1:] != (expected,):
        raise InputError(f"this scenario's observations have {expected} values: got {values.shape}")
    own = values[..., :-LINE_FEATURES].reshape(*values.shape[:-1], scenario.line.sections, -1)
    unit_mm, detailed = scenario.limits.mean_mm, own.shape[-1] > SECTION_FEATURES
    return Condition(
        mean_mm=own[..., 0] * unit_mm,
        longest_mm=own[..., 1] * unit_mm,
        spread_mm=own[..., 2] * unit_mm,
        squats=_counts(own[..., 3]),
        grindings_used=_whole(own[..., 4] * scenario.grinding.max_grindings),
        months_left=_whole(values[..., -2] * scenario.horizon_months),
        survey_age_months=_whole(values[..., -1] * scenario.inspection.interval_months),
        growth_factor=own[..., SECTION_FEATURES] if detailed else None,
        histogram=_counts(own[..., SECTION_FEATURES + 1 :]) if detailed else None,
    )


def _counts(values: Floats) -> Ints:
    return _whole(np.expm1(values * _LOG_COUNT_SCALE))


def _whole(values: Floats) -> Ints:
    return np.rint(values).astype(np.int64)
