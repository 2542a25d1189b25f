import contextlib
import datetime
import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings, strategies as st

from railmaint_env import InputError, Survey, SurveyFormat, read_survey

CLEAN = "position_km,length_mm\n12.345,31.5\n130.66325,8\n"
SQUATS = Survey([12.345, 130.66325], [31.5, 8.0])
HEADER = ["position_km", "length_mm"]
ROWS = [HEADER, [12.345, 31.5], [130.66325, 8]]


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(content := io.BytesIO())
    return content.getvalue()


def with_sheet_xml(content, change):
    changed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return changed.getvalue()


def test_the_clean_form_needs_no_assumptions(read):
    found = read(CLEAN)
    assert (found.survey, found.skipped, found.filtered, found.assumptions) == (SQUATS, 0, 0, ())


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_usual_encoding_gives_the_same_survey(read, encoding):
    assert read(CLEAN.replace("length_mm", "Länge").encode(encoding)).survey == SQUATS


FORMS = {
    "semicolons and decimal commas": "position_km;length_mm\n12,345;31,5\n130,66325;8\n",
    "tabs": CLEAN.replace(",", "\t"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "title": "Squats, position and length\nMeasured; by train\n\n" + CLEAN,
    "separator hint": "sep=,\n" + CLEAN,
    "empty rows": "\nposition_km,length_mm\n,\n12.345,31.5\n\n  \n130.66325,8\n,,,\n",
    "extra columns": "depth_mm,length_mm,x,position_km\n1,31.5,a;b,12.345\n2,8,c;d,130.66325",
    "row order": "position_km,length_mm\n130.66325,8\n12.345,31.5\n",
    "case and spacing": " POSITION  KM , LengthMm \n 12.345 ,\u00a031.5\n130.66325 , 8\n",
    "quoted": '"position_km","length_mm"\n"12,345","31,5"\n"130,66325","8"\n',
    "units in the header": "Position (m),Length [cm]\n12345,3.15\n130663.25,0.8\n",
    "units after commas": "Position, m;Length, cm\n12345;3,15\n130663,25;0,8\n",
    "units in words": "Position in metres,Squat length in mm\n12345,31.5\n130663.25,8\n",
    "units under the header": "Position,Length\n[m],[cm]\n12345,3.15\n130663.25,0.8\n",
    "units in the cells": "Position,Length\nkm 12.345,31.5 mm\n130663.25 m,0.8cm\n",
    "thousands": 'Position (m),length_mm\n"12,345",31.5\n"130,663.25",8\n',
    "continental thousands": "Position (m);length_mm\n12.345;31,5\n130 663,25;8\n",
    "km and size": "km,size\n12.345,31.5\n130.66325,8\n",
    "chainage and lengte": "Chainage,Lengte\n12.345,31.5\n130.66325,8\n",
    "milepost in km": "Milepost (km),Länge\n12.345,31.5\n130.66325,8\n",
    "km plus metres": "chainage;length_mm\n12,3 + 45;31,5\n130+0663.25;8\n",
    "repeated header": "position_km,length_mm\n12.345,31.5\nposition_km,length_mm\n130.66325,8",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_survey_saved_another_way_gives_the_same_squats(read, form):
    assert read(FORMS[form]).survey == SQUATS


def test_mileposts_are_miles_and_the_reader_says_so(read):
    found = read("milepost,length (in)\n10,2\n")
    assert found.survey == Survey([16.09344], [50.8])
    assert "'milepost' is taken to be in decimal miles" in " ".join(found.assumptions)


def test_each_inferred_column_unit_and_decimal_mark_is_stated(read):
    assert read("Chainage;Size\n12,345;30\n").assumptions == (
        "The position is taken from the column 'Chainage'.",
        "The length is taken from the column 'Size'.",
        "The comma in 'Chainage' is read as a decimal mark.",
        "'Chainage' states no unit, and is taken to be in km.",
        "'Size' states no unit, and is taken to be in mm.",
    )


def test_what_the_user_states_is_not_an_assumption(read):
    names = {"position_column": "WHERE AT", "length_column": "extent", "label_column": "who"}
    units = {"position_unit": "metres", "length_unit": "cm", "decimal_mark": ","}
    found = read("Where at;Extent;Who;km\n1.234;2,5;Ann;9\n", **names, **units)
    assert (found.survey, found.assumptions) == (Survey([1.234], [25], ("Ann",)), ())


@pytest.mark.parametrize(("mark", "km"), [(".", 1.234), (",", 0.001234)])
def test_the_decimal_mark_settles_an_ambiguous_number(read, mark, km):
    assert read("position_m;length_mm\n1,234;30\n", decimal_mark=mark).survey == Survey([km], [30])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Position (furlongs),length_mm\n1,2", "row 1: 'furlongs' .* --position-unit"),
        ("km,length_px\n1,2", "row 1: found no length column .*'length_px'.* --length-column"),
        ("km,chainage,size\n1,2,3", "row 1: 'km' and 'chainage' .* --position-column"),
        ("1.5,30\n2.5,40", "header position_km,length_mm"),
        ("Title\nkm,size\n1,2\n\n3,", "row 5: the length is empty; .* --skip-bad-rows"),
        ("km,size\n1,-2", "row 2: the length '-2' is negative"),
        ("km,size\n1,nan", "row 2: the length 'nan' is not a number"),
        ("km,size\n1e999,2", "row 2: km inf is beyond any line"),
        ("km,size\n1,2 px", "row 2: the length '2 px' has an unknown unit"),
        ("km,size\n12-Mar,2", "row 2: the position '12-Mar' is a date"),
        ("km,size (m)\n1,30", "row 2: 30000 mm is too long"),
        ("km,size\n1,5,30", "row 2: it has more cells than the header"),
        ('km,size,note\n1,2,"open\n3,4,x', "row 2: a quotation mark is not closed"),
        ('km,size\n"1,234",30', "row 2: the position '1,234' could have .* --decimal-mark"),
        ("position_m;size\n1.234;30", "row 2: the position '1.234' could have"),
        ("km;size\n2,5;30\n1.234;30", "row 3: the position '1.234' could have"),
        ("chainage,size\n15,30\n12345,30", "row 3: 'chainage' states no unit"),
        ("km,size\n1,0.03", "'size' states no unit.* --length-unit"),
        ("milepost,size\n12+34,30", "row 2: .* looks like km . m, but its unit is mi"),
        (" \n", "is empty"),
        (b"\xd0\xcf\x11\xe0 and so on", "old xls workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "neither text nor"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
    ],
)
def test_what_is_in_doubt_is_refused_with_file_row_and_remedy(read, content, message):
    with pytest.raises(InputError, match=rf"survey\.csv.*{message}"):
        read(content)


def test_a_position_off_the_line_is_a_bad_row(read):
    with pytest.raises(InputError, match=r"row 3: km 130.66325 is off the line, .* ends at km 25"):
        read(CLEAN, within_km=(0, 25))
    assert read(CLEAN, within_km=(0, 25), skip_bad_rows=True).survey == Survey([12.345], [31.5])


def test_bad_rows_are_skipped_and_counted_with_their_labels(read):
    found = read("id,km,size\na,1,\nb,2,20\nc,x,30\nd,4,-1\ne,,50\n", skip_bad_rows=True)
    assert (found.survey, found.skipped) == (Survey([2], [20], ("b",)), 4)


def test_a_row_of_totals_is_not_a_squat(read):
    found = read("id,km,size\n,1,10\n,2,20\nTotal:,3,30\n")
    assert found.survey == Survey([1, 2], [10, 20])
    assert "Rows of totals, such as row 4, are left out." in found.assumptions


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
def test_a_guessed_code_page_is_stated_when_labels_depend_on_it(read, encoding):
    found = read("label,position_km,length_mm\nbrücke,1,10\n".encode(encoding))
    assert found.survey.labels == ("brücke",)
    assert ("Windows-1252" in " ".join(found.assumptions)) == (encoding == "cp1252")


def test_skipping_every_row_is_an_error(read):
    with pytest.raises(InputError, match="No other row can be used"):
        read("km,size\n1,x\n2,y\n", skip_bad_rows=True)


MIXED = "km,size,Track,Defect type\n1,10,A,Squat\n2,,A,weld\n3,30,B,squat\n4,40,C,squat\n"


def test_filters_are_alternatives_within_a_column_and_all_apply_across_columns(read):
    found = read(MIXED, where=[("track", "a"), ("track", "B"), ("defect type", "SQUAT")])
    assert (found.survey, found.filtered) == (Survey([1, 3], [10, 30]), 2)


def test_rows_of_several_tracks_are_pointed_out(read):
    found = read(MIXED, where={"Defect type": "squat"})
    assert "'Track' has several values ('A', 'B', 'C')" in found.warnings[0]


@pytest.mark.parametrize(
    ("where", "near"), [({"trak": "A"}, "Track"), ({"defect type": "squats"}, "Squat")]
)
def test_a_filter_that_matches_nothing_suggests_a_name(read, where, near):
    with pytest.raises(InputError, match=f"Did you mean '{near}'"):
        read(MIXED, where=where)


def test_labels_stay_text_and_do_not_depend_on_row_order(read):
    rows = ["x,=1+1,2,5", "y,<script>,2,5", "z,007,1,5"]
    for order in (rows, rows[::-1]):
        found = read("\n".join(["remark,Squat ID,km,size", *order]))
        assert found.survey.labels == ("007", "<script>", "=1+1")


@pytest.mark.parametrize("options", [{"length_unit": "km"}, {"decimal_mark": ";"}])
def test_an_impossible_format_is_refused(options):
    with pytest.raises(InputError):
        SurveyFormat(**options)


def test_a_workbook_gives_the_same_survey_from_the_sheet_that_has_one(read):
    found = read(workbook(Notes=[["Made by", "us"]], Data=[["Squats"], [], *ROWS]))
    assert found.survey == SQUATS
    assert found.assumptions == ("The survey is taken from the sheet 'Data'.",)


def test_a_choice_of_sheets_is_left_to_the_user(read):
    content = workbook(May=[HEADER, [1, 2]], June=ROWS)
    with pytest.raises(InputError, match="'May', 'June'; name one with --sheet"):
        read(content)
    assert read(content, sheet="june").survey == SQUATS


def test_numbers_in_a_workbook_filter_and_label_as_they_are_shown(read):
    content = workbook(Data=[[*HEADER, "track", "id"], [1, 2, 1, 77], [3, 4, 2, 78]])
    assert read(content, where={"track": "2"}).survey == Survey([3], [4], ("78",))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["=1+1", "=2*3"], "formula with no result"),
        ([datetime.date(2024, 3, 12), 5], "is a date"),
        ([1, True], "not a number"),
    ],
)
def test_a_workbook_cell_that_is_no_measurement_is_a_bad_row(read, row, message):
    with pytest.raises(InputError, match=f"sheet 'Data', row 4: .*{message}"):
        read(workbook(Data=[*ROWS, row]))


