"""From dated surveys of one line to a scenario with its own growth law."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from railmaint_env import InputError, Scenario, Survey
from railmaint_env.model import OFFSET, SLOPE, Bools, Floats, squat_laws
from railmaint_planner.condition.matching import match_squats
from railmaint_planner.fitting.model import LONGEST_MM, PIECES, GrowthModel, growth_mm
from railmaint_planner.fitting.pairs import Pairs
from railmaint_planner.fitting.regression import LEAST_PAIRS, FittedWeights, fit_weights
from railmaint_planner.fitting.screening import Screened, screen
from railmaint_planner.months import months_between

_LEAST_MONTHS = 0.25
_MOST_MONTHS = 60
# No survey measures this badly: such pairs are different squats that happen to lie close.
_MOST_NOISE_MM = 12.0
# So few squats below a survey's threshold are exceptions, and do not hide it.
_SHARE_BELOW_THRESHOLD = 0.005
# Fewer copied lengths than this move the fit by less than its other errors.
_SHARE_COPIED = 0.05
_MARGIN_IN_NOISES = 1.5
_PRECISION_MM = 0.1
_NOTABLE_SHIFT_M = 3.0


@dataclass(frozen=True)
class Interval:
    """The squats matched between two surveys.

    Attributes:
        start: The date of the first survey.
        end: That of the second.
        squats: The number of squats in the first.
        pairs: The lengths of those that are matched.
        treated: Which pairs look ground or repaired.
        used: Which pairs the law is fitted to.
        noise_mm: The standard deviation of a measured length.
        shift_m: The second survey's median shift along the line.
        tolerance_m: How far apart a pair could lie, once the shift was taken out.
    """

    start: date
    end: date
    squats: int
    pairs: Pairs
    treated: Bools
    used: Bools
    noise_mm: float
    shift_m: float
    tolerance_m: float


@dataclass(frozen=True)
class LawPiece:
    """The growth in a mean month at ``length_mm``, the mean length of the piece's pairs."""

    name: str
    pairs: int
    fitted: bool
    slope_fitted: bool
    length_mm: float
    growth_mm: float
    standard_error_mm: float | None
    default_growth_mm: float


@dataclass(frozen=True)
class GrowthFit:
    """A fitted law of growth.

    Attributes:
        scenario: The paper's scenario, with the fitted ``growth`` table.
        law: The fitted law of a mean month.
        default_law: The paper's law of a mean month.
        pieces: How light, medium and severe squats grow.
        intervals: What was matched between each two surveys.
        rmse_mm: The error in predicting the later length of a pair.
        notes: What the user should know before trusting the fit.
    """

    scenario: Scenario
    law: Floats
    default_law: Floats
    pieces: tuple[LawPiece, ...]
    intervals: tuple[Interval, ...]
    rmse_mm: float
    notes: tuple[str, ...]


def fit_growth(surveys: Mapping[date, Survey], tolerance_m: float | None = None) -> GrowthFit:
    """Fit Table 2's law to the squats that are seen, untreated, in consecutive surveys.

    Args:
        surveys: Two or more surveys of one track, by their dates.
        tolerance_m: How far apart two surveys may place one squat, apart from their shift along
            the line. By default it follows the scatter of the positions.

    Returns:
        The law, a scenario that has it, and the evidence for it.

    Raises:
        InputError: If the dates are unusable, or the surveys support no piece of the law.
    """
    if len(surveys) < 2:
        raise InputError("a fit needs at least two surveys of the line, on different dates")
    if tolerance_m is not None and not 0 <= tolerance_m < math.inf:
        raise InputError(f"the tolerance must be 0 m or more, not {tolerance_m}")
    paper = Scenario()
    default = GrowthModel.default(paper)
    intervals = tuple(
        _interval(surveys, start, end, tolerance_m, default)
        for start, end in pairwise(sorted(surveys))
    )
    usable = [(each.pairs.only(each.used), each.noise_mm) for each in intervals if each.used.any()]
    found = fit_weights(usable, default) if usable else None
    if found is None or not found.free.any():
        raise InputError(_refusal_message(intervals))

    pivots_mm = found.model.pivots_mm
    law = found.model.law
    default_mm = growth_mm(pivots_mm, default.law)
    fitted_mm = growth_mm(pivots_mm, law)
    pieces = tuple(
        LawPiece(
            name,
            int(found.pairs[i]),
            bool(found.free[i]),
            bool(found.free[3 + i]),
            float(pivots_mm[i]),
            float(fitted_mm[i]),
            float(found.errors[i] * default_mm[i]) if found.free[i] else None,
            float(default_mm[i]),
        )
        for i, name in enumerate(PIECES)
    )
    # How a fast, an average and a slow month compare with the mean one, piece by piece.
    ratios = np.array([growth_mm(pivots_mm, each) for each in squat_laws(paper)]) / default_mm
    months = sum(pairs.months for pairs, _ in usable)
    notes = (*_notes(pieces, intervals), _note_on_months(ratios, paper, months))
    scenario = _scenario(paper, found, ratios)
    return GrowthFit(scenario, law, default.law, pieces, intervals, found.rmse_mm, notes)


