"""A stretch of a diagram, laid out for ``templates/diagram.html``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from railmaint_reports.diagram.content import Band, Diagram, Lane, Mark
from railmaint_reports.diagram.labels import (
    OVERHANG_PX,
    Label,
    labels_at_scale,
    labels_for_zooming,
    labels_inside,
    width_px,
)
from railmaint_reports.diagram.scale import Scale, multiples_km, scales_of, tick_label, unit_km

# The width of the drawing on paper, without the names of the lanes. No screen draws it narrower.
_PAPER_WIDTH_PX = 600
_LEAST_TICK_GAP_PX = 56
_BOLD_WIDENING = 1.1
_MOST_TICKS = 2000
# For a line of up to so many kilometres, the kilometres of one printed strip.
_PRINTED_KM = ((50, 5.0), (300, 10.0), (math.inf, 20.0))
_PRINTED_MILES_PER_KM = 0.5
_TRACKS_PER_PAGE = 3
# A lane of squats reaches this far beyond the limit. A longer squat is drawn at its edge.
_HEADROOM = 1.3
_USUAL_LIMIT_MM = 50.0


@dataclass(frozen=True)
class Axis:
    """The ticks of one scale, for which there is room from ``least_px_per_km`` on."""

    step_km: float
    least_px_per_km: float
    ticks: list[tuple[float, str]]
    small_ticks_km: list[float]


@dataclass(frozen=True)
class Strip:
    """A diagram from one position to another.

    Attributes:
        diagram: The diagram, with only what lies in the stretch.
        start_km: The position of the left edge.
        end_km: The position of the right edge.
        can_zoom: Whether it has the ticks and labels for every zoom, or those for paper alone.
    """

    diagram: Diagram
    start_km: float
    end_km: float
    can_zoom: bool

    @property
    def title(self) -> str:
        """The line and the stretch."""
        notation = self.diagram.notation
        stretch = f"{notation.write(self.start_km)}–{notation.write(self.end_km)}"
        return f"{self.diagram.name} {stretch} ({notation.name})".strip()

    @property
    def px_per_km(self) -> float:
        """The scale on paper, which also holds on a screen until a script has measured that."""
        return _PAPER_WIDTH_PX / (self.end_km - self.start_km)

    @property
    def margin_px(self) -> int:
        """The room at either end, into which the label of a tick on that end can reach."""
        notation = self.diagram.notation
        ends = (tick_label(notation, self.start_km), tick_label(notation, self.end_km))
        return round(max(OVERHANG_PX, _BOLD_WIDENING * max(map(width_px, ends)) / 2))

    def x(self, km: float) -> float:
        """A position as a percentage of the strip's width."""
        return round(100 * (km - self.start_km) / (self.end_km - self.start_km), self._decimals)

    def width(self, mark: Mark) -> float:
        """The length of a mark as a percentage of the strip's width."""
        return round(self.x(mark.end_km) - self.x(mark.start_km), self._decimals)

    def y(self, lane: Lane, length_mm: float) -> float:
        """A squat's length as a percentage of its lane's height, from the lane's top."""
        top_mm = _HEADROOM * (self.diagram.limit_mm or _USUAL_LIMIT_MM)
        height = 92 * min(length_mm / top_mm, 1.0)
        return round(100 - height if lane.shape == "up" else height, 1)

    def labels(self, lane: Lane) -> list[Label]:
        """The labels of one of the strip's lanes."""
        if lane.shape == "cells":
            labels = labels_inside(lane.marks)
        elif self.can_zoom:
            labels = labels_for_zooming(lane.marks, self.start_km, self.end_km)
        else:
            labels = labels_at_scale(lane.marks, self.start_km, self.end_km, self.px_per_km)
        return [each for each in labels if self.can_zoom or each.least_px_per_km <= self.px_per_km]

    def axes(self) -> tuple[Axis, list[Axis]]:
        """The axis that suits the scale on paper, and all those that the strip may need."""
        length_km = self.end_km - self.start_km
        scales = scales_of(self.diagram.notation)
        usable = [each for each in scales if length_km / each.step_km <= _MOST_TICKS]
        usable = usable or scales[-1:]
        fitting = [each for each in usable if self._least_px_per_km(each) <= self.px_per_km]
        on_paper = fitting[0] if fitting else usable[-1]
        if not self.can_zoom:
            usable = [on_paper]
        axes = [self._axis(scale) for scale in usable]
        return axes[usable.index(on_paper)], axes

    @property
    def _decimals(self) -> int:
        return 5 if self.can_zoom else 2

    def _least_px_per_km(self, scale: Scale) -> float:
        widest_px = width_px(self.diagram.notation.write(self.end_km))
        return max(widest_px, _LEAST_TICK_GAP_PX) / scale.step_km

    def _axis(self, scale: Scale) -> Axis:
        ticks_km = multiples_km(scale.step_km, self.start_km, self.end_km)
        ticks = [(km, tick_label(self.diagram.notation, km)) for km in ticks_km]
        small_ticks_km = multiples_km(scale.step_km / scale.divisions, self.start_km, self.end_km)
        if len(small_ticks_km) > _MOST_TICKS:
            small_ticks_km = []
        return Axis(scale.step_km, self._least_px_per_km(scale), ticks, small_ticks_km)


