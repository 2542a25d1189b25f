from itertools import count
from pathlib import Path

import pytest
from openpyxl import Workbook


@pytest.fixture(autouse=True)
def slow_machine(monkeypatch):
    """A minute passes whenever the progress looks at the clock."""
    for module in ("stages", "output"):
        monkeypatch.setattr(f"railmaint_cli.{module}.monotonic", count(0, 60).__next__)


def estimated(err):
    """The stages for which a time left was shown."""
    return {line.partition(":")[0] for line in err.splitlines() if line.endswith(" left")}


def test_plan_estimates_the_time_of_each_programme(railmaint):
    Path("survey.csv").write_text("position_km,length_mm\n1.5,20\n")
    flags = ("--agent", "do-nothing", "--budget", 1000, "--set", "order.futures=1")
    done = railmaint("plan", "survey.csv", *flags)
    assert estimated(done.err) == {"Months of the programme", "Months without the budget"}


@pytest.mark.parametrize("name", ["survey.csv", "survey.xlsx"])
def test_a_long_survey_is_read_with_an_estimate(railmaint, monkeypatch, name):
    monkeypatch.setattr("railmaint_env.readers.tables.selection._ROWS_PER_REPORT", 10)
    rows, book = [("position_km", "length_mm"), *((km / 10, 20) for km in range(39))], Workbook()
    for row in rows:
        book.active.append(row)
    book.save("survey.xlsx")
    Path("survey.csv").write_text("\n".join(f"{km},{mm}" for km, mm in rows))
    assert "Rows: 20 of 40, about" in railmaint("init", "--survey", name).err


def test_a_long_feed_is_read_with_an_estimate(railmaint):
    tables = {
        "stops": "stop_id\nA\nB",
        "routes": "route_id,route_type\nr,2",
        "trips": "trip_id,route_id,service_id\nt,r,s",
        "calendar_dates": "service_id,date,exception_type\ns,20240409,1",
        "stop_times": "trip_id,stop_id,stop_sequence,departure_time\nt,A,1,0:00\nt,B,2,0:04\n"
        + f"bus,{'x' * 1000},1,0:00\n" * 3000,
    }
    for name, text in tables.items():
        Path(f"{name}.txt").write_text(text)
    done = railmaint("timetable", ".", "--between", "A", "B", "--date", "2024-04-09")
    assert estimated(done.err) == {"Megabytes of stop_times.txt"}
