"""Worked cases in which an order once lost a dangerous squat, or left one unprotected."""

from datetime import datetime
from itertools import pairwise
from pathlib import Path

import pytest
import typer

from railmaint_cli.main import app

PRICES = "--repair-cost 3500 --grinding-cost-km 4500 --replacement-cost-km 220000"
TWO_TRACKS = "track,km,rail,length_mm", "1,11.200,L,58", "2,11.201,L,62", "2,13.5,R,20"
ONE_TRACK = "km,rail,length_mm", "11.200,L,58", "13.5,R,20"
HISTORY = "date,work,start_km,end_km,rail"


def write(name, *rows):
    Path(name).write_text("".join(f"{row}\n" for row in rows), "utf-8")


def hot_spot(start_km, count, step_km, *more):
    rows = [f"{start_km + i * step_km:.3f},L,{40 + i * 7 % 8}" for i in range(count)]
    write("survey.csv", "km,rail,length_mm", *rows, *more)


@pytest.fixture
def plan(railmaint):
    def run(flags, surveyed="2027-03-01", month="2027-03"):
        usual = f"--surveyed {surveyed} --month {month} --set order.futures=0 --out order --json"
        return railmaint("plan", "survey.csv", *f"{usual} {PRICES} {flags}".split()).json

    return run


def urgent(order):
    return [(each["position_km"], each["action"]) for each in order["urgent"]]


def clusters(order):
    return [each for slot in order["slots"] for each in slot["clusters"]]


def test_a_repair_counts_only_for_its_own_track(plan):
    write("survey.csv", *TWO_TRACKS)
    write("h.csv", f"{HISTORY},track", "2027-02-20,repair,11.2,11.2,L,Track 01")
    assert urgent(plan("--history h.csv --where track=2", "2027-02-10")) == [(11.201, "repair")]
    assert urgent(plan("--history h.csv --where track=1", "2027-02-10")) == []


@pytest.mark.slow
def test_done_writes_the_track_and_takes_an_order_for_each(plan, railmaint):
    write("survey.csv", *TWO_TRACKS)
    write("h.csv", "# format_version 1", HISTORY)
    plan("--where track=1 --line-name North")
    assert railmaint("done", "order", "--history", "h.csv").status == 0
    version, header, row = Path("h.csv").read_text().splitlines()
    assert (version, header) == ("# format_version 2", f"{HISTORY},order,line,track")
    assert row.endswith(",North,1")
    assert urgent(plan("--history h.csv --where track=2", month="2027-04")) == [(11.201, "repair")]
    assert plan("--history h.csv --where track=2")["warnings"] == []
    assert len(railmaint("done", "order", "--history", "h.csv", "--json").json["added"]) == 1


def test_work_without_a_track_is_in_doubt_where_there_are_several_and_else_assumed(plan):
    write("h.csv", HISTORY, "2027-02-20,repair,11.2,11.2,L")
    write("survey.csv", *TWO_TRACKS)
    order = plan("--history h.csv --where track=2", "2027-02-10")
    assert urgent(order) == [(11.201, "repair")]
    assert "names no track" in order["warnings"][0]
    assert "km 11.201" in order["warnings"][0]
    write("survey.csv", *TWO_TRACKS[:2])
    order = plan("--history h.csv", "2027-02-10")
    assert urgent(order) == []
    assert any("taken to be on track 1" in each for each in order["assumptions"])


@pytest.mark.slow
def test_windows_and_zones_count_only_for_their_own_track(plan):
    hot_spot(11, 60, 0.02)
    write("w.csv", "start,end,track", "2027-03-02 00:30,05:00,1", "2027-03-04 00:30,05:00,2")
    write("z.csv", "start_km,end_km,track", "10,15,1")
    flags = "--windows w.csv --no-grind z.csv --section-km 1"
    assert {slot["start"][:10] for slot in plan(f"{flags} --track 2")["slots"]} == {"2027-03-04"}
    assert plan(f"{flags} --track 1")["slots"] == plan(flags)["slots"] == []


