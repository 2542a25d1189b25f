"""The estimate that surveys add up to: a Kalman filter for the squats of one place.

A squat's true length is its estimate plus three errors:

- its own, with a ``variance``;
- the error in the place's growth factor, times the squat's ``factor_exposure``: how far it would
  have grown at a factor of 1 since its length was last known;
- the luck of the months since the last readings, times the squat's ``luck_exposure``. Luck is how
  much faster than average those months were, in standard deviations of one month's growth.

The squats of a place share the last two errors. So readings also correct the squats that a survey
missed.
"""

import math
from typing import NamedTuple

import numpy as np

from railmaint_env.compiled import compiled, inner
from railmaint_env.compiled.lanes import (
    LANES,
    Flags,
    Lanes,
    count_of,
    first_lanes,
    larger,
    load,
    max_of,
    smaller,
    square_root,
    store,
    sum_of,
    where,
    zeros,
)
from railmaint_env.model.arrays import Floats
from railmaint_env.model.laws import Effect, length_after, scaled, slope_at
from railmaint_env.simulation.rules import Rule
from railmaint_env.simulation.state import Record

# The upper length is so many standard deviations above the estimate.
UPPER_SDS = 2.0
# A squat that is more standard deviations than this below a limit is taken to be below it.
SURE_SDS = 3.5
# Keeps two exact readings in a row from dividing 0 by 0.
_LEAST_VARIANCE = 1e-4
_LEAST_FACTOR = 0.05
_LARGEST_FACTOR = 10.0


class Estimates(NamedTuple):
    """The known squats of one place. The module's docstring explains the last three arrays."""

    length_mm: Floats
    variance: Floats
    factor_exposure: Floats
    luck_exposure: Floats


@inner(inlined=True)
def length_variance(
    variance: Lanes,
    factor_exposure: Lanes,
    luck_exposure: Lanes,
    factor_variance: Lanes,
    months_unseen: Lanes,
) -> Lanes:
    """A length's whole variance, from its three errors. From Python it also takes arrays."""
    luck_variance = prior_luck_variance(months_unseen)
    return (
        variance
        + factor_exposure * factor_exposure * factor_variance
        + luck_exposure * luck_exposure * luck_variance
    )


@inner(inlined=True)
def prior_luck_variance(months_unseen: Lanes) -> Lanes:
    """The variance of the mean luck of the months since the last readings. One month's is 1."""
    return 1 / np.maximum(months_unseen, 1.0)


@inner(inlined=True)
def squat_sd_mm(squats: Estimates, place: Record, index: int) -> float:
    """The standard deviation of one length."""
    variance = length_variance(
        squats.variance[index],
        squats.factor_exposure[index],
        squats.luck_exposure[index],
        place.growth_variance,
        place.months_unseen,
    )
    return math.sqrt(variance)


@inner(inlined=True)
def _lanes_sd_mm(squats: Estimates, place: Record, at: int, used: Flags) -> Lanes:
    variance = load(squats.variance, at, used)
    factor_exposure = load(squats.factor_exposure, at, used)
    luck_exposure = load(squats.luck_exposure, at, used)
    return square_root(
        length_variance(
            variance, factor_exposure, luck_exposure, place.growth_variance, place.months_unseen
        )
    )


@compiled(allocates=False, forceinline=True)
def grow(squats: Estimates, place: Record, rule: Rule, share: float) -> None:
    """Let the squats grow for a ``share`` of a month, as they do on average."""
    effect = scaled(rule.mean_growth, share)
    spread = scaled(rule.growth_spread, 1.0)
    factor = place.growth_factor
    for at in range(0, len(squats.length_mm), LANES):
        used = first_lanes(len(squats.length_mm) - at)
        length_mm = load(squats.length_mm, at, used)
        growth_mm = length_after(length_mm, effect) - length_mm
        spread_mm = share * factor * length_after(length_mm, spread)
        own_mm = rule.own_growth_sd * factor * growth_mm
        slope = 1.0 + factor * (slope_at(length_mm, effect) - 1.0)
        variance = slope * slope * load(squats.variance, at, used) + own_mm * own_mm
        store(squats.length_mm, at, used, larger(length_mm + factor * growth_mm, 0.0))
        store(squats.variance, at, used, variance)
        store(
            squats.factor_exposure,
            at,
            used,
            slope * load(squats.factor_exposure, at, used) + growth_mm,
        )
        store(
            squats.luck_exposure, at, used, slope * load(squats.luck_exposure, at, used) + spread_mm
        )


