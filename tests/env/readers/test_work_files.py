"""Dates, no-grind zones, windows and the history."""

from datetime import date, datetime

import pytest

from railmaint_env import InputError
from railmaint_env.readers import (
    NoGrindZone,
    Notation,
    PastWork,
    Window,
    history_with,
    read_history,
    read_no_grind_zones,
    read_windows,
)
from railmaint_env.readers.tables.dates import read_dates


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-03-13T23:30", "2027-03-13 23:30:00", "2027/3/13 23:30+01:00", "13.03.27 23.30"),
        *("13-3-2027 23:30", "3/13/2027 11:30 PM", "Sat 13 Mar 2027 23:30", "13 mars 2027 23h30"),
        *("March 13th, 2027, 11:30pm", "Sa., 13. März 2027 23:30 Uhr", 46459 + 47 / 48),
        "Mar 13 2027 23:30",
    ],
)
def test_a_date_and_time_in_any_usual_form(cell):
    dates = read_dates([cell])
    assert (dates.moments[0].at, dates.month_first) == (datetime(2027, 3, 13, 23, 30), None)


@pytest.mark.parametrize("cell", ["", "soon", "12.5", "2027-02-30", "1900-01-01", "1.3.27 25:00"])
def test_what_is_no_date_gives_none(cell):
    assert read_dates([cell]).moments == [None]


def test_the_column_or_its_heading_settles_day_and_month():
    assert read_dates(["01/02/2027", "13/02/2027"]).moments[0].at.month == 2
    assert read_dates(["01/02/2027", "02/13/2027"]).moments[0].at.month == 1
    assert read_dates(["01/02/2027"], heading="Date (MM/DD/YYYY)").moments[0].at.month == 1
    for cells in (["01/02/2027"], ["13/02/2027", "02/13/2027"]):
        assert read_dates(cells).month_first is not None


@pytest.mark.parametrize(
    "content",
    [
        "start_km,end_km,reason\n11.4,11.65,tunnel\n",
        "Zones\n\nReden;km tot;km van\ntunnel;11,4;11,65\n",
        "Von;Bis;Grund\n11,4+00;11,6+50;tunnel\n",
        "From (m),To (m),Description\n11400,11650,tunnel\n",
        "start km,start m,end km,end m,reason\n11,400,11,650,tunnel\n",
        "PK,motif\n11+400 - 11+650,tunnel\n",
    ],
)
def test_zones_in_any_notation(saved, content):
    found = read_no_grind_zones(saved(content))
    assert (found.zones, found.warnings) == ((NoGrindZone(11.4, 11.65, "tunnel"),), ())


def test_bare_numbers_follow_the_survey_until_the_heading_says_otherwise(saved):
    found = read_no_grind_zones(saved("from,to\n12.088,13\n"), Notation("mi.yd"))
    assert (found.zones[0].start_km, "as the survey is" in found.warnings[0]) == (20.1168, True)
    stated = saved("from (decimal miles),to (decimal miles)\n12.5,13\n")
    found = read_no_grind_zones(stated, Notation("mi.yd"))
    assert (found.zones[0].start_km, found.warnings) == (20.1168, ())


def test_a_zone_without_an_end_is_a_point_with_a_warning(saved):
    found = read_no_grind_zones(saved("start_km,end_km\n1.5,\n"))
    assert (found.zones, "No end" in found.warnings[0]) == ((NoGrindZone(1.5, 1.5),), True)


NIGHT = Window(datetime(2027, 3, 13, 23, 30), datetime(2027, 3, 14, 5))


@pytest.mark.parametrize(
    "content",
    [
        "start,end\n2027-03-13T23:30,2027-03-14T05:00\n",
        "Datum;Van;Tot\n13-03-2027;23:30;05:00\n",
        "Start time,Start date,End date,End time\n23:30,3/13/2027,3/14/2027,5:00\n",
        "Day,Date,From,To\nSat,2027-03-13,23:30,05:00\n",
        "Début;Fin\n14/03/2027 01h00;14/03/2027 05h00\n13/03/2027 23h30;14/03/2027 02h00\n",
    ],
)
def test_windows_in_any_layout(saved, content):
    found = read_windows(saved(content))
    assert (found.windows, found.warnings) == ((NIGHT,), ())


@pytest.mark.parametrize(
    "content",
    [
        "start,end,start_km,end_km,track\n2027-03-13 23:30,5:00,1.5,2,Up\n",
        "km from;km to;Track;start;end\n2,0;1,5;Up;2027-03-13 23:30;2027-03-14 05:00\n",
        "Datum;Van;Tot;Spoor;Van km;Tot km\n13-03-2027;23:30;05:00;Up;1,5;2,0\n",
        "start,end,chainage,track\n2027-03-13 23:30,5:00,1+500 - 2+000,Up\n",
    ],
)
def test_a_window_may_have_a_place(saved, content):
    found = read_windows(saved(content))
    assert (found.windows, found.warnings) == (
        (Window(NIGHT.start, NIGHT.end, "", "Up", 1.5, 2),),
        (),
    )


