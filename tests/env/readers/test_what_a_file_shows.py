import pytest
from openpyxl import Workbook

from railmaint_env import InputError, SurveyFormat, read_hourly_cost, read_survey_file
from railmaint_env.readers import read_history, read_no_grind_zones, read_windows


@pytest.fixture
def workbook(tmp_path):
    def workbook(rows, formats=(), hidden=()):
        book = Workbook()
        for row in rows:
            book.active.append(row)
        for column, number_format in zip(book.active.columns, formats, strict=False):
            for cell in column:
                cell.number_format = number_format
        for number in hidden:
            book.active.row_dimensions[number].hidden = True
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def test_hidden_rows_are_read_and_counted(workbook):
    rows = [["km", "length (mm)", "track"], [1.5, 31, "A"], [2.5, 68, "A"], [3.5, 20, "B"]]
    path = workbook(rows, hidden=[3, 4, 9])
    found = read_survey_file(path)
    assert found.survey.length_mm.tolist() == [31, 68, 20]
    assert any("hides 2 rows, from row 3" in each for each in found.warnings)
    (warning,) = read_survey_file(path, SurveyFormat(where={"track": "A"})).warnings
    assert "hides 1 row, from row 3" in warning


@pytest.mark.parametrize(
    ("reader", "rows"),
    [
        (read_history, [["date", "work", "start_km", "end_km"], ["2027-01-05", "grind", 1.5, 2.5]]),
        (read_windows, [["start", "end"], ["2027-01-05 01:00", "2027-01-05 05:00"]]),
        (read_no_grind_zones, [["start_km", "end_km"], [1.5, 2.5]]),
    ],
)
def test_hidden_rows_are_counted_in_the_other_files_too(workbook, reader, rows):
    assert any("hides 1 row" in each for each in reader(workbook(rows, hidden=[2])).warnings)


@pytest.mark.parametrize(
    ("heading", "number_format", "stored", "km"),
    [
        ("Chainage", r"0\+000", 345, 0.345),
        ("Chainage", '0"+"000.0', 12045.5, 12.0455),
        ("Chainage", "0+000;[Red]-0+000", -45, -0.045),
        ("km", r'"km "#0\+000', 1480, 1.48),
        ("Chainage (m)", r"0\+000", 12345, 12.345),
        ("Chainage", '0" km "000" m"', 12345, 12.345),
        ("km", "0.000,", 345, 0.345),
        ("Chainage", '#,##0" m"', 345, 0.345),
        ("Chainage (m)", '0.000" m"', 1.234, 0.001234),
        ("Mileage", '0"m "0000"y"', 10880, 2.414016),
        ("Chainage (m)", r"0\+00", 1234, 1.234),
        ("Chainage (m)", r"#\ ##0", 1234, 1.234),
        ("Chainage", '0.0" km"', 12.345, 12.345),
        ("km", "0.00E+00", 12.345, 12.345),
    ],
)
def test_a_position_is_read_as_its_cell_shows_it(workbook, heading, number_format, stored, km):
    path = workbook([[heading, "length (mm)"], [], [stored, 31]], [number_format])
    assert read_survey_file(path).survey.position_km.tolist() == [pytest.approx(km)]


def test_a_length_has_the_unit_that_its_cell_shows(workbook):
    path = workbook([["km", "length"], [1.5, 6.2]], ["General", '0.0" cm"'])
    assert read_survey_file(path).survey.length_mm.tolist() == [62]


@pytest.mark.parametrize(
    "reader", [read_survey_file, read_history, read_windows, read_no_grind_zones, read_hourly_cost]
)
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"BEGIN:VCALENDAR\r\nVERSION:2.0\r\nEND:VCALENDAR\r\n", "calendars are not read"),
        ("\nBEGIN:VCALENDAR\nEND:VCALENDAR\n".encode("utf-16"), "calendars are not read"),
        (b"%PDF-1.7\n\x00\x01", "is a PDF"),
        (b'<?xml version="1.0"?><railml/>', "is XML"),
        (b'[{"km": 1.5, "length": 30}]', "is JSON"),
    ],
)
def test_a_file_that_is_no_table_is_refused_by_its_kind(saved, reader, content, cause):
    with pytest.raises(InputError, match=f"{cause}.*give a CSV or xlsx table"):
        reader(saved(content))


@pytest.mark.parametrize(("typed", "is_far"), [("345", True), ("0.345", False)])
def test_text_among_formatted_positions_is_pointed_out_if_it_lies_far_off(workbook, typed, is_far):
    rows = [["Chainage", "length (mm)"], [typed, 68], [901, 31], [1480, 22]]
    warnings = read_survey_file(workbook(rows, [r"0\+000"])).warnings
    assert any("in row 2 is read as km" in each for each in warnings) == is_far
