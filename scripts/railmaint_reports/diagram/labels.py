"""Where the labels of a lane go, so that none is written over another."""

from collections.abc import Sequence
from dataclasses import dataclass

from railmaint_reports.diagram.content import Mark

_LETTER_PX = 6.6
_GAP_PX = 5.0
_MOST_LETTERS = 22
# A label that would have to move further to the right than this is left out.
_MOST_SHIFT_PX = 30.0
# How far a label may reach into the margin at either end of a strip.
OVERHANG_PX = 20.0
# Marks at one position count as this far apart.
_NEAREST_KM = 1e-6


@dataclass(frozen=True)
class Label:
    """Text centred on a position, for which there is room from ``least_px_per_km`` on."""

    km: float
    text: str
    style: str
    least_px_per_km: float = 0.0


def width_px(text: str) -> float:
    """About how much room a label needs, with the gap to its neighbour."""
    return len(text) * _LETTER_PX + _GAP_PX


def labels_inside(marks: Sequence[Mark]) -> list[Label]:
    """A label in each mark, which shows once the mark is wide enough for it."""
    return [
        _label(mark, _middle_km(mark), width_px(_text(mark)) / (mark.end_km - mark.start_km))
        for mark in marks
        if mark.label and mark.end_km > mark.start_km
    ]


def labels_for_zooming(marks: Sequence[Mark], start_km: float, end_km: float) -> list[Label]:
    """A label above each mark, which shows once it is clear of the strip's ends and the others."""
    labels: list[Label] = []
    for mark in _with_labels(marks):
        km = _middle_km(mark)
        half_px = width_px(_text(mark)) / 2
        to_the_end_km = max(min(km - start_km, end_km - km), _NEAREST_KM)
        least_px_per_km = max(half_px - OVERHANG_PX, 0.0) / to_the_end_km
        # A long label can reach past a short one, so the last few count.
        for earlier in labels[-3:]:
            room_px = width_px(earlier.text) / 2 + half_px
            least_px_per_km = max(least_px_per_km, room_px / max(km - earlier.km, _NEAREST_KM))
        labels.append(_label(mark, km, least_px_per_km))
    return labels


def labels_at_scale(
    marks: Sequence[Mark], start_km: float, end_km: float, px_per_km: float
) -> list[Label]:
    """A label above each mark, moved a little where the strip's end or a label is in the way."""
    labels = []
    free_from_px = start_km * px_per_km - OVERHANG_PX
    free_until_px = end_km * px_per_km + OVERHANG_PX
    for mark in _with_labels(marks):
        half_px = width_px(_text(mark)) / 2
        wanted_px = _middle_km(mark) * px_per_km
        leftmost_px = free_from_px + half_px
        middle_px = min(max(wanted_px, leftmost_px), free_until_px - half_px)
        if middle_px >= leftmost_px and middle_px - wanted_px <= _MOST_SHIFT_PX:
            labels.append(_label(mark, middle_px / px_per_km, 0.0))
            free_from_px = middle_px + half_px
    return labels


def _with_labels(marks: Sequence[Mark]) -> list[Mark]:
    return sorted((mark for mark in marks if mark.label), key=_middle_km)


def _label(mark: Mark, km: float, least_px_per_km: float) -> Label:
    return Label(km, _text(mark), mark.style, least_px_per_km)


def _middle_km(mark: Mark) -> float:
    return (mark.start_km + mark.end_km) / 2


def _text(mark: Mark) -> str:
    if len(mark.label) <= _MOST_LETTERS:
        return mark.label
    return mark.label[: _MOST_LETTERS - 1] + "…"
