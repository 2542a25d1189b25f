"""Least squares for the weights, freeing only those that the data can support."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railmaint_env.model import Bools, Floats, Ints
from railmaint_planner.fitting.model import GrowthModel, growth_mm
from railmaint_planner.fitting.pairs import Pairs

LEAST_PAIRS = 20
_ROUNDS = 6
# The largest standard error that a piece may have, as a share of its growth.
_WORST_ERROR = 0.25
_SIGNIFICANT = 3.0


@dataclass(frozen=True)
class FittedWeights:
    """``free`` marks the weights that were fitted; ``errors`` are their standard errors."""

    model: GrowthModel
    free: Bools
    errors: Floats
    pairs: Ints
    rmse_mm: float


def fit_weights(intervals: Sequence[tuple[Pairs, float]], default: GrowthModel) -> FittedWeights:
    """Fit to untreated pairs, each interval with its noise in mm.

    The terms follow each squat's path through the pieces, and so depend on the law being fitted:
    the two are brought into agreement by turns.

    Args:
        intervals: For each two surveys, their untreated pairs and the noise of a length.
        default: The default growth law.

    Returns:
        The fitted law. A weight that the data cannot support keeps its default.
    """
    change_mm = np.concatenate([pairs.change_mm for pairs, _ in intervals])
    middle_mm = np.concatenate([pairs.middle_mm for pairs, _ in intervals])
    piece = default.piece_of(middle_mm)
    counts = np.bincount(piece, minlength=3)
    means_mm = np.bincount(piece, middle_mm, 3) / np.maximum(counts, 1)
    default = replace(default, pivots_mm=np.where(counts, means_mm, default.pivots_mm))
    model = default
    allowed = np.tile(counts >= LEAST_PAIRS, 2)
    for _ in range(_ROUNDS):
        terms = np.vstack(
            [model.regression_terms(pairs, noise_mm)[0] for pairs, noise_mm in intervals]
        )
        # Weights that the data do not support go back to the default, and the rest is fitted again.
        free = allowed.copy()
        while True:
            weights, errors = _least_squares(terms, change_mm, default.weights, free)
            model = replace(model, weights=weights)
            unsupported = free & _unsupported(model, errors, float(middle_mm.max()))
            if not unsupported.any():
                break
            if unsupported[3:].any():  # slopes go first, since a level may be sound without them
                free[3:] &= ~unsupported[3:]
            else:
                free[:3] &= ~unsupported[:3]
                free[3:] &= free[:3]
    rmse_mm = float(np.sqrt(np.mean((change_mm - terms @ model.weights) ** 2)))
    return FittedWeights(model, free, errors, counts, rmse_mm)


def _least_squares(
    terms: Floats, change_mm: Floats, default: Floats, free: Bools
) -> tuple[Floats, Floats]:
    """The weights and their standard errors. Those that are not ``free`` keep their ``default``."""
    chosen = terms[:, free]
    # The ridge turns a weight that the data leave open into a huge error, not a failure.
    inverse = np.linalg.inv(chosen.T @ chosen + 1e-6 * np.eye(chosen.shape[1]))
    weights = default.copy()
    errors = np.zeros(6)
    weights[free] += inverse @ chosen.T @ (change_mm - terms @ default)
    squares = np.sum((change_mm - terms @ weights) ** 2)
    variance = max(squares / max(len(change_mm) - free.sum(), 1), 1e-4)
    errors[free] = np.sqrt(variance * np.abs(np.diag(inverse)))
    return weights, errors


def _unsupported(model: GrowthModel, errors: Floats, longest_mm: float) -> Bools:
    """Which weights are too uncertain, or would make some squats stop growing."""
    multiple, extra = model.weights.reshape(2, 3)
    low_mm, high_mm = model.breaks_mm
    ends_mm = [0, low_mm - 1e-6, low_mm, high_mm, high_mm + 1e-6, max(longest_mm, 2 * high_mm)]
    stalls = (growth_mm(np.array(ends_mm), model.law).reshape(3, 2) <= 0).any(axis=1)
    vague = errors[:3] > _WORST_ERROR * multiple
    return np.concatenate([vague, (np.abs(extra) < _SIGNIFICANT * errors[3:]) | stalls])
