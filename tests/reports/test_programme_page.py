"""The page and the files of a programme."""

import csv
from datetime import datetime

import pytest
from openpyxl import load_workbook

from railmaint_reports.diagram.of_order import OrderDrawing
from railmaint_reports.diagram.of_programme import programme_diagrams
from railmaint_reports.order_sheet import order_sheet
from railmaint_reports.programme_files import write_programme

pytestmark = pytest.mark.slow


def lanes_of(diagrams, track):
    (band,) = [band for band in diagrams[0].bands if band.name == f"Track {track}"]
    return {lane.name: lane.marks for lane in band.lanes}


def test_the_years_run_down_and_a_fixed_renewal_is_certain_in_its_year(two_years):
    lanes = lanes_of(programme_diagrams(two_years), "Down")
    assert list(lanes)[-3:] == ["1: 2027/28", "2: 2028/29", "To order"]
    renewed = {
        name: [(mark.start_km, mark.end_km, mark.style) for mark in marks if "New" in mark.figures]
        for name, marks in lanes.items()
    }
    assert renewed["1: 2027/28"] == []
    assert renewed["2: 2028/29"] == [(14, 15, "likely replace chance-3")]
    assert [(mark.start_km, mark.label) for mark in lanes["To order"]] == [(14, "2")]


def test_the_diagram_keeps_every_kilometre_of_likely_work(two_years):
    diagrams = programme_diagrams(two_years)
    lanes = [lane for band in diagrams[0].bands for lane in band.lanes]
    drawn = [mark for lane in lanes for mark in lane.marks if mark.style.startswith("likely")]
    work_km = sum(each.end_km - each.start_km for each in two_years.budgets[0].work)
    assert sum(mark.end_km - mark.start_km for mark in drawn) == pytest.approx(work_km)


def test_the_order_shows_its_fixes_and_what_they_cost(two_years):
    order = two_years.order
    (table,) = [each for each in order_sheet(order, "").jobs if each.title.startswith("Fixed")]
    assert (len(table.rows), table.note[:21]) == (2, "Against the free plan")
    diagrams = OrderDrawing(order).diagrams()
    assert [mark.label for mark in lanes_of(diagrams, "Up")["Fixed"]] == ["no work 2027-03"]
    assert lanes_of(diagrams, "Down")["Fixed"] == []  # its renewal is not for this month


def test_the_files_hold_every_budget_and_users_text_stays_text(two_years, hostile, tmp_path):
    write_programme(two_years, hostile, tmp_path)
    with (tmp_path / "years.csv").open(encoding="utf-8-sig") as file:
        years = list(csv.DictReader(file))
    assert [(row["budget"] and float(row["budget"]), row["start"]) for row in years] == [
        (budget, start) for budget in (9000, 6000, "") for start in ("2027-03-01", "2028-03-01")
    ]
    assert float(years[3]["p90_spending"]) == two_years.budgets[1].years[1].spending.p90
    book = load_workbook(tmp_path / "programme.xlsx")
    assert sorted(book.sheetnames) == sorted(path.stem for path in tmp_path.glob("*.csv"))
    renewal = book["renewals"][2]
    expected = [2, datetime(2028, 3, 1), hostile, "Down", 14, 15, 1, 1]
    assert ([cell.value for cell in renewal[:8]], renewal[2].data_type) == (expected, "s")
    page = (tmp_path / "programme.html").read_text("utf-8")
    assert ("<img src=x" in page, page.count("<script"), page.count("<img ")) == (False, 1, 2)