def _interval(
    surveys: Mapping[date, Survey],
    start: date,
    end: date,
    tolerance_m: float | None,
    default: GrowthModel,
) -> Interval:
    months = months_between(start, end)
    if not _LEAST_MONTHS <= months <= _MOST_MONTHS:
        raise InputError(
            f"the surveys of {start} and {end} must be more than a week and at most five years "
            "apart; check the dates, or leave one out"
        )
    matching = match_squats(surveys[start], surveys[end], tolerance_m=tolerance_m)
    before_mm = surveys[start].length_mm[matching.earlier]
    after_mm = surveys[end].length_mm[matching.later]
    pairs = Pairs(months, before_mm, after_mm).only(~matching.doubtful)
    pairs = pairs.only(np.maximum(pairs.before_mm, pairs.after_mm) <= LONGEST_MM)
    screened = screen(pairs, default)
    used = screened.kept & (screened.noise_mm <= _MOST_NOISE_MM)
    if used.any():
        used &= _clear_of_threshold(pairs, screened)
    squats = len(surveys[start])
    shift_m = 1000 * float(np.median(matching.shift_km[matching.later])) if len(pairs) else 0.0
    return Interval(
        start,
        end,
        squats,
        pairs,
        screened.treated,
        used,
        screened.noise_mm,
        shift_m,
        matching.tolerance_m,
    )


def _clear_of_threshold(pairs: Pairs, screened: Screened) -> Bools:
    """The pairs that are long enough to be listed by both surveys, whatever their errors.

    A survey lists nothing under some length. Near it, the pairs that are left are those whose
    first measurement was too long, and they seem to grow too little.
    """
    shorter_mm = np.minimum(pairs.before_mm, pairs.after_mm)[screened.kept]
    threshold_mm = np.quantile(shorter_mm, _SHARE_BELOW_THRESHOLD, method="lower")
    typical_mm = max(float(np.median(pairs.change_mm[screened.kept])), 0)
    least_mm = float(threshold_mm) + _MARGIN_IN_NOISES * screened.noise_mm + typical_mm / 2
    return pairs.middle_mm >= least_mm - _PRECISION_MM


def _scenario(paper: Scenario, found: FittedWeights, ratios: Floats) -> Scenario:
    law = found.model.law
    fitted = found.free[:3]
    slope = np.where(fitted, 1 + ratios * (law[SLOPE : SLOPE + 3] - 1), paper.growth.slope)
    offset_mm = np.where(fitted, ratios * law[OFFSET : OFFSET + 3], paper.growth.offset_mm)
    try:
        return paper.updated({"growth": {"slope": slope.round(5), "offset_mm": offset_mm.round(4)}})
    except InputError:
        raise InputError(
            "the squats would more than double in a month; check the dates and the length units"
        ) from None


def _refusal_message(intervals: Sequence[Interval]) -> str:
    tolerance_m = max(each.tolerance_m for each in intervals)
    matched = sum(len(each.pairs) for each in intervals)
    treated = sum(int(each.treated.sum()) for each in intervals)
    return (
        f"the surveys cannot support any piece of the growth law: {matched} squats match within "
        f"{tolerance_m:.3g} m, of which {treated} look treated. A piece needs {LEAST_PAIRS} "
        "untreated ones whose growth stands out from the noise; check the dates, the units "
        "and that the surveys share one chainage, change --tolerance-m, "
        "or give surveys further apart"
    )


def _notes(pieces: Sequence[LawPiece], intervals: Sequence[Interval]) -> Iterator[str]:
    for each in intervals:
        span = f"From {each.start} to {each.end}"
        if 2 * len(each.pairs) < each.squats:
            yield (
                f"{span} only {len(each.pairs)} of {each.squats} squats match; check that the "
                "surveys share one chainage, and the tolerance."
            )
        if abs(each.shift_m) >= _NOTABLE_SHIFT_M:
            yield f"{span} the positions shifted by {each.shift_m:+.0f} m, which is allowed for."
        if each.noise_mm > _MOST_NOISE_MM:
            yield f"{span} the matched lengths are too unlike to be used; check the chainage."
        if 2 * each.treated.sum() > len(each.pairs):
            yield f"{span} most squats look treated. If they were not, the growth is overstated."
        if copied := _copied(each.pairs):
            yield (
                f"{span} the lengths of {copied} of {len(each.pairs)} squats are exactly the same. "
                "If they were carried over and not measured, the growth is understated."
            )
    for piece in pieces:
        name = f"{piece.name.title()} squats"
        if piece.pairs < LEAST_PAIRS:
            yield f"{name} keep the default: {piece.pairs} pairs, where {LEAST_PAIRS} are needed."
        elif not piece.fitted:
            yield f"{name} keep the default: their growth does not stand out from the noise."
        elif not piece.slope_fitted:
            yield f"{name} grow by a multiple of the default: the data support no other slope."
    if slow := [piece.name for piece in pieces if piece.growth_mm < piece.default_growth_mm / 2]:
        yield (
            f"Growth is under half the default's ({', '.join(slow)} squats). Grinding the whole "
            "line between surveys far apart can look the same; check that it was not done."
        )


def _copied(pairs: Pairs) -> int:
    """How many lengths did not change at all, if that is far commoner than any other change."""
    change_mm = pairs.change_mm.round(6)
    same = int((change_mm == 0).sum())
    others = change_mm[change_mm != 0]
    commonest = np.unique(others, return_counts=True)[1].max(initial=0)
    return same if same > max(2 * commonest, _SHARE_COPIED * len(pairs)) else 0


def _note_on_months(ratios: Floats, paper: Scenario, months: float) -> str:
    spread = np.sqrt(np.array(paper.growth.probabilities) @ (ratios - 1) ** 2).mean()
    return (
        "The fit is the mean month. Surveys cannot tell fast, average and slow months apart, so "
        f"these keep the default's proportions. Months that vary so much leave a mean over "
        f"{months:.3g} of them uncertain by a further {spread / math.sqrt(max(months, 1)):.0%}."
    )
