import contextlib
import datetime
import json

import openpyxl
import pytest
from hypothesis import given, strategies as st

from railmaint_env import InputError, Scenario, read_hourly_cost

# Table 5 of the paper. Its weekend nights have 2 trains at the low cost, against its own
# caption, and are given 1 here.
TABLE_5 = """hour,workday trains,Saturday trains,Sunday trains
0:00-1:00,1,1,1
1:00-6:00,0,0,0
6:00-7:00,3,0,0
7:00-8:00,6,4,1
8:00-19:00,6,6,5
19:00-20:00,5,5,4
20:00-24:00,3,3,3
"""
NIGHTS_FREE = ((0.0,) * 6 + (2.5,) * 18,) * 5 + ((0.0,) * 6 + (1.0,) * 18,) * 2


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "week.csv").write_bytes(text.encode(encoding))
        return read_hourly_cost(tmp_path / "week.csv")

    return read


@pytest.mark.parametrize(("encoding", "delimiter"), [("utf-8", ","), ("utf-16", "\t")])
def test_the_papers_trains_give_the_papers_costs(read, encoding, delimiter):
    assert read(TABLE_5.replace(",", delimiter), encoding) == Scenario().slots.hourly_cost


HOURS = ",".join(map(str, range(24)))
LAYOUTS = {
    "kind in the title": "Cost of closing\n\nHour;Mon–Fri;Weekend\n0 – 6;0;0\n6-24;2,5;1",
    "kind in the corner": "hour (cost),weekdays,Sat/Sun\n6.0-0,2.5,1\n00:00 to 06:00,0,0",
    "trains beside costs": "hour,workday_trains,workday_cost,weekend_trains,weekend_cost\n"
    "0-6,9,0,9,0\n6-24,9,2.5,9,1",
    "a row for each": "day,hour,cost per hour\ndaily,0-6,0\nmon-fri,6-24,2.5\nsat-sun,6-24,1",
    "hours across": f"day (cost),{HOURS}\nworkday{',0' * 6}{',2.5' * 18}\n"
    f"weekend{',0' * 6}{',1' * 18}",
    "json": json.dumps({"format_version": 1, "hourly_cost": NIGHTS_FREE}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_costs_are_taken_as_they_are_in_any_layout(read, layout):
    assert read(LAYOUTS[layout], "utf-16") == NIGHTS_FREE


def test_a_workbook_with_hours_as_times_of_day_will_do(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Time", "Weekday cost", "Weekend cost"])
    for hour in range(24):
        book.active.append([datetime.time(hour), NIGHTS_FREE[0][hour], NIGHTS_FREE[6][hour]])
    book.save(tmp_path / "week.xlsx")
    assert read_hourly_cost(tmp_path / "week.xlsx") == NIGHTS_FREE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hour,daily\n0-24,3", "cannot tell whether the numbers are trains or costs"),
        ("Cost of trains\nhour,daily\n0-24,3", "cannot tell whether"),
        ("hour,workday trains,weekend cost\n0-24,3,3", "Monday 0:00 is missing"),
        ("hour,daily trains\n0-23,3", "Monday 23:00 is missing"),
        ("hour,daily trains\n0-24,3\n5,1", "row 3: Monday 5:00 is given twice"),
        ("hour,daily trains\n0-24,", "row 2: '' for 'daily trains' is not a plain number"),
        ("hour,daily trains\n0-24,-1", "row 2: '-1'"),
        ("hour;daily cost\n0-24;1,200", "row 2: '1,200'"),
        ("hour,daily cost\n0-24,1,5", "row 2: it has more cells"),
        ("hour,daily trains\n0:30-24,1", "row 2: '0:30-24' is not a whole hour"),
        ("position_km,length_mm\n1,2", "found no weekly table"),
        ("# format_version 2\nhour,daily trains\n0-24,1", "format_version 2 .* upgrade"),
        ('{"format_version": 2}', "format_version 2 .* upgrade"),
        ('{"hourly_cost": [[1, 2]]}', "7 lists of 24 numbers"),
        ("PK\x03\x04 stop_times.txt", "is a GTFS feed"),
    ],
)
def test_a_week_that_is_in_doubt_is_refused(read, text, message):
    with pytest.raises(InputError, match=rf"week\.csv.*{message}"):
        read(text)


PIECES = [*',;\n-{}" ', "hour", "day", "daily", "mon", "trains", "cost", "0-24", "7", "1e99"]


@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join).map(str.encode) | st.binary())
def test_arbitrary_bytes_give_a_week_or_a_clear_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "arbitrary-week"
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert [len(day) for day in read_hourly_cost(path)] == [24] * 7
