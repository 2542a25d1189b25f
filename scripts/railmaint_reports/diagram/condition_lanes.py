"""The lanes that show a track as it is now: its squats, its zones and its wear."""

import math
from collections import defaultdict
from collections.abc import Sequence

from railmaint_planner.order.entries import KnownSquat, Stretch
from railmaint_planner.order.line_map import Wear, Zone
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.diagram.content import Key, Lane, Mark
from railmaint_reports.order_cells import written_stretch

# A squat is drawn as long from this share of the limit.
_LONG_SHARE = 0.7
_WEAR_SHADES = 4
# Of two rails, these are drawn below the track.
_LOWER_RAILS = ("right", "south", "west", "low", "inner", "six-foot")
_ACTIONS = {
    "none": "Not treated this month",
    "grind": "Ground this month",
    "repair": "Repaired this month",
    "replace": "Its rail is replaced this month",
}
ZONE_KEY = Key("bar", "zone", "no grinding")


def squat_lanes(
    order: WorkOrder, track: Stretch, squats: Sequence[KnownSquat], background: Sequence[Mark]
) -> list[Lane]:
    """The track, with a lane of squats for each rail above it or below it."""
    by_rail: defaultdict[str, list[Mark]] = defaultdict(list)
    # The longest come last, so that they are drawn on top.
    for squat in sorted(squats, key=lambda each: each.length_mm):
        by_rail[squat.rail].append(_squat_mark(order, squat))
    rails = set(by_rail) or {""}
    if rails & {"left", "right"}:
        rails |= {"left", "right"}
    upper = sorted(rails - set(_LOWER_RAILS), key=lambda rail: (rail == "left", rail))
    lower = [rail for rail in _LOWER_RAILS if rail in rails]
    return [
        *(Lane(_rail_name(rail, rails), "up", by_rail[rail], background) for rail in upper),
        Lane("", "track", [Mark(track.start_km, track.end_km, "rails")]),
        *(Lane(_rail_name(rail, rails), "down", by_rail[rail], background) for rail in lower),
    ]


def zone_marks(order: WorkOrder, zones: Sequence[Zone]) -> list[Mark]:
    """The stretches that are never ground."""
    marks = []
    for zone in zones:
        figures = f"No grinding: {zone.reason or 'no reason given'}\n{written_stretch(order, zone)}"
        marks.append(Mark(zone.start_km, zone.end_km, "zone", figures, zone.reason))
    return marks


def wear_marks(order: WorkOrder, wear: Sequence[Wear]) -> list[Mark]:
    """The grindings that each stretch has had. The shade darkens as they run out."""
    most = order.scenario.grinding.max_grindings
    marks = []
    for stretch in wear:
        used = stretch.grindings_used
        figures = f"Wear: {used} of {most} grindings used\n{written_stretch(order, stretch)}"
        style = f"wear-{_wear_shade(used, most)}"
        marks.append(Mark(stretch.start_km, stretch.end_km, style, figures, str(used)))
    return marks


def squat_keys(order: WorkOrder) -> list[Key]:
    """The legend of the squats."""
    limit_mm = _limit_mm(order)
    keys = [
        Key("dot", "squat", f"squat under {_LONG_SHARE * limit_mm:.3g} mm"),
        Key("dot", "squat long", f"up to {limit_mm:g} mm"),
        Key("dot", "squat over", f"over {limit_mm:g} mm"),
        Key("dot", "squat treated", "hollow: treated this month"),
    ]
    if order.limit_mm is not None:
        keys.append(Key("line", "limit", "the limit"))
    return keys


def wear_keys(order: WorkOrder) -> list[Key]:
    """The legend of the wear: its lightest shade, one in the middle, and the darkest."""
    most = order.scenario.grinding.max_grindings
    return [
        Key("bar", f"wear-{_wear_shade(used, most)}", f"{used} of {most} grindings used")
        for used in sorted({0, most // 2, most})
    ]


def _squat_mark(order: WorkOrder, squat: KnownSquat) -> Mark:
    style = "squat"
    heading = f"Squat {squat.label}".strip() + f": {squat.length_mm:.1f} mm"
    if squat.length_mm > _limit_mm(order):
        style += " over"
        heading += ", severe" if order.limit_mm is None else ", over the limit"
    elif squat.length_mm >= _LONG_SHARE * _limit_mm(order):
        style += " long"
    if squat.action != "none":
        style += " treated"
    place = f"{squat.position} ({order.notation.name})"
    if squat.rail:
        place += f", {_rail_name(squat.rail, {squat.rail}).lower()}"
    figures = f"{heading}\n{place}\n{_ACTIONS[squat.action]}"
    return Mark(squat.position_km, squat.position_km, style, figures, length_mm=squat.length_mm)


def _limit_mm(order: WorkOrder) -> float:
    return order.limit_mm or order.scenario.limits.severe_mm


def _rail_name(rail: str, rails: set[str]) -> str:
    if not rail:
        return "Squats" if len(rails) == 1 else "Rail unknown"
    return "Both rails" if rail == "both" else f"{rail.capitalize()} rail"


def _wear_shade(used: int, most: int) -> int:
    """The darkest shade is kept for rail that cannot be ground again."""
    return _WEAR_SHADES if used >= most else math.floor(_WEAR_SHADES * used / most)
