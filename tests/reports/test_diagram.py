"""The straight-line diagram and the crew's sheets, without a browser."""

from dataclasses import replace
from html.parser import HTMLParser
from itertools import pairwise

import pytest
from hypothesis import given, strategies as st

from railmaint_env.readers import Notation
from railmaint_reports.crew_sheets import crew_sheets
from railmaint_reports.diagram.content import Band, Diagram, Lane, Mark
from railmaint_reports.diagram.labels import labels_at_scale, labels_for_zooming, width_px
from railmaint_reports.diagram.of_order import OrderDrawing
from railmaint_reports.diagram.strips import printed_strips, whole_strip
from railmaint_reports.order_page import order_page
from railmaint_reports.page import render_page
from railmaint_reports.tables import TextTable


def elements_of(page):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(page)
    return found


def lanes_of(band):
    return {lane.name: lane.marks for lane in band.lanes}


def extents_of(marks):
    return [(round(mark.start_km, 3), round(mark.end_km, 3)) for mark in marks]


def line_with(marks, start_km, end_km, form="km"):
    return Diagram("", Notation(form), [Band("", start_km, end_km, [Lane("", "bars", marks)])])


def test_each_track_has_its_own_squats_by_rail_and_its_own_wear_zones_and_work(order):
    (diagram,) = OrderDrawing(order).diagrams()
    bands = {band.name: lanes_of(band) for band in diagram.bands}
    up = bands["Track Up"]
    down = bands["Track Down"]
    counts = [len(lanes[rail]) for lanes in (up, down) for rail in ("Left rail", "Right rail")]
    assert counts == [30, 31, 60, 1]
    assert [(mark.start_km, mark.end_km, mark.label) for mark in up["Wear"]] == [
        (10, 15, "1"),
        (15, 25, "0"),
    ]
    assert (extents_of(up["Zones"]), down["Zones"]) == ([(12.02, 12.06), (24, 24.1)], [])
    assert (extents_of(up["Repairs"]), down["Repairs"]) == ([(17.5, 17.5)], [])
    assert extents_of(down["Jobs"]) == extents_of(j for j in order.jobs if j.track == "Down") != []
    (window,) = [mark for mark in down["Closures"] if mark.style == "window"]
    assert window.figures.startswith("1 window on offer")  # the one in May is not this month's


@pytest.mark.slow
def test_a_squat_is_drawn_at_its_place_and_beyond_the_limit_if_it_is_over_it(order):
    elements = elements_of(order_page(order, "survey.csv"))
    squat = next(each for _, each in elements if "62.0 mm, over" in each.get("aria-label", ""))
    limits = [float(each["y1"][:-1]) for _, each in elements if each.get("x2") == "100%"]
    assert squat["cx"] == "50.0%"  # km 17.5, on a line from 10 to 25
    assert float(squat["cy"][:-1]) > max(limits)  # the right rail's squats hang down


@pytest.mark.slow
def test_users_text_is_never_markup_and_the_page_loads_nothing(order, hostile):
    elements = elements_of(order_page(order, hostile))
    assert [tag for tag, _ in elements].count("script") == 1
    assert not any("onerror" in each for _, each in elements)
    links = [each[key] for _, each in elements for key in ("src", "href") if key in each]
    assert all(link.startswith(("data:", "#")) for link in links)
    figures = [each.get("aria-label", "") for _, each in elements]
    assert any(text.startswith(f"No grinding: {hostile}") for text in figures)


def test_a_crews_sheet_has_its_own_work_and_only_the_zones_near_it(order, hostile):
    unbooked, first, second = crew_sheets(order, OrderDrawing(order))
    assert unbooked.title == "Closure still to be requested"
    assert [row[0] for row in unbooked.tables[0].rows] == ["R1"]
    assert (first.title[:14], second.title[:14]) == ("Wed 2027-03-03", "Fri 2027-03-05")
    assert first.tables[0].note == f"Do not grind: 12.020–12.060 {hostile}."
    for sheet, slot in zip((first, second), order.slots, strict=True):
        (strip,) = sheet.strips
        (band,) = strip.diagram.bands
        assert band.name == f"Track {slot.track}"
        assert extents_of(lanes_of(band)["Jobs"]) == extents_of(slot.clusters)
        assert strip.end_km - strip.start_km < 3