def test_a_formula_gives_its_stored_result(read):
    def calculate(xml):
        return xml.replace(b"<v />", b"<v>6</v>").replace(b"<v></v>", b"<v>6</v>")

    content = with_sheet_xml(workbook(Data=[HEADER, [1, "=2*3"]]), calculate)
    assert read(content).survey == Survey([1], [6])


@pytest.mark.parametrize("asks_for_calculation", [True, False])
@pytest.mark.parametrize("skip", [False, True])
def test_formulas_that_hold_0_for_want_of_calculation_are_refused(read, asks_for_calculation, skip):
    def edit(book):
        book.calculation.fullCalcOnLoad = asks_for_calculation

    def store_zero(xml):
        return xml.replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>")

    content = workbook(edit, Data=[*ROWS, [1, "=7.2*10"], [2, "=6.8*10"]])
    with pytest.raises(InputError, match=r"row 4: .*open the file in a spreadsheet .*save it$"):
        read(with_sheet_xml(content, store_zero), skip_bad_rows=skip)


def test_a_workbook_gives_miles_and_yards_and_dates(read):
    rows = [["ELR", "Mileage", "Date", "size"], ["ABC", 12.088, datetime.date(2027, 2, 1), 30]]
    found = read(workbook(Data=rows))
    assert (found.survey.written, found.surveyed) == (("12.0880",), datetime.date(2027, 2, 1))


