import shutil
import tomllib
from pathlib import Path

import pytest

QUICK = ("--set", "order.futures=1", "--json")
SURVEY = "track;spot;size\nUp;1250;6,2\nUp;3400;1,2\nDown;1300;7\n"
READING = ("--position-column", "spot", "--position-unit", "m", "--length-unit", "cm")


@pytest.fixture
def line(railmaint):
    """A folder that init has set up, and that was moved afterwards."""
    Path("old/data").mkdir(parents=True)
    Path("old/data/my line.csv").write_text(SURVEY)
    Path("old/zones.csv").write_text("start_km,end_km\n3,4\n")
    files = ("--survey", "old/data/my line.csv", "--no-grind", "old/zones.csv")
    done = railmaint(
        "init", "old", *files, "--surveyed", "2027-03-01", *READING, "--where", "track=Up"
    )
    assert done.out.endswith(f"Next: railmaint plan --scenario {Path('old/scenario.toml')}\n")
    return Path(shutil.move("old", "line"), "scenario.toml")


def test_init_keeps_the_files_and_how_to_read_them(line):
    assert tomllib.loads(line.read_text("utf-8"))["files"] == {
        "surveys": [{"file": "data/my line.csv", "date": "2027-03-01"}],
        "history": "history.csv",
        "no_grind": "zones.csv",
        "position_column": "spot",
        "position_unit": "m",
        "length_unit": "cm",
        "where": ["track=Up"],
    }


@pytest.mark.slow
def test_a_month_needs_only_the_scenario(railmaint, line, monkeypatch):
    march = railmaint("plan", "--scenario", line, "--month", "2027-03", "--out", "march", *QUICK)
    assert [(each["position_km"], each["length_mm"]) for each in march.json["urgent"]] == [
        (1.25, 62)
    ]
    assert march.json["surveyed"] == "2027-03-01"
    assert "my line" not in str(march.json["scenario"])
    added = railmaint("done", "march", "--scenario", line, "--json").json
    assert (Path(added["history"]), len(added["added"])) == (Path("line/history.csv"), 1)

    monkeypatch.chdir("line")
    assert "already has all the work" in railmaint("done", "../march").out
    april = railmaint("plan", "--scenario", "scenario.toml", "--month", "2027-04", *QUICK).json
    assert (april["urgent"], len(april["removed"])) == ([], 1)


@pytest.mark.slow
def test_a_flag_replaces_one_value_of_the_scenario(railmaint, line):
    flags = ("--scenario", line, "--month", "2027-03", "--where", "track=Down")
    assert [each["length_mm"] for each in railmaint("plan", *flags, *QUICK).json["urgent"]] == [70]


def test_init_leaves_the_sections_of_several_lines_open(railmaint):
    Path("two.csv").write_text("line,track,km,length_mm\nN,1,11.5,20\nS,1,222.5,20\n")
    Path("one.csv").write_text("line,track,km,length_mm\nN,1,11.5,20\nN,2,17.5,20\n")
    lines = {}
    for name in ("one", "two"):
        assert railmaint("init", name, "--survey", f"{name}.csv").status == 0
        lines[name] = tomllib.loads(Path(name, "scenario.toml").read_text("utf-8"))["line"]
    assert lines == {"one": {"name": "N", "boundaries_km": [10, 15, 20]}, "two": {}}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan", "name a survey, or a scenario that lists one"),
        ("done order.json", "give --history FILE, or a --scenario"),
        ("init --windows gone.csv", "--windows: there is no file gone.csv"),
        ("init --surveyed 2027-02-01", "--surveyed needs --survey FILE"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(railmaint, arguments, message):
    done = railmaint(*arguments.split())
    assert (done.status, done.out, list(Path().iterdir())) == (2, "", [])
    assert message in done.err
