import pytest

from railmaint_env.readers import survey_notes

ROWS = """\
71,1,10.50,04Feb2021,SQUAT,62
71,1,10.50,09Jan2027,SQUAT,12
71,2,12.25,09Jan2027,SQUAT,20
85,1,11.75,09Jan2027,WELD,58
"""
SPELT_OUT = ("line number", "track number", "km", "inspection date", "defect type", "length_mm")


@pytest.mark.parametrize(
    "header",
    [
        "LINE_NBR,TRACK_NBR,km,INSP_DT,DFCT_TYPE,length_mm",
        "RTE_CD,TRK_NMBR,km,MEAS_DTE,DEFECT_TYP,length_mm",
        "Ln Nm,Trck,km,Dt Srvy,Dfct Cd,length_mm",
    ],
)
def test_abbreviated_headings_are_read_like_those_spelt_out(read, header):
    short = read(f"{header}\n{ROWS}")
    full = read(f"{','.join(SPELT_OUT)}\n{ROWS}")
    assert short.survey.length_mm.tolist() == [12, 58, 20]
    assert short.surveyed == full.surveyed
    warnings = " ".join(short.warnings)
    for heading, spelt_out in zip(header.split(","), SPELT_OUT, strict=True):
        warnings = warnings.replace(repr(heading), repr(spelt_out))
    assert warnings == " ".join(full.warnings)


def test_columns_with_any_other_heading_are_judged_by_their_values_and_remove_nothing(read):
    found = read(f"C1,C2,km,C4,C5,length_mm\n{ROWS}")
    assert found.survey.length_mm.tolist() == [12, 62, 58, 20]
    line, track, dates, kinds = found.warnings
    assert "'C1' is not read, but it has '71', '85'" in line
    assert "'C2' is not read, but it has '1', '2'" in track
    assert "'C4' is not read, but it holds dates that lie 2,165 days apart" in dates
    assert "'C5' is not read, but it has 'SQUAT', 'WELD'" in kinds
    assert "These columns are not read: 'C1', 'C2', 'C4', 'C5'." in survey_notes(found)


@pytest.mark.parametrize(
    ("values", "remedy"),
    [
        ("L R L", "'rail'"),
        ("open repaired open", "still in the rail"),
        ("Up Down Up", "'track'"),
        ("1.0 2.0 1.0", "'track'"),
    ],
)
def test_an_unread_column_that_may_matter_gets_its_remedy(read, values, remedy):
    rows = "".join(f"{km}.5,30,{value}\n" for km, value in enumerate(values.split()))
    (warning,) = read(f"km,length_mm,Lado\n{rows}").warnings
    assert remedy in warning


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("x", "light severe light"),
        ("x", "1.5 2.5 1.5"),
        ("x", "a.jpg b.jpg c.jpg"),
        ("x", "2027-01-04 2027-01-05 2027-01-05"),
        ("x", "7 7 7"),
        ("Severity", "1 2 1"),
        ("Temperature (C)", "11 12 11"),
    ],
)
def test_an_unread_column_that_cannot_matter_is_only_listed(read, heading, values):
    rows = "".join(f"{km}.5,30,{value},\n" for km, value in enumerate(values.split()))
    found = read(f"km,length_mm,{heading},Empty\n{rows}")
    assert found.warnings == ()
    assert found.unread_columns == (heading,)


def test_picking_one_value_of_an_unread_column_settles_it(read):
    found = read("Via,km,length_mm\n1,1.5,30\n2,2.5,40\n1,3.5,50\n", where={"Via": "1"})
    assert (found.warnings, found.unread_columns) == ((), ())


def test_a_date_that_may_be_of_a_repair_or_a_report_removes_no_squat(read):
    found = read("km,length_mm,REP_DT\n1.5,62,2026-01-05\n1.5,12,2026-11-05\n")
    assert len(found.survey) == 2
    assert "'REP_DT' is not read" in found.warnings[0]
