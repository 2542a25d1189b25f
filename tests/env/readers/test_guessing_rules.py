"""For each rule of the readers that no other test needs, a file that is misread without it."""

from datetime import date, datetime

import pytest

from railmaint_env import read_hourly_cost
from railmaint_env.readers import names_cover, read_history, read_no_grind_zones, read_windows


@pytest.mark.parametrize(
    ("content", "options", "position_km", "length_mm"),
    [
        ("Position (m);Length (mm)\n1,234;31,5\n", {}, 0.001234, 31.5),  # the lengths' comma
        ("km,Length in\n12.5,2\n", {}, 12.5, 50.8),
        ("positionm,lengthcm\n12500,3\n", {}, 12.5, 30),
        ("Mileage (miles and yards),mm\n1.0880,30\n", {}, 1.5 * 1.609344, 30),
        ("km,Squat size (mm),Length\n1,30,7\n", {"length_column": "squat-size-mm"}, 1, 30),
    ],
)
def test_a_unit_or_a_column_that_is_named_in_a_rarer_way(
    read, content, options, position_km, length_mm
):
    survey = read(content, **options).survey
    assert (survey.position_km[0], survey.length_mm[0]) == pytest.approx((position_km, length_mm))


@pytest.mark.parametrize(("heading", "day"), [("date (mdy)", "01/02/2027"), ("date", "Sat 2.1.27")])
def test_a_heading_settles_a_surveys_date_and_a_weekday_does_no_harm(read, heading, day):
    assert read(f"km,mm,{heading}\n1,30,{day}\n").surveyed == date(2027, 1, 2)


def test_rails_may_be_named_by_the_compass(read):
    assert read("km,mm,rail\n1,30,N\n2,30,South\n").survey.rails == ("north", "south")


def test_a_remark_labels_a_squat_that_has_no_name(read):
    assert read("km,mm,remark\n1,30,near the bridge\n").survey.labels == ("near the bridge",)


def test_a_label_that_many_squats_share_does_not_make_them_repeats(read):
    rows = "".join(f"1.0{n},30,severe\n" for n in range(8))
    assert read(f"position_km,length_mm,label\n{rows}").warnings == ()


def test_two_surveys_in_one_file_are_noticed_though_they_lie_metres_apart(read):
    rows = "".join(f"{km}.000,30,2027-01-05\n{km}.004,32,2027-02-05\n" for km in range(1, 5))
    (warning,) = read(f"position_km,length_mm,date\n{rows}").warnings
    assert "within 5 m of one with another 'date'" in warning


def test_a_repeated_99_among_short_squats_may_be_a_placeholder(read):
    (warning,) = read("position_km,length_mm\n1,99\n2,99\n3,30\n").warnings
    assert "may be a placeholder" in warning


def test_the_row_numbers_of_a_list_of_zones_name_no_line(saved):
    rows = "".join(f"{n},{n}.1,{n}.2\n" for n in range(1, 12))
    zones = read_no_grind_zones(saved(f"Line no,start_km,end_km\n{rows}")).zones
    assert [zone.line for zone in zones] == [""] * 11


@pytest.mark.parametrize(
    ("heading", "text", "certainty"),
    [("completed", "no", "not done"), ("remark", "only half done", "doubtful")],
)
def test_a_plain_no_or_a_part_counts_against_a_job(saved, heading, text, certainty):
    content = f"date,work,start_km,end_km,{heading}\n2026-06-01,grind,1,2,{text}\n"
    assert read_history(saved(content)).jobs[0].certainty == certainty


@pytest.mark.parametrize("word", ["Total", "Totaal", "Summe:"])
def test_a_weekly_table_may_end_in_a_total_as_a_survey_may(saved, word):
    week = read_hourly_cost(saved(f"hour,daily cost\n0-24,2\n{word},48\n"))
    assert week == ((2.0,) * 24,) * 7


@pytest.mark.parametrize("heading", ["status", "Possession status"])
def test_a_cancelled_window_is_warned_of_under_any_heading_that_a_history_may_have(saved, heading):
    found = read_windows(saved(f"start,end,{heading}\n2027-03-06 01:00,05:00,cancelled\n"))
    assert found.windows[0].end == datetime(2027, 3, 6, 5)
    assert "'cancelled'" in found.warnings[0]


def test_a_track_that_a_data_frame_wrote_with_a_decimal_is_the_same_track(saved):
    (zone,) = read_no_grind_zones(saved("start_km,end_km,track\n1,2,1.0\n")).zones
    assert [names_cover(zone.track, name) for name in ("1", "10", "Track 01")] == [
        True,
        False,
        True,
    ]