def whole_strip(diagram: Diagram) -> Strip:
    """All of a diagram, for a screen on which one can zoom."""
    return replace(strip_of(diagram, diagram.start_km, diagram.end_km), can_zoom=True)


def strip_of(diagram: Diagram, start_km: float, end_km: float) -> Strip:
    """A stretch of a diagram at a fixed scale, with the tracks that reach into it."""
    bands = [
        _band_within(band, start_km, end_km)
        for band in diagram.bands
        if band.start_km < end_km and start_km < band.end_km
    ]
    return Strip(replace(diagram, bands=bands), start_km, end_km, can_zoom=False)


def printed_strips(diagram: Diagram) -> list[Strip]:
    """The whole diagram in lengths that can be read on paper, all at one scale."""
    line_km = diagram.end_km - diagram.start_km
    strip_km = next(strip_km for most_km, strip_km in _PRINTED_KM if line_km <= most_km)
    unit = unit_km(diagram.notation)
    if unit != 1:
        strip_km *= _PRINTED_MILES_PER_KM * unit
    if line_km <= strip_km:
        edges_km = [diagram.start_km, diagram.end_km]
    else:
        first_km = math.floor(diagram.start_km / unit + 1e-9) * unit
        count = math.ceil((diagram.end_km - first_km) / strip_km - 1e-9)
        edges_km = [first_km + index * strip_km for index in range(count + 1)]
    strips = []
    for start_km, end_km in pairwise(edges_km):
        strip = strip_of(diagram, start_km, end_km)
        bands = strip.diagram.bands
        for first in range(0, len(bands), _TRACKS_PER_PAGE):
            few_tracks = replace(diagram, bands=bands[first : first + _TRACKS_PER_PAGE])
            strips.append(replace(strip, diagram=few_tracks))
    return strips


def _band_within(band: Band, start_km: float, end_km: float) -> Band:
    lanes = [
        replace(
            lane,
            marks=_marks_within(lane.marks, start_km, end_km),
            background=_marks_within(lane.background, start_km, end_km),
        )
        for lane in band.lanes
    ]
    return replace(band, lanes=lanes)


def _marks_within(marks: Sequence[Mark], start_km: float, end_km: float) -> list[Mark]:
    """The marks cut to a stretch. A point on its edge is kept, and a bar that ends there is not."""
    kept = []
    for mark in marks:
        if start_km <= mark.start_km and mark.end_km <= end_km:
            kept.append(mark)
        elif mark.start_km < end_km and start_km < mark.end_km:
            kept.append(
                replace(
                    mark, start_km=max(mark.start_km, start_km), end_km=min(mark.end_km, end_km)
                )
            )
    return kept
