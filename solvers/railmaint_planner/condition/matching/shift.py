"""How far one survey lies from another along the line, where that distance may drift or jump.

The line is cut into blocks. Each block scores every whole-metre shift by how well it lays the
block's squats on earlier ones, and the Viterbi algorithm finds the best sequence of shifts.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railmaint_env.model import Floats, Ints
from railmaint_planner.condition.matching.evidence import LARGEST_SHIFT_M, Errors

_BLOCK_M = 100.0
_SHIFTS_M = np.arange(-LARGEST_SHIFT_M, LARGEST_SHIFT_M + 1)
_OFFSETS_M = np.arange(-2 * LARGEST_SHIFT_M, 2 * LARGEST_SHIFT_M + 1)
_NEW_SHARE = 0.2
# Costs are in units of log likelihood. One squat alone cannot pay for a shift, but a few can.
_SHIFT_COST = 5.0
_JUMP_COST = 10.0
# A drift of this many metres over one kilometre costs 1. It grows like a random walk.
_DRIFT_M = 1.5
_LARGEST_DRIFT_M = 3.0


class Shift(NamedTuple):
    """The shift at each later squat, and the log likelihood ratio of the surveys under it."""

    metres: Floats
    score: float


def estimate_shift(
    later_m: Floats, later: Ints, offset_m: Floats, weight: Floats, errors: Errors
) -> Shift:
    """The shift at each squat of the later survey.

    Args:
        later_m: The later survey's positions, in rising order.
        later: For each candidate pair, its index in the later survey, in rising order.
        offset_m: For each pair, the later position minus the earlier.
        weight: For each pair, the evidence of its lengths over the squats per metre around it.
        errors: How two readings of one squat differ.

    Returns:
        The later position minus the earlier. It is 0 where the squats do not show a shift.
    """
    if not len(later):
        return Shift(np.zeros(len(later_m)), len(later_m) * np.log(_NEW_SHARE))
    errors = replace(errors, scatter_m=max(errors.scatter_m, 1.0))  # no finer than the shifts
    density = errors.position_density(_OFFSETS_M[:, None] - _SHIFTS_M)
    row = (
        (np.clip(offset_m, _OFFSETS_M[0], _OFFSETS_M[-1]) - _OFFSETS_M[0]).round().astype(np.int64)
    )
    block = later_m[later] // _BLOCK_M
    starts = np.flatnonzero(np.diff(block, prepend=block[0] - 1))
    ends = np.append(starts[1:], len(later))
    centres_m = (later_m[later[starts]] + later_m[later[ends - 1]]) / 2
    gaps_km = np.maximum(np.diff(centres_m), _BLOCK_M) / 1000
    cost_per_metre = 1 / np.minimum(_DRIFT_M * np.sqrt(gaps_km), _LARGEST_DRIFT_M)

    # The last term settles a tie, as on evenly spaced squats, for the smaller shift.
    distance_m = np.abs(_SHIFTS_M)
    score = -np.minimum(distance_m / 2, _SHIFT_COST) - distance_m / LARGEST_SHIFT_M
    scores = np.empty((len(starts), len(_SHIFTS_M)), np.float32)
    without_candidates = len(later_m) - len(np.unique(later))
    total = without_candidates * np.log(_NEW_SHARE)
    for index, pairs in enumerate(map(slice, starts, ends)):
        if index:
            score = _best_arrivals(score, cost_per_metre[index - 1])
        score = score + _block_score(later[pairs], weight[pairs, None] * density[row[pairs]])
        total += score.max()
        score -= score.max()
        scores[index] = score
    return Shift(np.interp(later_m, centres_m, _best_path(scores, cost_per_metre)), float(total))


def _block_score(later: Ints, evidence: Floats) -> Floats:
    """The log likelihood of a block's squats under each shift, from that of its pairs."""
    by_squat = np.add.reduceat(evidence, np.flatnonzero(np.diff(later, prepend=-1)))
    return np.asarray(np.log(_NEW_SHARE + (1 - _NEW_SHARE) * by_squat).sum(axis=0))


def _best_arrivals(score: Floats, cost_per_metre: float) -> Floats:
    """For each shift, the best score of any shift in the block before, less the change's cost."""
    ramp = cost_per_metre * _SHIFTS_M
    from_below = np.maximum.accumulate(score + ramp) - ramp
    from_above = np.maximum.accumulate((score - ramp)[::-1])[::-1] + ramp
    return np.asarray(np.maximum(np.maximum(from_below, from_above), score.max() - _JUMP_COST))


def _best_path(scores: np.ndarray, cost_per_metre: Floats) -> Floats:
    path_m = np.empty(len(scores))
    path_m[-1] = _SHIFTS_M[scores[-1].argmax()]
    for index in reversed(range(len(scores) - 1)):
        change_m = np.abs(_SHIFTS_M - path_m[index + 1])
        cost = np.minimum(cost_per_metre[index] * change_m, _JUMP_COST)
        path_m[index] = _SHIFTS_M[(scores[index] - cost).argmax()]
    return path_m