@compiled(allocates=False, forceinline=True)
def treat(squats: Estimates, place: Record, index: int, effect: Effect) -> None:
    """Grind or replace one squat. What is ground away altogether is no longer uncertain.

    This is an unscented transform: the law is applied to three lengths that have the estimate's
    mean and variance, with the weights 1/6, 2/3 and 1/6.
    """
    length_mm = squats.length_mm[index]
    sd_mm = squat_sd_mm(squats, place, index)
    middle_mm = length_after(length_mm, effect)
    below_mm = length_after(length_mm - math.sqrt(3.0) * sd_mm, effect) - middle_mm
    above_mm = length_after(length_mm + math.sqrt(3.0) * sd_mm, effect) - middle_mm
    shift_mm = (below_mm + above_mm) * (1 / 6)
    variance = (below_mm * below_mm + above_mm * above_mm) * (1 / 6) - shift_mm * shift_mm
    remaining = math.sqrt(variance) / larger(sd_mm, 1e-9)
    squats.length_mm[index] = middle_mm + shift_mm
    squats.variance[index] *= remaining * remaining
    squats.factor_exposure[index] *= remaining
    squats.luck_exposure[index] *= remaining


@compiled(allocates=False, forceinline=True)
def start_squat(squats: Estimates, index: int, length_mm: float, noise_mm: float) -> None:
    """Know a squat from one reading alone. A repair is an exact reading of 0 mm."""
    squats.length_mm[index] = larger(length_mm, 0.0)
    squats.variance[index] = noise_mm * noise_mm
    squats.factor_exposure[index] = 0.0
    squats.luck_exposure[index] = 0.0


@compiled(allocates=False, forceinline=True)
def weigh_readings(
    squats: Estimates, place: Record, rule: Rule, reading_mm: Floats, noise_mm: float
) -> None:
    """Correct the lengths and the place's growth by a survey. A missed squat's reading is NaN."""
    noise_variance = larger(noise_mm * noise_mm, _LEAST_VARIANCE)
    factor_error, luck, factor_variance, luck_variance, covariance = _shared_errors(
        squats, place, reading_mm, noise_variance
    )
    # The luck that is still unknown is split. The part that is correlated with the factor's error
    # joins that error, and the rest joins each squat's own.
    luck_per_factor = covariance / factor_variance if factor_variance > 0 else 0.0
    own_luck_variance = larger(luck_variance - luck_per_factor * covariance, 0.0)
    if rule.learns_growth and factor_variance > 0:
        factor = place.growth_factor + factor_error
        place.growth_factor = smaller(larger(factor, _LEAST_FACTOR), _LARGEST_FACTOR)
        place.growth_variance = factor_variance
    place.months_unseen = 0.0

    for at in range(0, len(squats.length_mm), LANES):
        used = first_lanes(len(squats.length_mm) - at)
        variance = load(squats.variance, at, used)
        factor_exposure = load(squats.factor_exposure, at, used)
        luck_exposure = load(squats.luck_exposure, at, used)
        expected_mm = (
            load(squats.length_mm, at, used) + factor_exposure * factor_error + luck_exposure * luck
        )
        error_mm = load(reading_mm, at, used) - expected_mm
        is_read = error_mm > -math.inf  # NaN is not
        gain = variance / (variance + noise_variance) if noise_mm else zeros() + 1.0
        remaining = where(is_read, 1.0 - gain, 1.0)
        length_mm = expected_mm + where(is_read, gain * error_mm, 0.0)
        factor_exposure = remaining * (factor_exposure + luck_per_factor * luck_exposure)
        variance = (
            remaining * variance
            + remaining * remaining * luck_exposure * luck_exposure * own_luck_variance
        )
        if not rule.learns_growth:
            variance = variance + factor_exposure * factor_exposure * factor_variance
            factor_exposure = zeros()
        store(squats.length_mm, at, used, larger(length_mm, 0.0))
        store(squats.variance, at, used, variance)
        store(squats.factor_exposure, at, used, factor_exposure)
        store(squats.luck_exposure, at, used, zeros())


