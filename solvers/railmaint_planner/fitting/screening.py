"""Telling which squats were treated between two surveys.

Dropping the squats that shrank would drop every measurement that erred downwards, and so inflate
the growth. Here a stretch goes if most of its squats fall short by half a grinding, and a single
squat goes if it is that far from the fit in either direction.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from railmaint_env.model import DEPTH, Bools, Floats
from railmaint_planner.fitting.model import GrowthModel
from railmaint_planner.fitting.pairs import Pairs

_NEIGHBOURS = 4
_ROUNDS = 4
_SAMPLE = 2_000
_LEAST_TO_ADAPT = 10
_LEAST_LOSS_MM = 2.0
_SD_PER_MEDIAN = 1.4826  # a normal error's standard deviation, over the median of its size
# For the first guess: how much better a treatment must explain a squat, and the most it can cost.
_TREATMENT_PENALTY_MM = 1.0
_WORST_MISFIT_MM = 8.0
_CONVINCING_MM = 5 * _WORST_MISFIT_MM


@dataclass(frozen=True)
class Screened:
    """Which pairs are untreated, and so can be fitted to.

    Attributes:
        kept: The pairs that grew as untreated squats do.
        treated: Those that grew too little. Any other grew too much to be the same squat.
        noise_mm: The standard deviation of a measured length, as the kept pairs show it.
    """

    kept: Bools
    treated: Bools
    noise_mm: float


def screen(pairs: Pairs, default: GrowthModel) -> Screened:
    """Find the treated pairs between two surveys.

    They are judged against that interval's own growth, since its months may be fast or slow.

    Args:
        pairs: The squats seen in both surveys.
        default: The default growth law.

    Returns:
        The pairs to keep, those that were treated, and the noise.
    """
    if not len(pairs):
        return Screened(np.empty(0, bool), np.empty(0, bool), 0.0)
    model = _first_guess(pairs, default)
    guess = model.weights
    noise_mm = 0.0
    for _ in range(_ROUNDS):
        terms, start_mm = model.regression_terms(pairs, noise_mm)
        misfit_mm = pairs.change_mm - terms @ model.weights
        grinding_effect_mm = model.grown(start_mm, pairs.months) - model.ground(
            start_mm, pairs.months
        )
        grinding_effect_mm = np.clip(grinding_effect_mm, _LEAST_LOSS_MM, default.law[DEPTH])
        in_ground_stretch = _local_median(misfit_mm / grinding_effect_mm) < -0.5
        # The spread is measured on the squats above the fit, since a treatment only lowers them.
        above_mm = misfit_mm[~in_ground_stretch & (misfit_mm >= 0)]
        spread_mm = _SD_PER_MEDIAN * np.median(above_mm) if len(above_mm) else 0.0
        cut_mm = np.maximum(grinding_effect_mm / 2, 2.5 * spread_mm)
        treated = in_ground_stretch | (misfit_mm < -cut_mm)
        kept = ~treated & (misfit_mm <= cut_mm)
        if kept.sum() < _LEAST_TO_ADAPT:
            break
        noise_mm = float(misfit_mm[kept].std() / np.sqrt(2))
        model = replace(
            model, weights=_adapted(guess, terms[kept], pairs.change_mm[kept], noise_mm)
        )
    return Screened(kept, treated, noise_mm)


def _first_guess(pairs: Pairs, default: GrowthModel) -> GrowthModel:
    """The multiples of the default that best explain each squat as grown or as ground."""
    step = len(pairs) // _SAMPLE + 1
    before_mm = pairs.before_mm[::step].copy()
    after_mm = pairs.after_mm[::step]

    def misfit_mm(model: GrowthModel) -> float:
        grown = np.abs(after_mm - model.grown(before_mm, pairs.months))
        ground = np.abs(after_mm - model.ground(before_mm, pairs.months)) + _TREATMENT_PENALTY_MM
        return float(np.minimum(np.minimum(grown, ground), _WORST_MISFIT_MM).sum())

    multiples = np.geomspace(0.05, 6, 60)
    best = min((replace(default, weights=default.weights * m) for m in multiples), key=misfit_mm)
    # Then piece by piece, from the severe one down, since squats grow into the pieces above.
    for piece in (2, 1, 0):
        weights = (np.where(np.arange(6) == piece, m, best.weights) for m in multiples)
        other = min((replace(default, weights=each) for each in weights), key=misfit_mm)
        if misfit_mm(other) < misfit_mm(best) - _CONVINCING_MM:
            best = other
    return best


def _adapted(guess: Floats, terms: Floats, change_mm: Floats, noise_mm: float) -> Floats:
    """Least squares, held near the guess in the pieces that have few squats."""
    pull = np.diag((2 * noise_mm**2 + 0.1) / np.repeat([1.0, 0.03], 3) ** 2)
    step = np.linalg.solve(terms.T @ terms + pull, terms.T @ (change_mm - terms @ guess))
    return np.asarray(guess + step)


def _local_median(values: Floats) -> Floats:
    windows = sliding_window_view(np.pad(values, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    return np.asarray(np.median(windows, axis=1))