@pytest.mark.parametrize(
    ("columns", "cells", "end_km", "warning"),
    [
        ("location", "North junction", NIGHT.end_km, "holds no positions"),
        ("km", "12.5", 12.5, "only one end in 1 row"),
        ("from station,to station", "Aa,Bb", NIGHT.end_km, ""),
        ("duration (min),length (km)", "330,4.5", NIGHT.end_km, ""),
    ],
)
def test_windows_still_open_with_columns_that_give_no_stretch(
    saved, columns, cells, end_km, warning
):
    found = read_windows(saved(f"start,end,{columns}\n2027-03-13 23:30,5:00,{cells}\n"))
    assert [(each.end, each.end_km) for each in found.windows] == [(NIGHT.end, end_km)]
    assert [warning in each for each in found.warnings] == [True] * bool(warning)


def test_windows_of_one_night_stay_apart_if_their_places_differ(saved):
    rows = "".join(f"2027-03-13 23:30,5:00,{place}\n" for place in ("1,2", "7,9", ",", "1,2"))
    windows = read_windows(saved(f"start,end,from_km,to_km\n{rows}")).windows
    assert [each.end_km for each in windows] == [NIGHT.end_km, 2, 9]


@pytest.mark.parametrize("content", ["", "\ufeff\n", "start,end\n"])
def test_a_file_without_rows_offers_no_window(saved, content):
    assert read_windows(saved(content)).windows == ()


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (read_windows, "start,end\n2027-03-13,2027-03-14", "row 2: .* not a date with a time"),
        (read_windows, "start,end\n1/3/27 1:00,1/3/27 5:00", "row 2: .* day or the month"),
        (read_windows, "start,end\n2027-03-13 5:00,2027-03-13 1:00", "row 2: .* not after"),
        (read_windows, "2027-03-13 01:00,2027-03-13 05:00", "header start,end"),
        (read_no_grind_zones, "1.5,2.5", "start_km and end_km"),
        (read_no_grind_zones, "start_km,end_km\n1.5,abc", "row 2: .*'abc'"),
        (read_history, "date,work,start_km,end_km\n2026-01-01,grind,1,", "row 2: .* an end"),
        (read_history, "date,work,start_km,end_km\nMay,grind,1,2", "row 2: 'May' is not a date"),
        (read_history, "# format_version 3\ndate,work,start_km,end_km", "upgrade"),
        (read_history, "km,size\n1,2", "found no history"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_row(saved, reader, content, message):
    with pytest.raises(InputError, match=message):
        reader(saved(content))


def test_a_history_with_synonyms_rails_and_other_work(saved):
    found = read_history(
        saved(
            "Datum;Maßnahme;km von;km bis;Schiene;Firma;order\n"
            "01.03.2026;Schienenschleifen;15;10;;X;order 2026-03 ab12\n"
            "01.02.2026;spot repair;12,345;;links;X;\n"
            "01.04.2026;Rail renewal;15;20;;X;4711\n"
            "01.05.2026;Sleeper replacement;15;20;;X;\n"
        )
    )
    assert found.jobs == (
        PastWork(date(2026, 2, 1), "repair", 12.345, 12.345, "left"),
        PastWork(date(2026, 3, 1), "grind", 10, 15, "", "order 2026-03 ab12"),
        PastWork(date(2026, 4, 1), "replace", 15, 20),
    )
    assert ["'Sleeper replacement'" in each for each in found.warnings] == [True]


NAME = "order 2027-03 98c918"
JOBS = (
    PastWork(date(2027, 3, 6), "grind", 20.1168, 21.022, "", NAME),
    PastWork(date(2027, 3, 7), "repair", 20.821, 20.821, "left", NAME),
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("old", "added"),
    [
        ("", f"2027-03-06,grind,20.117,21.022,,{NAME}\n"),
        (
            "Datum;Firma;Arbeit;Von km;Bis km\r\n01.03.2026;Müller;Schleifen;10,5;15",
            f"\r\n06.03.2027;;grind;20,117;21,022;;{NAME}\r\n",
        ),
        (
            "work,date,start miles,start yards,end miles,end yards,order\n",
            f"grind,2027-03-06,12,0880,13,0110,{NAME},\n",
        ),
        (
            "date,work,mileage\n1/13/2026,grind,1m 0000y to 2m 0000y\n",
            f"03/06/2027,grind,12m 0880y - 13m 0110y,,{NAME}\n",
        ),
    ],
)
def test_jobs_are_added_in_the_files_own_layout_and_encoding(saved, old, added, encoding):
    path = saved(old.encode(encoding))
    before = read_history(path).jobs
    path.write_bytes(history_with(path, JOBS))
    assert added in path.read_bytes().decode(encoding if old else "utf-8")
    *kept, ground, repair = read_history(path).jobs
    assert (tuple(kept), ground.order, repair.rail) == (before, NAME, "left")
    assert repair.start_km == pytest.approx(20.821, abs=0.001)


def test_a_history_that_cannot_hold_a_job_is_refused(saved):
    with pytest.raises(InputError, match="would not read back"):
        history_with(saved("date,work,km\n2026-01-01,repair,1.5\n"), JOBS)


def test_windows_of_several_statuses_are_warned_of(saved):
    rows = "2027-03-03,01:00,04:00,granted\n2027-03-04,01:00,04:00,cancelled\n"
    (warning,) = read_windows(saved(f"date,start,end,status\n{rows}")).warnings
    assert "'cancelled'" in warning
