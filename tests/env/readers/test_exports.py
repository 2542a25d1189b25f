"""Surveys that mix lines, tracks, dates, repaired defects and placeholders."""

from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from railmaint_env import InputError, read_survey


def lengths(found):
    return found.survey.length_mm.tolist()


@pytest.mark.parametrize(
    "heading",
    [
        *(
            "Subdivision",
            "ELR",
            "Track No",
            "Track ID",
            "TRACK_TYPE",
            "Line name",
            "Geocode",
            "Spoornummer",
        ),
        *("Streckennummer", "Gleis", "Code ligne", "N° de voie", "Defect type", "Fehlerart"),
    ],
)
def test_several_lines_tracks_or_kinds_get_a_warning_until_one_is_picked(read, heading):
    content = f"{heading},km,length_mm\nA,12.3,30\nB,12.4,44\n"
    (warning,) = read(content).warnings
    assert (repr(heading) in warning, "--where" in warning) == (True, True)
    picked = read(content, where={heading: "b"})
    assert (lengths(picked), picked.warnings) == ([44], ())


def test_picking_a_track_still_warns_of_the_lines_and_then_names_both(read):
    content = "Subdivision,Track,km,size\nNorth,1,12.3,30\nNorth,2,12.4,44\nSouth,1,12.9,20\n"
    merged = read(content, where={"track": "1"})
    assert ("'Subdivision'" in merged.warnings[0], merged.line, merged.track) == (True, None, "1")
    assert read(content, where={"track": "1", "subdivision": "south"}).line == "South"


@pytest.mark.parametrize(
    ("heading", "left", "right"),
    [
        ("rail", "L", "R"),
        ("Side", "Left rail", "RH"),
        ("Been", "links", "rechts"),
        ("Schiene", "li", "re"),
        ("File de rail", "gauche", "D"),
    ],
)
def test_two_rails_are_not_two_tracks_nor_one_squat(read, heading, left, right):
    rows = f"2027-01-01,12.3,{left},70\n2027-02-01,12.3,{right},10\n"
    found = read(f"date,km,{heading},size\n{rows}")
    assert (lengths(found), found.survey.rails) == ([10, 70], ("right", "left"))
    assert found.warnings == ()
    assert found.survey.where(found.survey.length_mm > 50).rails == ("left",)


@pytest.mark.parametrize(
    "content",
    [
        "id,date,km,size\nS1,2026-03-01,12.3,20\nS1,2027-02-01,12.3,44\nS1,2026-09-01,12.3,\n",
        "id,Meetdatum,km,size\nS1,1-2-2027,12.304,44\nS1,13-9-2026,12.3,31\n",
        "Prüfdatum,km,size\n01.02.2027,12.3,44\n01.09.2026,12.3,31\n",
        "Date de mesure,km,size\n1 févr. 2027,12.3,44\n46000,12.3,31\n",
        "Date found,Inspection date,km,size\n1/1/26,2/1/27,12.3,44\n1/1/26,9/13/26,12.3,31\n",
    ],
)
def test_a_squat_on_several_dates_is_its_latest_row(read, content):
    found = read(content)
    assert (lengths(found), found.surveyed) == ([44], date(2027, 2, 1))
    assert ["latest" in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize("names", ["ABC", "111", ["", "", ""]])
def test_three_squats_found_on_three_dates_are_three_squats(read, names):
    rows = [f"{name},2026-0{n}-01,12.{n},{n}0" for n, name in enumerate(names, 1)]
    found = read("\n".join(["id,date,km,size", *rows]))
    assert (lengths(found), found.warnings) == ([10, 20, 30], ())


def test_neighbours_that_share_a_label_are_not_merged(read):
    rows = "x,2026-01-01,12.300,10\nx,2026-01-01,12.310,20\nx,2026-06-01,12.320,30\n"
    assert lengths(read(f"label,date,km,size\n{rows}")) == [10, 20, 30]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("date,km,size\n2026-01-01,12.300,20\n2026-03-01,12.301,25", "within 5 m"),
        ("id,date,km,size\n1,2026-01-01,12.3,20\n2,2026-03-01,12.3,25", "within 5 m"),
        ("id,km,size\nS1,12.3,20\nS1,12.301,25", "listed again in row 3"),
        ("km,size\n12.3,20\n12.3,20", "listed again in row 3"),
        ("km,size,status\n12.3,20,open\n12.4,25,temporarily repaired", "'temporarily repaired'"),
        ("km,size,status\n12.3,20,O\n12.4,25,C", "still in the rail"),
        ("km,size,repair date\n12.3,20,\n12.4,25,2090-01-01", "still in the rail"),
        ("date,km,size,repaired on\n2026-05-01,1.3,20,2026-01-01\n2026-05-01,2.5,9,", "still in"),
        ("km,size\n12.3,999\n12.4,25", "'999'"),
        ("km,size\n12.3,0\n12.4,25", "not measured"),
        ("milepost,size\n12.3,2\n12.4,1.5", "may be inches"),
    ],
)
def test_rows_in_doubt_stay_with_a_warning(read, content, warning):
    found = read(content)
    assert len(found.survey) == 2
    assert [warning in each for each in found.warnings] == [True]


