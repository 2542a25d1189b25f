"""The estimate that surveys add up to: a Kalman filter for the squats of one place.

A squat's true length is its estimate plus two errors. One is its own, with a ``variance``.
The other it shares with its neighbours: the error in the place's rate of growth, times the squat's
``exposure``, which is how far it would have grown at a factor of 1 since its length was last known.
The rate errs because the growth factor is not known, and because recent months were fast or slow.
Readings correct the shared error first, and so also correct the squats that a survey missed.
"""

import math
from typing import NamedTuple

import numpy as np

from railmaint_env.compiled import compiled, inner
from railmaint_env.compiled.lanes import (
    LANES,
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
from railmaint_env.simulation.rules import Rule, Rules
from railmaint_env.simulation.state import Record, Records

# The upper length is so many standard deviations above the estimate.
UPPER_SDS = 2.0
# A squat that is more standard deviations than this below a limit is taken to be below it.
SURE_SDS = 3.5
# Keeps two exact readings in a row from dividing 0 by 0.
_LEAST_VARIANCE = 1e-6
_LEAST_FACTOR, _LARGEST_FACTOR = 0.05, 10.0


class Estimates(NamedTuple):
    """The known squats of one place. The module's docstring explains the last two arrays."""

    length_mm: Floats
    variance: Floats
    exposure: Floats


@inner(inlined=True)
def rate_variance(place: Record, rule: Rule) -> float:
    """How uncertain the place's mean rate of growth is, over the months since its last readings."""
    if place.months_unseen <= 0:
        return float(place.growth_variance)
    factor_squared = place.growth_factor**2 + place.growth_variance
    by_chance = factor_squared * rule.month_variance / larger(place.months_unseen, 1.0)
    return float(place.growth_variance + by_chance)


@compiled()
def rate_variances(places: Records, rules: Rules) -> Floats:
    """The ``rate_variance`` of each place."""
    variances = np.empty(len(places))
    for index in range(len(places)):
        variances[index] = rate_variance(places[index], rules[0])
    return variances


@inner(inlined=True)
def length_sd_mm(variance: Lanes, exposure: Lanes, of_rate: float) -> Lanes:
    """A length's standard deviation, where ``of_rate`` is the place's ``rate_variance``."""
    return square_root(variance + exposure * exposure * of_rate)


@compiled(allocates=False, forceinline=True)
def grow(squats: Estimates, place: Record, rule: Rule, share: float) -> None:
    """Let the squats grow for a ``share`` of a month, as they do on average."""
    effect = scaled(rule.mean_growth, share)
    factor = place.growth_factor
    for at in range(0, len(squats.length_mm), LANES):
        used = first_lanes(len(squats.length_mm) - at)
        length_mm = load(squats.length_mm, at, used)
        growth_mm = length_after(length_mm, effect) - length_mm
        stretch = 1.0 + factor * (slope_at(length_mm, effect) - 1.0)
        own_mm = rule.own_growth_sd * factor * growth_mm
        variance = stretch * stretch * load(squats.variance, at, used) + own_mm * own_mm
        store(squats.length_mm, at, used, larger(length_mm + factor * growth_mm, 0.0))
        store(squats.variance, at, used, variance)
        store(squats.exposure, at, used, stretch * load(squats.exposure, at, used) + growth_mm)


@compiled(allocates=False, forceinline=True)
def treat(squats: Estimates, index: int, effect: Effect, of_rate: float) -> None:
    """Grind or replace one squat. What is ground away altogether is no longer uncertain.

    The law is tried on three lengths that have the estimate's mean and variance.
    """
    length_mm = squats.length_mm[index]
    reach_mm = math.sqrt(3.0) * length_sd_mm(
        squats.variance[index], squats.exposure[index], of_rate
    )
    low_mm = length_after(length_mm - reach_mm, effect)
    high_mm = length_after(length_mm + reach_mm, effect)
    kept = (high_mm - low_mm) / larger(2 * reach_mm, 1e-9)
    squats.length_mm[index] = (low_mm + 4 * length_after(length_mm, effect) + high_mm) / 6
    squats.variance[index] *= kept
    squats.exposure[index] *= kept


@compiled(allocates=False, forceinline=True)
def start_squat(squats: Estimates, index: int, length_mm: float, noise_mm: float) -> None:
    """Know a squat from one reading alone. A repair is an exact reading of 0 mm."""
    squats.length_mm[index] = larger(length_mm, 0.0)
    squats.variance[index] = noise_mm * noise_mm
    squats.exposure[index] = 0.0


@compiled(allocates=False, forceinline=True)
def weigh_readings(
    squats: Estimates, place: Record, rule: Rule, reading_mm: Floats, noise_mm: float
) -> None:
    """Correct the lengths and the place's growth by a survey. A missed squat's reading is NaN."""
    noise = larger(noise_mm * noise_mm, _LEAST_VARIANCE)
    count = len(squats.length_mm)
    information = zeros()
    surprise = zeros()
    for at in range(0, count, LANES):
        used = first_lanes(count - at)
        error_mm = load(reading_mm, at, used) - load(squats.length_mm, at, used)
        is_read = error_mm > -math.inf  # NaN is not
        exposure = load(squats.exposure, at, used)
        weight = where(is_read, exposure / (load(squats.variance, at, used) + noise), 0.0)
        information = information + weight * exposure
        surprise = surprise + weight * where(is_read, error_mm, 0.0)
    before = rate_variance(place, rule)
    after = before / (1 + before * sum_of(information))
    rate_error = after * sum_of(surprise)
    lasting, passing = _learn_growth(place, rule, rate_error, before, after)

    for at in range(0, count, LANES):
        used = first_lanes(count - at)
        variance = load(squats.variance, at, used)
        exposure = load(squats.exposure, at, used)
        expected_mm = load(squats.length_mm, at, used) + exposure * rate_error
        error_mm = load(reading_mm, at, used) - expected_mm
        is_read = error_mm > -math.inf
        gain = variance / (variance + noise) if noise_mm else zeros() + 1.0
        kept = where(is_read, 1.0 - gain, 1.0)
        exposure = kept * exposure
        length_mm = expected_mm + where(is_read, gain * error_mm, 0.0)
        store(squats.length_mm, at, used, larger(length_mm, 0.0))
        store(squats.variance, at, used, kept * variance + exposure * exposure * passing)
        store(squats.exposure, at, used, exposure * lasting)
    place.months_unseen = 0.0


@inner(inlined=True)
def _learn_growth(
    place: Record, rule: Rule, rate_error: float, before: float, after: float
) -> tuple[float, float]:
    """Put the part of the rate's error that is not chance down to the place's growth factor.

    ``before`` and ``after`` are the rate's variance without and with the readings.

    Returns:
        How much of the rate's remaining error goes with the factor's, and the variance of the rest.
    """
    if not rule.learns_growth or place.growth_variance <= 0:
        return 0.0, after
    share = place.growth_variance / before
    factor = place.growth_factor + share * rate_error
    place.growth_factor = smaller(larger(factor, _LEAST_FACTOR), _LARGEST_FACTOR)
    place.growth_variance = place.growth_variance * (1 - share) + share * share * after
    lasting = share * after / place.growth_variance
    return lasting, larger(after - lasting * share * after, 0.0)


@inner(inlined=True)
def upper_length_mm(squats: Estimates, of_rate: float, limit_mm: float) -> tuple[float, bool]:
    """The largest upper length, and whether any of the squats may be over ``limit_mm``."""
    upper_mm = zeros()
    in_doubt = 0
    for at in range(0, len(squats.length_mm), LANES):
        used = first_lanes(len(squats.length_mm) - at)
        variance = load(squats.variance, at, used)
        sd_mm = length_sd_mm(variance, load(squats.exposure, at, used), of_rate)
        length_mm = load(squats.length_mm, at, used)
        upper_mm = larger(upper_mm, length_mm + UPPER_SDS * sd_mm)
        in_doubt += count_of(length_mm + SURE_SDS * sd_mm > limit_mm)
    return max_of(upper_mm), in_doubt > 0


@compiled(allocates=False, forceinline=True)
def chance_over(length_mm: float, sd_mm: float, limit_mm: float) -> float:
    """The chance that a squat is longer than ``limit_mm``."""
    if length_mm + SURE_SDS * sd_mm <= limit_mm:
        return 0.0
    if sd_mm == 0:
        return 1.0
    return 0.5 * math.erfc((limit_mm - length_mm) / (sd_mm * math.sqrt(2.0)))


@inner(inlined=True)
def chance_any_over(squats: Estimates, of_rate: float, limit_mm: float) -> float:
    """The chance that any of the squats is longer than ``limit_mm``, were they independent."""
    none_over = 1.0
    for at in range(0, len(squats.length_mm), LANES):
        used = first_lanes(len(squats.length_mm) - at)
        variance = load(squats.variance, at, used)
        sds_mm = length_sd_mm(variance, load(squats.exposure, at, used), of_rate)
        if not count_of(load(squats.length_mm, at, used) + SURE_SDS * sds_mm > limit_mm):
            continue
        for i in range(at, at + count_of(used)):
            sd_mm = length_sd_mm(squats.variance[i], squats.exposure[i], of_rate)
            none_over *= 1 - chance_over(squats.length_mm[i], sd_mm, limit_mm)
    return 1 - none_over
