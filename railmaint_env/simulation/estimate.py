"""The estimate that surveys add up to: a Kalman filter for the squats of one place.

A squat's true length is its estimate plus three errors:

- its own, with a ``variance``;
- the error in the place's growth factor, times the squat's ``exposure``, which is how far it would
  have grown at a factor of 1 since its length was last known;
- the luck of the months since the last readings, fast or slow, times its ``recent`` exposure.

Neighbours share the last two. So readings also correct the squats that a survey missed.
"""

import math
from typing import NamedTuple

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
_LEAST_FACTOR, _LARGEST_FACTOR = 0.05, 10.0


class Estimates(NamedTuple):
    """The known squats of one place. The module's docstring explains the last three arrays."""

    length_mm: Floats
    variance: Floats
    exposure: Floats
    recent: Floats


@inner(inlined=True)
def length_variance(
    variance: Lanes, exposure: Lanes, recent: Lanes, of_factor: Lanes, of_luck: Lanes
) -> Lanes:
    """A length's whole variance, given those of the growth factor and of the recent luck."""
    return variance + exposure * exposure * of_factor + recent * recent * of_luck


@inner(inlined=True)
def luck_variance(place: Record) -> float:
    """The variance of the mean luck of the months since the last readings. One month's is 1."""
    return float(1 / larger(place.months_unseen, 1.0))


@inner(inlined=True)
def squat_sd_mm(squats: Estimates, place: Record, index: int) -> float:
    """The standard deviation of one length."""
    errors = squats.variance[index], squats.exposure[index], squats.recent[index]
    return math.sqrt(length_variance(*errors, place.growth_variance, luck_variance(place)))


@inner(inlined=True)
def _lanes_sd_mm(squats: Estimates, place: Record, at: int, used: Flags) -> Lanes:
    variance = load(squats.variance, at, used)
    exposure = load(squats.exposure, at, used)
    recent = load(squats.recent, at, used)
    of_luck = luck_variance(place)
    return square_root(length_variance(variance, exposure, recent, place.growth_variance, of_luck))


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
        stretch = 1.0 + factor * (slope_at(length_mm, effect) - 1.0)
        variance = stretch * stretch * load(squats.variance, at, used) + own_mm * own_mm
        store(squats.length_mm, at, used, larger(length_mm + factor * growth_mm, 0.0))
        store(squats.variance, at, used, variance)
        store(squats.exposure, at, used, stretch * load(squats.exposure, at, used) + growth_mm)
        store(squats.recent, at, used, stretch * load(squats.recent, at, used) + spread_mm)


@compiled(allocates=False, forceinline=True)
def treat(squats: Estimates, place: Record, index: int, effect: Effect) -> None:
    """Grind or replace one squat. What is ground away altogether is no longer uncertain.

    The law is tried on three lengths that have the estimate's mean and variance.
    """
    length_mm = squats.length_mm[index]
    sd_mm = squat_sd_mm(squats, place, index)
    middle_mm = length_after(length_mm, effect)
    below_mm = length_after(length_mm - math.sqrt(3.0) * sd_mm, effect) - middle_mm
    above_mm = length_after(length_mm + math.sqrt(3.0) * sd_mm, effect) - middle_mm
    shift_mm = (below_mm + above_mm) * (1 / 6)
    variance = (below_mm * below_mm + above_mm * above_mm) * (1 / 6) - shift_mm * shift_mm
    kept = math.sqrt(variance) / larger(sd_mm, 1e-9)
    squats.length_mm[index] = middle_mm + shift_mm
    squats.variance[index] *= kept * kept
    squats.exposure[index] *= kept
    squats.recent[index] *= kept


@compiled(allocates=False, forceinline=True)
def start_squat(squats: Estimates, index: int, length_mm: float, noise_mm: float) -> None:
    """Know a squat from one reading alone. A repair is an exact reading of 0 mm."""
    squats.length_mm[index] = larger(length_mm, 0.0)
    squats.variance[index] = noise_mm * noise_mm
    squats.exposure[index] = 0.0
    squats.recent[index] = 0.0


