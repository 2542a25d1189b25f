"""The diagrams of a programme: each track as it is now, with the years running down from it."""

from bisect import bisect_right
from collections.abc import Sequence

from railmaint_planner.forecast.results import Year
from railmaint_planner.order.entries import Stretch
from railmaint_planner.order.programme import LikelyWork, Programme, Renewal
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.diagram import condition_lanes, work_lanes
from railmaint_reports.diagram.content import Diagram, Key, Lane, Mark, by_track
from railmaint_reports.diagram.of_order import band_of, diagrams_by_line
from railmaint_reports.order_cells import money, written_stretch

# The chances from which the next darker shade is used, and what each shade is called.
_SHADES_FROM = (0.25, 0.5, 0.75)
_SHADE_NAMES = ("under 25%", "from 25%", "from 50%", "from 75%")
# Renewals come last, since they are drawn over the lower half of the same year's grinding.
_WORK_NAMES = {"grind": "Grinding", "replace": "New rail"}


def programme_diagrams(programme: Programme) -> list[Diagram]:
    """Each line with the likely work of each year, under the first budget."""
    order = programme.order
    outcome = programme.budgets[0]
    squats = by_track(order.squats)
    wear = by_track(order.wear)
    zones = by_track(order.zones)
    fixes = by_track(order.fixes)
    work = by_track(outcome.work)
    renewals = by_track(programme.renewals)
    bands = []
    for track in order.tracks:
        name = (track.line, track.track)
        zone_marks = condition_lanes.zone_marks(order, zones[name])
        lanes = condition_lanes.squat_lanes(order, track, squats[name], zone_marks)
        lanes.append(Lane("Wear now", "cells", condition_lanes.wear_marks(order, wear[name])))
        if order.zones:
            lanes.append(Lane("Zones", "bars", zone_marks))
        if order.fixes:
            lanes.append(Lane("Fixed", "bars", work_lanes.fix_marks(order, fixes[name])))
        lanes += [_year_lane(order, year, work[name]) for year in outcome.years]
        if programme.renewals:
            lanes.append(Lane("To order", "cells", _renewal_marks(order, renewals[name])))
        bands.append(band_of(track, lanes))
    return diagrams_by_line(order, bands)


def programme_legend(programme: Programme) -> list[Key]:
    """The meaning of the marks of ``programme_diagrams``."""
    order = programme.order
    keys = [*condition_lanes.squat_keys(order), *condition_lanes.wear_keys(order)]
    if order.zones:
        keys.append(condition_lanes.ZONE_KEY)
    if order.fixes:
        keys += work_lanes.FIX_KEYS
    for work, name in _WORK_NAMES.items():
        for shade, chance in enumerate(_SHADE_NAMES):
            meaning = f"chance of {name.lower()}: {chance}" if shade == 0 else chance
            keys.append(Key("bar", f"likely {work} chance-{shade}", meaning))
    if programme.renewals:
        keys.append(Key("bar", "to-order", "rail to order, with its year"))
    return keys


def _year_lane(order: WorkOrder, year: Year, work: Sequence[LikelyWork]) -> Lane:
    first_month, last_month = year.months.split("/")
    marks = []
    for kind, name in _WORK_NAMES.items():
        stretches = [each for each in work if (each.year, each.work) == (year.year, kind)]
        for run in _runs_of_one_shade(stretches):
            place = Stretch(run[0].start_km, run[-1].end_km)
            lowest = min(each.chance for each in run)
            highest = max(each.chance for each in run)
            chance = f"{lowest:.0%}" if lowest == highest else f"{lowest:.0%} to {highest:.0%}"
            lines = [
                f"{name} in year {year.year}: a chance of {chance}",
                written_stretch(order, place),
                f"{first_month} to {last_month}",
            ]
            style = f"likely {kind} chance-{_shade(run[0])}"
            marks.append(Mark(place.start_km, place.end_km, style, "\n".join(lines)))
    calendar_years = first_month[:4]
    if last_month[:4] != calendar_years:
        calendar_years += f"/{last_month[2:4]}"
    return Lane(f"{year.year}: {calendar_years}", "cells", marks)


def _runs_of_one_shade(stretches: Sequence[LikelyWork]) -> list[list[LikelyWork]]:
    """Stretches that touch and look the same are drawn as one, which keeps a long line small."""
    runs: list[list[LikelyWork]] = []
    for stretch in stretches:
        last = runs[-1][-1] if runs else None
        if last and last.end_km == stretch.start_km and _shade(last) == _shade(stretch):
            runs[-1].append(stretch)
        else:
            runs.append([stretch])
    return runs


def _shade(stretch: LikelyWork) -> int:
    return bisect_right(_SHADES_FROM, stretch.chance)


def _renewal_marks(order: WorkOrder, renewals: Sequence[Renewal]) -> list[Mark]:
    marks = []
    for each in renewals:
        lines = [
            f"Year {each.year}: new rail for {written_stretch(order, each)}",
            f"A chance of {each.chance:.0%} within the programme",
            f"Price: {money(order, each.cost)}",
        ]
        if each.earliest_year < each.latest_year:
            lines.insert(2, f"Mostly in years {each.earliest_year} to {each.latest_year}")
        figures = "\n".join(lines)
        label = str(each.year)
        marks.append(Mark(each.start_km, each.end_km, "to-order", figures, label, is_listed=True))
    return marks