@inner(inlined=True)
def _shared_errors(
    squats: Estimates, place: Record, reading_mm: Floats, noise_variance: float
) -> tuple[float, float, float, float, float]:
    """What the readings tell of the two errors that the squats share, by Bayes' rule.

    Returns:
        The growth factor's error and the months' luck; their variances; their covariance.
    """
    # The normal equations of a weighted regression of the readings' errors on the two exposures.
    factor_squares = zeros()
    luck_squares = zeros()
    products = zeros()
    factor_evidence = zeros()
    luck_evidence = zeros()
    for at in range(0, len(squats.length_mm), LANES):
        used = first_lanes(len(squats.length_mm) - at)
        error_mm = load(reading_mm, at, used) - load(squats.length_mm, at, used)
        is_read = error_mm > -math.inf
        error_mm = where(is_read, error_mm, 0.0)
        weight = where(is_read, 1.0 / (load(squats.variance, at, used) + noise_variance), 0.0)
        factor_exposure = load(squats.factor_exposure, at, used)
        luck_exposure = load(squats.luck_exposure, at, used)
        factor_squares = factor_squares + weight * factor_exposure * factor_exposure
        luck_squares = luck_squares + weight * luck_exposure * luck_exposure
        products = products + weight * factor_exposure * luck_exposure
        factor_evidence = factor_evidence + weight * factor_exposure * error_mm
        luck_evidence = luck_evidence + weight * luck_exposure * error_mm

    factor_prior = place.growth_variance
    luck_prior = prior_luck_variance(place.months_unseen)
    factor_gain = 1 + factor_prior * sum_of(factor_squares)
    luck_gain = 1 + luck_prior * sum_of(luck_squares)
    cross = factor_prior * luck_prior * sum_of(products)
    scale = 1 / (factor_gain * luck_gain - cross * sum_of(products))
    factor_variance = scale * factor_prior * luck_gain
    luck_variance = scale * luck_prior * factor_gain
    covariance = -scale * cross
    factor_error = factor_variance * sum_of(factor_evidence) + covariance * sum_of(luck_evidence)
    luck = covariance * sum_of(factor_evidence) + luck_variance * sum_of(luck_evidence)
    return factor_error, luck, factor_variance, luck_variance, covariance


@inner(inlined=True)
def upper_length_and_risk(squats: Estimates, place: Record, limit_mm: float) -> tuple[float, float]:
    """The largest upper length, and the chance that any squat is over ``limit_mm``.

    That chance takes the squats' errors to be independent.
    """
    upper_mm = zeros()
    none_over = 1.0
    for at in range(0, len(squats.length_mm), LANES):
        used = first_lanes(len(squats.length_mm) - at)
        length_mm = load(squats.length_mm, at, used)
        sd_mm = _lanes_sd_mm(squats, place, at, used)
        upper_mm = larger(upper_mm, length_mm + UPPER_SDS * sd_mm)
        if count_of(length_mm + SURE_SDS * sd_mm > limit_mm):
            none_over *= _chance_none_over(squats, place, at, at + count_of(used), limit_mm)
    return max_of(upper_mm), 1 - none_over


@inner()
def _chance_none_over(
    squats: Estimates, place: Record, low: int, high: int, limit_mm: float
) -> float:
    chance = 1.0
    for i in range(low, high):
        chance *= 1 - chance_over(squats.length_mm[i], squat_sd_mm(squats, place, i), limit_mm)
    return chance


@inner(inlined=True)
def chance_over(length_mm: float, sd_mm: float, limit_mm: float) -> float:
    """The chance that a squat is longer than ``limit_mm``."""
    if length_mm + SURE_SDS * sd_mm <= limit_mm:
        return 0.0
    if sd_mm == 0:
        return 1.0
    return 0.5 * math.erfc((limit_mm - length_mm) / (sd_mm * math.sqrt(2.0)))