@pytest.mark.parametrize(("length_km", "count"), [(3, 1), (20, 4), (100, 10), (1000, 50)])
def test_print_breaks_a_line_into_lengths_of_one_scale(length_km, count):
    strips = printed_strips(line_with([], 130, 130 + length_km))
    assert [strip.end_km - strip.start_km for strip in strips] == [length_km / count] * count


@given(st.floats(-50, 500), st.floats(0.1, 400), st.floats(0, 1), st.floats(0, 1), st.booleans())
def test_print_loses_no_mark_and_no_metre_of_one(start_km, length_km, first, second, in_miles):
    low_km, high_km = (start_km + length_km * share for share in sorted((first, second)))
    marks = [Mark(low_km, high_km, "bar"), Mark(high_km, high_km, "point")]
    line = line_with(marks, start_km, start_km + length_km, "mi ch" if in_miles else "km")
    strips = printed_strips(line)
    drawn = [mark for strip in strips for mark in strip.diagram.bands[0].lanes[0].marks]
    assert sum(mark.end_km - mark.start_km for mark in drawn) == pytest.approx(high_km - low_km)
    assert marks[1] in drawn


def test_the_scale_is_in_the_surveys_notation():
    axis, _ = whole_strip(line_with([], 19.2, 21, "mi ch")).axes()
    assert [text for _, text in axis.ticks][:3] == ["12m 00ch", "12m 10ch", "12m 20ch"]
    assert axis.ticks[0][0] == pytest.approx(12 * 1.609344)


@given(st.lists(st.tuples(st.floats(0, 10), st.integers(1, 40)), max_size=30), st.floats(1, 900))
def test_no_label_is_written_over_another_or_off_the_strip(places, px_per_km):
    marks = [Mark(km, km, "", label="x" * letters) for km, letters in places]
    zoomed = [
        each for each in labels_for_zooming(marks, 0, 10) if each.least_px_per_km <= px_per_km
    ]
    for labels in zoomed, labels_at_scale(marks, 0, 10, px_per_km):
        for label in labels:
            to_the_end_px = min(label.km, 10 - label.km) * px_per_km
            assert width_px(label.text) / 2 - to_the_end_px < 21
        for left, right in pairwise(labels):
            room_px = (width_px(left.text) + width_px(right.text)) / 2
            assert (right.km - left.km) * px_per_km >= room_px - 1e-3


def test_neighbours_are_both_labelled_on_paper_and_once_the_zoom_parts_them():
    marks = [Mark(5, 5, "", label="R1"), Mark(5.01, 5.01, "", label="R2")]
    assert [label.text for label in labels_at_scale(marks, 0, 10, 60)] == ["R1", "R2"]
    least = [label.least_px_per_km for label in labels_for_zooming(marks, 0, 10)]
    assert least == pytest.approx([0, width_px("R1") / 0.01])


def test_scattered_work_gets_short_pieces_on_a_nights_sheet(order):
    (repair,) = order.repairs
    places_km = [10.5 + 1.5 * index for index in range(10)]
    repairs = [replace(repair, position_km=km) for km in places_km]
    strips = OrderDrawing(order).crew_strips([], [], repairs)
    drawn = [mark for strip in strips for mark in lanes_of(strip.diagram.bands[0])["Repairs"]]
    assert [mark.start_km for mark in drawn] == places_km
    assert [strip.end_km - strip.start_km for strip in strips] == pytest.approx([6.8, 6.8])


@pytest.mark.parametrize(
    "text", ["130.500–131.580", "12m 75ch–13m 02ch", "26,0+250–26,2+50", "Wed 2027-03-03 01:00"]
)
def test_a_range_or_a_date_is_kept_on_one_line(text):
    page = render_page("", "", [TextTable("", ["km"], [[f"see {text} <b>"]])])
    assert f'see <span class="whole">{text}</span> &lt;b&gt;' in page