@pytest.mark.slow
def test_an_urgent_squat_does_not_wait_for_new_rail(plan):
    hot_spot(11, 60, 0.01, "11.305,R,75", "11.405,R,49")
    flags = "--grindings-used 10 --section-km 1 --set speed_restrictions.cost_per_month=1e6"
    order = plan(f"{flags} --repairs-per-month 2")
    assert (order["sections"][0]["action"], urgent(order)) == ("replace", [(11.305, "repair")])
    order = plan(f"{flags} --repairs-per-month 0")
    first = next(
        each for each in order["restrictions"] if each["start_km"] < 11.305 < each["end_km"]
    )
    assert (first["since"], first["until"] in (None, "2027-03-31")) == ("2027-03-01", True)


@pytest.mark.slow
def test_a_squat_that_passes_the_limit_before_the_grinder_comes_is_repaired_or_restricted(plan):
    hot_spot(11, 30, 0.02, "11.311,R,49.5")
    write("w.csv", "start,end", "2027-03-28 00:30,2027-03-28 05:00")
    order = plan("--windows w.csv --section-km 1")
    assert order["slots"]
    assert (order["repairs"][0]["position_km"], order["repairs"][0]["due"]) == (
        11.311,
        "2027-03-05",
    )
    order = plan("--windows w.csv --section-km 1 --repairs-per-month 0")
    assert ("2027-03-05", "2027-03-28") in [(r["since"], r["until"]) for r in order["restrictions"]]
    assert any("11.311, on 2027-03-05" in warning for warning in order["warnings"])


@pytest.mark.parametrize(
    ("heading", "text", "stays"),
    [
        ("status", "cancelled", True),
        ("status", "on hold", True),
        ("Work status", "geannuleerd", True),
        ("completed", "no", True),
        ("remarks", "NOT DONE - no possession", True),
        ("remarks", "welder off sick", True),
        ("remarks", "only clamped, done", True),
        ("contractor says", "postponed", True),
        ("status", "Completed", False),
        ("remarks", "done as planned", False),
        ("contractor", "Smith & Co", False),
    ],
)
def test_a_squat_stays_unless_its_repair_was_surely_done(plan, heading, text, stays):
    write("survey.csv", *ONE_TRACK)
    write("h.csv", f"{HISTORY},{heading}", f'2027-03-01,repair,11.2,11.2,L,"{text}"')
    order = plan("--history h.csv", "2027-02-10", "2027-04")
    assert urgent(order) == [(11.2, "repair")] * stays
    assert ["km 11.200" in each and text in each for each in order["warnings"]] == [True] * stays
    assert [each["position_km"] for each in order["removed"]] == [11.2] * (not stays)


def test_cancelled_work_changes_no_wear(plan):
    write("survey.csv", *ONE_TRACK)
    rows = "2025-01-01,grind,10,15,,done", "2026-01-01,grind,10,15,,cancelled"
    write("h.csv", f"{HISTORY},status", *rows, "2026-06-01,replace,10,15,,postponed")
    assert plan("--history h.csv")["sections"][0]["grindings_used"] == 1


def test_work_logged_later_in_the_month_protects_nothing_before_its_date(plan):
    write("survey.csv", *ONE_TRACK)
    write("h.csv", HISTORY, "2027-03-20,repair,11.2,11.2,L", "2027-03-20,repair,13.5,13.5,R")
    order = plan("--history h.csv")
    assert urgent(order) == [(11.2, "repair")]
    assert [each["position_km"] for each in order["removed"]] == [13.5]


def test_the_sheet_counts_what_past_work_removed_and_names_what_would_be_due(railmaint):
    write("survey.csv", *ONE_TRACK)
    write("h.csv", HISTORY, "2027-02-20,replace,11,14,")
    flags = "--history h.csv --surveyed 2027-02-01 --month 2027-03 --set order.futures=1"
    sheet = railmaint("plan", "survey.csv", *flags.split()).out.partition("Removed by past work")[2]
    assert "2 squats of the survey had been taken out" in sheet
    assert ("11.200" in sheet, "13.5" in sheet) == (True, False)


