import csv
import zipfile
from pathlib import Path

import pytest

from railmaint_env import read_hourly_cost

FEED = {
    "stops.txt": 'stop_id,stop_name\nA,Ash\nB,"Birch;=1+1,@x"',
    "routes.txt": "route_id,route_type\nr,2",
    "trips.txt": "trip_id,route_id,service_id\nt,r,s",
    "stop_times.txt": "trip_id,stop_id,stop_sequence,departure_time\nt,A,1,0:00:00\nt,B,2,0:04:00",
    "calendar_dates.txt": "service_id,date,exception_type\ns,20240409,1",
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs\n"
    "t,6:00:00,7:00:00,3600\nt,7:00:00,8:00:00,1800\nt,8:00:00,9:00:00,900",
}
COMMAND = ("timetable", "feed.zip", "--between", "ash", "B", "--date", "2024-04-09")
TUESDAY = (0,) * 6 + (1, 3, 10) + (0,) * 15


@pytest.fixture(autouse=True)
def feed(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for name, text in FEED.items():
            archive.writestr(name, text)


def test_the_table_gives_trains_and_cost_and_the_notes_go_to_standard_error(railmaint):
    done = railmaint(*COMMAND)
    assert "4 (10)" in done.out
    assert "Trains on Tuesday 2024-04-09: 7 (7 calling at both stations)." in done.out
    assert "The feed covers no Monday" in done.err


def test_the_csv_and_the_json_read_back_as_the_same_costs(railmaint):
    done = railmaint(*COMMAND, "--json", "--out", "week.csv")
    Path("week.json").write_text(done.out)
    assert (done.json["trains"], done.json["trains_per_hour"][1][6:9]) == (7, [1, 2, 4])
    week = ((0,) * 24, TUESDAY, *[(0,) * 24] * 5)
    assert read_hourly_cost("week.csv") == read_hourly_cost("week.json") == week


@pytest.mark.parametrize("delimiter", ",;")
def test_a_stations_name_cannot_become_a_formula(railmaint, delimiter):
    railmaint(*COMMAND, "--out", "week.csv")
    rows = csv.reader(Path("week.csv").read_text().splitlines(), delimiter=delimiter)
    assert not [cell for row in rows for cell in row if cell.lstrip()[0] in "=+-@"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--date", "09/04/2024"], "YYYY-MM-DD"), (["--out", "feed.zip"], "overwrite the feed")],
)
def test_bad_input_gets_one_message_and_status_2(railmaint, flags, message):
    done = railmaint(*COMMAND, *flags)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_skip_unsure_leaves_out_a_train_that_may_take_another_line(railmaint, tmp_path):
    ways = {"north": "ANZ", "south": "ASZ", "express": "AZ"}
    calls = [f"{t},{stop},{i},6:0{i}:00" for t, way in ways.items() for i, stop in enumerate(way)]
    two_lines = {
        "stops.txt": ["stop_id", *"ANSZ"],
        "routes.txt": ["route_id,route_type", "r,2"],
        "trips.txt": ["trip_id,route_id,service_id", *(f"{trip},r,s" for trip in ways)],
        "stop_times.txt": ["trip_id,stop_id,stop_sequence,departure_time", *calls],
        "calendar_dates.txt": [FEED["calendar_dates.txt"]],
    }
    for name, rows in two_lines.items():
        (tmp_path / name).write_text("\n".join(rows))
    command = "timetable", ".", "--between", "A", "S", "--date", "2024-04-09", "--json"
    assert railmaint(*command).json["trains"] == 2
    assert railmaint(*command, "--skip-unsure").json["trains"] == 1
