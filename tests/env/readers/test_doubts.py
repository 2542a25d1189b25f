"""Files that can be read, but in which something would otherwise be lost or misread unsaid."""

import pytest

from railmaint_env import InputError
from railmaint_env.readers import read_history, read_windows


@pytest.mark.parametrize("grade", ["Average", "gemiddeld"])
def test_a_squat_of_average_grade_is_no_row_of_totals(read, grade):
    found = read(f"grade,position_km,length_mm\n{grade},1.5,35\nsevere,2.5,55\n{grade},,45\n")
    assert found.survey.length_mm.tolist() == [35, 55]
    assert "row 2 is taken for a grade" in found.warnings[0]


def test_rows_that_a_filter_drops_for_an_empty_cell_are_pointed_out(read):
    merged = "track,position_km,length_mm\nA,1.5,35\n,2.5,55\n,3.5,20\nB,1.5,9\n"
    (warning,) = read(merged, where={"track": "A"}).warnings
    assert "'track' is empty in 2 rows, from row 3" in warning
    assert not read(merged, where=[("track", "A"), ("track", "")]).warnings


@pytest.mark.parametrize("day", ["2026-03", "Q1 2026", "31.02.2026"])
def test_a_date_that_cannot_be_read_is_pointed_out(read, day):
    found = read(f"position_km,length_mm,date\n1.5,35,\n2.5,20,{day}\n3.5,20,9999-12-31\n")
    (warning,) = found.warnings
    assert f"row 3, such as '{day}'" in warning


def test_lengths_without_a_unit_that_are_all_tiny_may_be_centimetres_or_classes(read):
    rows = "".join(f"{km}.5,{km % 4 + 1}\n" for km in range(5))
    assert "centimetres or classes" in read(f"position_km,size\n{rows}").warnings[0]
    assert not read(f"position_km,size (mm)\n{rows}").warnings


def test_a_lone_cancellation_among_empty_statuses_is_pointed_out(saved):
    windows = "start,end,status\n2027-03-06 01:00,05:00,\n2027-03-07 01:00,05:00,{}\n"
    assert "'cancelled'" in read_windows(saved(windows.format("cancelled"))).warnings[0]
    assert not read_windows(saved(windows.format("granted"))).warnings
    history = "date,work,start_km,end_km,status\n2026-01-05,grind,1,2,\n2026-05-05,grind,1,2,{}\n"
    assert "'Gepland'" in read_history(saved(history.format("Gepland"))).jobs[1].doubt
    assert not any(job.doubt for job in read_history(saved(history.format("done"))).jobs)


def test_utc_in_the_heading_of_windows_is_pointed_out(saved):
    found = read_windows(saved("start (UTC),end (UTC)\n2027-03-06 01:00,2027-03-06 05:00\n"))
    assert "Times in UTC" in found.warnings[0]


def test_kilometres_from_and_to_are_not_taken_for_the_times_of_a_window(saved):
    with pytest.raises(InputError, match=r"row 2: the start .* is not a date with a time"):
        read_windows(saved("date,from,to,start,end\n2027-03-06,12.30,14.50,01:00,05:00\n"))


@pytest.mark.parametrize(
    ("work", "doubtful"),
    [
        *(
            (work, True)
            for work in ("Drainage renewal", "Oberleitungserneuerung", "wissel vervangen")
        ),
        *((work, False) for work in ("replace", "Rail renewal", "Schienenwechsel", "rerailed")),
    ],
)
def test_a_renewal_that_may_not_be_of_the_rail_is_pointed_out(saved, work, doubtful):
    found = read_history(saved(f"date,work,start_km,end_km\n2026-01-05,{work},1,2\n"))
    assert [job.work for job in found.jobs] == ["replace"]
    assert [work in warning for warning in found.warnings] == ([True] if doubtful else [])