def test_a_stray_cell_in_the_far_corner_of_a_sheet_does_no_harm(read):
    content = workbook(lambda book: book["Data"].cell(1_048_576, 16_384, "x"), Data=ROWS)
    assert read(content).survey == SQUATS


def test_a_workbook_that_understates_its_rows_loses_none(read):
    content = with_sheet_xml(workbook(Data=ROWS), lambda xml: xml.replace(b"A1:B3", b"A1:B2"))
    assert read(content).survey == SQUATS


@pytest.mark.parametrize("lie", [False, True])
def test_a_workbook_that_unpacks_past_the_limit_is_refused(read, monkeypatch, lie):
    monkeypatch.setattr("railmaint_env.readers.tables.workbook.MAX_UNPACKED_BYTES", 1_000_000)
    content = with_sheet_xml(workbook(Data=ROWS), lambda xml: xml.ljust(1_500_000))
    if lie:
        content = content.replace((1_500_000).to_bytes(4, "little"), (9).to_bytes(4, "little"))
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read(content)


def test_more_than_a_million_rows_are_refused_before_any_is_read(read):
    with pytest.raises(InputError, match="limit of 1,000,000 rows"):
        read("no header\n" + "1,2\n" * 1_001_000)


def test_importing_the_reader_loads_no_heavy_library():
    heavy = "{'openpyxl', 'pandas', 'matplotlib', 'scipy'}"
    code = f"import sys, railmaint_env.readers.surveys; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


PIECES = [*'0123456789,;.+-e"\t\n\r ()[]=é²', "km", "size", "m", "id", "track", "1,234", "\x00"]
NEARLY_A_SURVEY = st.builds(
    lambda header, pieces, encoding: (header + "".join(pieces)).encode(encoding),
    st.sampled_from(["", "km,size\n", "chainage;length (cm);id\n", "milepost\tsize"]),
    st.lists(st.sampled_from(PIECES), max_size=30),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
BOOK = workbook(Data=ROWS)
DAMAGED_WORKBOOK = st.builds(
    lambda at, junk, inside: (
        with_sheet_xml(BOOK, lambda xml: xml[: at % len(xml)] + junk + xml[at % len(xml) + 1 :])
        if inside
        else BOOK[:at] + junk + BOOK[at + len(junk) :]
    ),
    st.integers(4, 4500),
    st.binary(max_size=3),
    st.booleans(),
)


@pytest.mark.slow
@settings(max_examples=300)
@given(st.binary(max_size=200) | NEARLY_A_SURVEY | DAMAGED_WORKBOOK, st.booleans())
def test_arbitrary_bytes_give_a_survey_or_a_clear_error(tmp_path_factory, content, skip):
    path = tmp_path_factory.getbasetemp() / "arbitrary"
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert (read_survey(path, SurveyFormat(skip_bad_rows=skip)).length_mm >= 0).all()