@compiled(allocates=False, forceinline=True)
def weigh_readings(
    squats: Estimates, place: Record, rule: Rule, reading_mm: Floats, noise_mm: float
) -> None:
    """Correct the lengths and the place's growth by a survey. A missed squat's reading is NaN."""
    noise = larger(noise_mm * noise_mm, _LEAST_VARIANCE)
    factor_error, luck, of_factor, of_luck, covariance = _shared_errors(
        squats, place, reading_mm, noise
    )
    # The luck that is still unknown goes partly with the factor's error. The rest counts as own.
    with_factor = covariance / of_factor if of_factor > 0 else 0.0
    of_rest = larger(of_luck - with_factor * covariance, 0.0)
    if rule.learns_growth and of_factor > 0:
        factor = place.growth_factor + factor_error
        place.growth_factor = smaller(larger(factor, _LEAST_FACTOR), _LARGEST_FACTOR)
        place.growth_variance = of_factor
    place.months_unseen = 0.0

    for at in range(0, len(squats.length_mm), LANES):
        used = first_lanes(len(squats.length_mm) - at)
        variance = load(squats.variance, at, used)
        exposure = load(squats.exposure, at, used)
        recent = load(squats.recent, at, used)
        expected_mm = load(squats.length_mm, at, used) + exposure * factor_error + recent * luck
        error_mm = load(reading_mm, at, used) - expected_mm
        is_read = error_mm > -math.inf  # NaN is not
        gain = variance / (variance + noise) if noise_mm else zeros() + 1.0
        kept = where(is_read, 1.0 - gain, 1.0)
        length_mm = expected_mm + where(is_read, gain * error_mm, 0.0)
        exposure = kept * (exposure + with_factor * recent)
        variance = kept * variance + kept * kept * recent * recent * of_rest
        if not rule.learns_growth:
            variance = variance + exposure * exposure * of_factor
            exposure = zeros()
        store(squats.length_mm, at, used, larger(length_mm, 0.0))
        store(squats.variance, at, used, variance)
        store(squats.exposure, at, used, exposure)
        store(squats.recent, at, used, zeros())


@inner(inlined=True)
def _shared_errors(
    squats: Estimates, place: Record, reading_mm: Floats, noise: float
) -> tuple[float, float, float, float, float]:
    """What the readings tell of the two errors that the squats share, by Bayes' rule.

    Returns:
        The growth factor's error and the recent months' luck; their variances; their covariance.
    """
    on_factor = on_luck = on_both = for_factor = for_luck = zeros()
    for at in range(0, len(squats.length_mm), LANES):
        used = first_lanes(len(squats.length_mm) - at)
        error_mm = load(reading_mm, at, used) - load(squats.length_mm, at, used)
        is_read = error_mm > -math.inf
        error_mm = where(is_read, error_mm, 0.0)
        weight = where(is_read, 1.0 / (load(squats.variance, at, used) + noise), 0.0)
        exposure = load(squats.exposure, at, used)
        recent = load(squats.recent, at, used)
        on_factor = on_factor + weight * exposure * exposure
        on_luck = on_luck + weight * recent * recent
        on_both = on_both + weight * exposure * recent
        for_factor = for_factor + weight * exposure * error_mm
        for_luck = for_luck + weight * recent * error_mm

    factor_before = place.growth_variance
    luck_before = luck_variance(place)
    factor_gain = 1 + factor_before * sum_of(on_factor)
    luck_gain = 1 + luck_before * sum_of(on_luck)
    cross = factor_before * luck_before * sum_of(on_both)
    scale = 1 / (factor_gain * luck_gain - cross * sum_of(on_both))
    of_factor = scale * factor_before * luck_gain
    of_luck = scale * luck_before * factor_gain
    covariance = -scale * cross
    factor_error = of_factor * sum_of(for_factor) + covariance * sum_of(for_luck)
    luck = covariance * sum_of(for_factor) + of_luck * sum_of(for_luck)
    return factor_error, luck, of_factor, of_luck, covariance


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