def test_dates_in_doubt_are_refused_only_where_they_decide_the_latest_row(read):
    content = "date,km,size\n01/02/2027,12.3,20\n02/01/2027,12.3,44\n"
    with pytest.raises(InputError, match=r"row 2: '01/02/2027' .* --date-order"):
        read(content)
    assert [lengths(read(content, date_order=each)) for each in ("dmy", "mdy")] == [[20], [44]]
    apart = read(content.replace("12.3,44", "14.3,44"))
    assert (lengths(apart), apart.surveyed) == ([20, 44], None)
    assert ["age is not known" in each for each in apart.warnings] == [True]


def test_lengths_measured_long_before_the_others_get_a_warning(read):
    content = "date,km,size\n2025-06-01,12.3,40\n2027-01-05,13.3,20\n2027-02-01,14.3,20\n"
    (warning,) = read(content).warnings
    assert ("from 2025-06-01 to 2027-02-01" in warning, "in row 2;" in warning) == (True, True)


@pytest.mark.parametrize(
    ("heading", "gone", "there"),
    [
        ("status", "repaired", "open"),
        ("Defect Status", "Closed - Removed", "not repaired"),
        ("Toestand", "hersteld", "te herstellen"),
        ("Zustand", "beseitigt", "offen"),
        ("État", "réparé", "à réparer"),
        ("Repaired?", "Y", "N"),
        ("Date removed", "2025-03-01", ""),
        ("Hersteldatum", "13-01-2025", "9999-12-31"),
    ],
)
def test_a_repaired_squat_is_left_out_with_a_warning(read, heading, gone, there):
    content = f"km,size,{heading}\n12.3,80,{gone}\n12.5,,{gone}\n12.9,12,{there}\n"
    found = read(content)
    assert (lengths(found), found.skipped) == ([12], 0)
    assert [repr(heading) in warning for warning in found.warnings] == [True]
    assert lengths(read(content, where={heading: gone}, skip_bad_rows=True)) == [80]


def test_a_later_repair_ends_a_squat_that_was_open(read):
    rows = "S1,2026-01-01,12.3,60,open\nS1,2026-06-01,12.3,70,repaired\nS2,2026-06-01,13,9,open"
    assert lengths(read(f"id,date,km,size,status\n{rows}")) == [9]


def test_a_placeholder_is_refused_and_skipping_it_is_a_warning(read):
    content = "km,length_mm\n12.3,9999\n12.9,12\n"
    with pytest.raises(InputError, match="row 2: the length '9999' is a placeholder"):
        read(content)
    assert "'9999'" in read(content, skip_bad_rows=True).warnings[0]


def test_a_clean_export_gets_no_warning(read):
    header = "Defect ID,State,ELR,Track,Rail,Rail type,Defect type,Date,km,size,Depth (m),Status"
    rows = [
        "1,OH,ABC,01,L,54E1,Squat A,2026-01-05,12.345,30,0.002,Open",
        "2,PA,abc,1,R,60E1,Squat B,2026-02-05,12.345,12,0.001,Monitor",
    ]
    found = read("\n".join([header, *rows]))
    assert (found.warnings, found.line, found.surveyed) == ((), "ABC", date(2026, 2, 5))


def test_read_survey_issues_python_warnings(saved):
    with pytest.warns(UserWarning, match=r"survey\.csv: .*may be metres"):
        read_survey(saved("chainage,size\n1250,30\n"))


HEADINGS = ["km", "m", "miles", "yards", "ELR", "id", "date", "status", "rail", "km to", "mileage"]
HEADINGS += ["location", "repaired", "chains", "hm", "offset", "from", "track"]
CELLS = ["", "0", "1", "12", "12.0880", "1,234", "12m 4ch", "1+200", "-3", "9999", "1e999", "L"]
CELLS += ["01/02/27", "2027-01-01", "repaired", "1.5-2.5", "3 ft", "x"]


@pytest.mark.slow
@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from(HEADINGS), min_size=1, max_size=4, unique=True), st.data())
@pytest.mark.filterwarnings("error")
def test_any_mixture_gives_a_clear_error_or_the_same_squats_in_any_row_order(read, header, data):
    row = st.lists(st.sampled_from(CELLS), min_size=len(header), max_size=len(header))
    rows = [
        f"{';'.join(each)};{n}" for n, each in enumerate(data.draw(st.lists(row, max_size=4)), 1)
    ]

    def squats(lines):
        try:
            return read("\n".join([";".join([*header, "size"]), *lines]), skip_bad_rows=True).survey
        except InputError:
            return None

    assert squats(rows) == squats(rows[::-1])