def test_a_repair_beside_a_squat_that_is_due_is_warned_of(plan):
    write("survey.csv", "km,rail,length_mm", "11.208,L,56", "11.201,L,12", "13.5,R,20")
    write("h.csv", HISTORY, "2027-05-31,repair,11.200,11.200,L")
    order = plan("--history h.csv", "2027-05-20", "2027-06")
    assert "lies 8 m from a squat that is due" in order["warnings"][0]
    assert (urgent(order), order["removed"]) == ([(11.208, "repair")], [])


@pytest.mark.parametrize(("zone_km", "is_ground"), [("11.3,11.35", False), ("10.9,10.95", True)])
def test_no_cluster_runs_over_worn_out_rail(plan, zone_km, is_ground):
    hot_spot(11.4, 55, 0.01)
    write("z.csv", "start_km,end_km", zone_km)
    order = plan(
        "--no-grind z.csv --start-km 10 --end-km 13 --section-km 1 --grindings-used 2,2,10"
    )
    assert [each["end_km"] <= 12 for each in clusters(order)] == [True] * is_ground


def test_two_scenarios_both_apply_and_the_later_wins(plan):
    write("survey.csv", "km,rail,length_mm", "11.2,L,44")
    write("a.toml", "[limits]", "squat_mm = 40", "[costs]", 'currency = "GBP"')
    write("b.toml", "[costs]", 'currency = "EUR"')
    order = plan("--scenario a.toml --scenario b.toml")
    assert (urgent(order), order["currency"]) == ([(11.2, "repair")], "EUR")


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_no_command_drops_the_first_value_of_a_flag_in_silence(railmaint, name):
    options = typer.main.get_command(app).commands[name].params
    flags = {
        option.opts[0]: option.nargs
        for option in options
        if option.opts[0].startswith("-") and not (option.multiple or option.is_flag)
    }
    twice = [word for flag, n in flags.items() for word in (flag, *"1" * n, flag, *"2" * n)]
    err = railmaint(name, *twice, "--help").err
    assert [flag for flag in flags if f"{flag} is given 2 times" not in err] == []


def test_the_order_too_tells_of_a_value_that_was_overridden(plan):
    write("survey.csv", *ONE_TRACK)
    assert plan("--repair-cost 1 --set order.futures=2")["warnings"] == [
        "--repair-cost is given 2 times, and only the last counts: 1.",
        "--set order.futures is given 2 times, and only the last counts.",
    ]


def test_safety_comes_first_and_standing_notices_last_with_the_agents_notes(railmaint):
    write("survey.csv", *ONE_TRACK)
    write("z.csv", "start_km,end_km")
    flags = (
        "--month 2027-03 --no-grind z.csv --currency EUR --repairs-per-month 0 --grindings-used 10"
    )
    flags += " --set order.futures=1 --set planner.risk=0.01 --json"
    warnings = railmaint("plan", "survey.csv", *flags.split()).json["warnings"]
    texts = "cannot keep up", "restriction", "lists no zone", "No price", "regard to planner.risk"
    places = [next(i for i, each in enumerate(warnings) if text in each) for text in texts]
    assert places == sorted(set(places))


@pytest.mark.slow
def test_closures_do_not_overlap_when_they_are_rounded_to_minutes(railmaint):
    write("s.csv", "position_km,length_mm", *(f"{0.5 + 0.8 * i:.1f},52" for i in range(150)))
    flags = "--month 2027-03 --repairs-per-month 1 --grinding-kmh 0.2 --set order.futures=0 --json"
    flags += " --set order.resolution_km=none"
    slots = railmaint("plan", "s.csv", *flags.split()).json["slots"]
    times = [datetime.fromisoformat(slot[key]) for slot in slots for key in ("start", "end")]
    assert len(slots) > 5
    assert all(earlier <= later for earlier, later in pairwise(times))
