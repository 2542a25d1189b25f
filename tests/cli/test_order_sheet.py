import csv
import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest

from railmaint_env.readers import DATA

ONE_TRACK = DATA / "example_line.csv"
MARCH = ("--month", "2027-03", "--set", "order.futures=2")
WHOLE_SECTIONS = (*MARCH, "--set", "order.resolution_km=none")


def rows_of(name):
    with Path("o", name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_urgent_squats_come_first_then_the_jobs_and_idle_sections_are_only_counted(railmaint):
    Path("s.csv").write_text(
        "km,rail,length_mm,id\n12+345,L,70,S1\n12+345,R,10,S2\n99+100,R,47,S3\n"
    )
    out = railmaint("plan", "s.csv", *MARCH, "--out", "o", "--line-name", "<North>").out
    assert re.search(r"Urgent.*\n.*\n.*\n *12\+345 +left +S1 +70.0 +repair at once\n", out)
    assert out.index("Urgent") < out.index("99+100") < out.index("Total cost: 300")
    assert ("16 idle sections" in out, "grinding_kmh" in out, "15+000" in out) == (
        True,
        False,
        False,
    )
    page = Path("o/order.html").read_text("utf-8")
    order = "&lt;North&gt;|Urgent|>The line|<h2>Repairs|Total cost|Approved by|<h2>Programme|Idle"
    places = [page.index(text) for text in f"{order}|Assumed values".split("|")]
    assert places == sorted(places)
    assert [(row["position"], row["rail"], row["due"]) for row in rows_of("repairs.csv")] == [
        ("12+345", "left", "2027-03-01"),
        ("99+100", "right", "2027-03-30"),
    ]
    assert (len(rows_of("programme.csv")), len(rows_of("urgent.csv"))) == (12, 1)


@pytest.mark.slow
def test_covered_is_not_said_above_untreated_squats(railmaint):
    Path("scenario.toml").touch()
    out = railmaint("plan", ONE_TRACK, *WHOLE_SECTIONS).out
    assert ("covered" in out, "90 squats on the line will stay untreated" in out) == (False, True)
    assert "scenario.toml is not used; give --scenario scenario.toml" in out


def test_a_list_of_counts_without_a_fixed_start_shows_where_each_went(railmaint):
    Path("may.csv").write_text("position_km,length_mm\n17,48\n22,21\n26,15\n")
    command = ("plan", "may.csv", *MARCH, "--grindings-used", "0,10,2", "--json")
    (warning,) = railmaint(*command).json["warnings"]
    assert "km 15–20: 0, km 20–25: 10, km 25–30: 2" in warning
    assert railmaint(*command, "--start-km", 15).json["warnings"] == []


def test_init_fixes_the_line_of_a_survey_so_that_the_next_cannot_move_it(railmaint):
    Path("april.csv").write_text("line,track,position_km,length_mm\nN,1,11,20\nN,1,22,20\n")
    Path("may.csv").write_text("line,track,position_km,length_mm\nN,2,17,48\n")
    assert railmaint("init", "--survey", "april.csv", "--grindings-used", "0,10,2").status == 0
    text = Path("scenario.toml").read_text("utf-8")
    assert tomllib.loads(text)["line"] == {
        "name": "N",
        "track": "1",
        "boundaries_km": [10, 15, 20, 25],
        "grindings_used": [0, 10, 2],
    }
    Path("scenario.toml").write_text(text.replace("25.0]", "26.5]"), "utf-8")
    flags = ("--scenario", "scenario.toml", "--history", "history.csv", "--json")
    order = railmaint("plan", "may.csv", *MARCH, *flags).json
    counts = [(each["end_km"], each["grindings_used"]) for each in order["sections"]]
    assert counts == [(15, 0), (20, 10), (26.5, 2)]
    assert order["warnings"] == ["line.track is '1', but the survey has '2'."]


def test_the_command_that_init_advises_reads_the_survey_as_init_did(railmaint):
    Path("my line.csv").write_text("track,chainage,size\nUp Main,1250,60\nDown,1300,70\n")
    flags = ("--where", "track=Up Main", "--position-unit", "m", "--skip-bad-rows")
    advice = railmaint("init", "--survey", "my line.csv", *flags).out.partition("Next: railmaint")
    order = railmaint(*shlex.split(advice[2]), *MARCH, "--json").json
    assert ([each["position_km"] for each in order["urgent"]], order["warnings"]) == ([1.25], [])


def test_a_history_or_a_flag_that_is_not_used_is_warned_of(railmaint):
    Path("s.csv").write_text("position_km,length_mm\n1,20\n")
    Path("history.csv").write_text("date,work,start_km,end_km\n2026-01-01,grind,0,5\n")
    order = railmaint("plan", "s.csv", *MARCH, "--sections", 1, "--section-km", 2, "--json").json
    assert [each.partition(" is not used")[0] for each in order["warnings"]] == [
        "history.csv",
        "--section-km 2",
    ]


def test_a_gap_is_told_in_words_and_given_in_the_json(railmaint):
    out = railmaint("plan", ONE_TRACK, *WHOLE_SECTIONS, "--out", "o").out
    assert json.loads(Path("o/order.json").read_text())["gap"] > 0
    assert ("has not ruled out a better choice" in out, "gap" in out) == (True, False)


def test_done_takes_the_sheets_ids_and_its_notation(railmaint):
    rows = "".join(f"Up,11+{25 + 15 * i:03},44\n" for i in range(60))
    Path("s.csv").write_text(f"track,chainage,length_mm\n{rows}Up,14+200,60\nDown,14+200,70\n")
    out = railmaint("plan", "s.csv", *MARCH, "--out", "o").out
    assert re.search(r"\nG1 +Up +11\+000–12\+000 +It treats 60 squats", out)
    assert [(row["id"], row["track"]) for row in rows_of("repairs.csv")] == [
        ("R1", "Down"),
        ("R2", "Up"),
    ]
    assert [(row["id"], row["end_km"]) for row in rows_of("jobs.csv")] == [("G1", "12.0")]
    command = "done", "o", "--history", "h.csv", "--left-out", "R1"
    assert "takes the part done" in railmaint(*command, "--cut-short", "G1").err
    added = railmaint(*command, "--cut-short", "G1=11+000-11+600", "--json").json["added"]
    assert [(each["track"], each["start_km"], each["end_km"]) for each in added] == [
        ("Up", 11, 11.6),
        ("Up", 14.2, 14.2),
    ]


def test_slow_scip_is_noted_before_the_planning_starts(railmaint):
    rows = "".join(f"{metres / 1000},9\n" for metres in range(1001))
    Path("s.csv").write_text(f"position_km,length_mm\n{rows}")
    done = railmaint("plan", "s.csv", "--post-processor", "scip", "--agent", "nobody")
    assert (done.status, done.err.startswith("SCIP is slow on 1,001 squats")) == (2, True)


def test_a_price_flag_wins_over_a_scenarios_price_by_the_km(railmaint):
    flags = ("--set", "costs.per_grinding_km=1", "--grinding-cost", 600, "--json")
    survey = ONE_TRACK
    assert railmaint("plan", survey, *WHOLE_SECTIONS, *flags).json["costs"]["grinding"] == 2 * 600
    order = railmaint("plan", survey, *MARCH, *flags).json
    ground_km = sum(job["end_km"] - job["start_km"] for job in order["jobs"])
    assert order["costs"]["grinding"] == pytest.approx(ground_km * 600 / 5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan s.csv --history gone.csv", "cannot read gone.csv"),
        ("plan s.csv --surveyed 01/02/2027", "YYYY-MM-DD"),
        ("plan s.csv --month 0027-03", "check the year"),
        ("plan s.csv --budget -1", "order.budget"),
        ("plan s.csv --windows s.csv", "found no start and end"),
        ("done s.csv --history h.csv", "give the order.json"),
        ("done . --history h.csv", "cannot read order.json"),
        ("init --survey s.csv --surveyed 01/02/2027", "not a date written YYYY-MM-DD"),
        ("init --survey s.csv --surveyed 2027-01-01 --surveyed 2027-02-01", "2 dates for 1 survey"),
        ("init --month March", "not a month written YYYY-MM"),
        ("init --survey s.csv --month 2027-03", "does not go with --survey"),
        ("init --where a=b", "need --survey"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(railmaint, arguments, message):
    Path("s.csv").write_text("position_km,length_mm\n1,20\n")
    done = railmaint(*arguments.split())
    assert (done.status, done.out, message in done.err) == (2, "", True)
