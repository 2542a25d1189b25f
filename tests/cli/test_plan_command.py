import csv
import json
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

MARCH = ("--month", "2027-03", "--set", "order.futures=3")
RELEASED = (*MARCH, "--set", "order.repairs_first=false", "--set", "planner.futures=24")


def write_survey(positions, lengths, labels=None):
    with Path("survey.csv").open("w", newline="") as file:
        columns = [positions, lengths, labels or [f"S{i}" for i in range(len(positions))]]
        csv.writer(file).writerows(
            [("position_km", "length_mm", "label"), *zip(*columns, strict=True)]
        )
    return "survey.csv"


def assert_feasible(order, positions, speed_kmh, most_slots, least_hours, margin_km):
    """Tables 6 and 7 applied to the JSON, with none of the product's code."""
    sections, covered = order["sections"], np.zeros(len(positions), bool)
    times = [datetime.fromisoformat(s[key]) for s in order["slots"] for key in ("start", "end")]
    assert times == sorted(times)
    assert all(datetime(2027, 3, 1) <= time <= datetime(2027, 4, 1) for time in times)
    assert len(order["slots"]) <= most_slots
    for slot, start, end in zip(order["slots"], times[::2], times[1::2], strict=True):
        assert (end - start).total_seconds() / 3600 == pytest.approx(slot["hours"])
        spans = [(each["start_km"], each["end_km"]) for each in slot["clusters"]]
        gaps = [b[0] - a[1] for a, b in pairwise(spans)]
        assert 1 <= len(spans) <= 3
        assert all(1 - 1e-6 <= b - a <= 25 + 1e-6 for a, b in spans)
        assert min(gaps, default=0) >= -1e-6
        assert sections[0]["start_km"] <= spans[0][0] < spans[-1][1] <= sections[-1]["end_km"]
        needed = 1 + sum((b - a) / speed_kmh + 0.5 for a, b in spans) + sum(gaps) / 80
        assert slot["hours"] >= max(needed - 1e-4, least_hours)
        for a, b in spans:
            covered |= (a <= positions) & (positions <= b)
    starts = [each["start_km"] for each in sections]
    action = np.array([each["action"] for each in sections])[np.digitize(positions, starts) - 1]
    left = (action == "none") | ((action == "grind") & ~covered)
    left &= ~np.isin(positions, [s["position_km"] for r in order["repairs"] for s in r["squats"]])
    untreated = np.isin(positions, [each["position_km"] for each in order["untreated"]])
    assert (untreated >= left).all()
    ends = [km for s in order["slots"] for cluster in s["clusters"] for km in cluster.values()]
    assert all(np.abs(km - ends).min() < margin_km for km in positions[untreated & ~left])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_every_work_order_is_feasible(railmaint, seed):
    random = np.random.default_rng(seed)
    released = seed < 4
    squats, reach_km = (80, random.uniform(3, 45)) if released else (300, random.uniform(3, 15))
    positions = random.uniform(0, 200) + reach_km * random.beta(0.7, 0.7, squats)
    lengths = random.uniform(15 if released else 35, 44, squats)
    lengths[random.choice(80, 4)] = 49
    speed, slots = random.choice([1.2, 2.2, 5]), random.integers(1, 5)
    flags = ("--grinding-kmh", speed, "--max-slots", slots, *(RELEASED if released else MARCH))
    flags += {0: ("--post-processor", "scip"), 1: ("--agent", "current")}.get(seed, ())
    order = railmaint("plan", write_survey(positions, lengths), *flags, "--json").json
    assert order["slots"]
    assert_feasible(order, positions, speed, slots, *((5, 0) if released else (1.5, 0.02)))
    assert all(each["length_mm"] < 49 for each in order["untreated"])


def test_sections_actions_reasons_and_outlook_of_a_worked_line(railmaint):
    survey = write_survey([131, 132, 137, 141, 149], [49, 21, 5, 49, 80])
    order = railmaint("plan", survey, *RELEASED, "--grindings-used", "0,0,10,0", "--json").json
    keys = "start_km", "end_km", "squats", "mean_mm", "action"
    assert [[each[key] for key in keys] for each in order["sections"]] == [
        [130, 135, 2, 35, "grind"],
        [135, 140, 1, 5, "none"],
        [140, 145, 1, 49, "replace"],
        [145, 150, 1, 80, "replace"],
    ]
    assert "no grinding is left" in order["sections"][2]["reason"]
    (slot,) = order["slots"]
    assert (slot["start"], slot["clusters"]) == (
        "2027-03-01T01:00",
        [{"start_km": 131, "end_km": 132}],
    )
    low, middle, high = order["sections"][0]["outlook"]["longest_mm"].values()
    assert middle[0] == pytest.approx(49 - 16, abs=0.1)
    assert low[11] < middle[11] < high[11]


def test_untreated_squats_come_severe_first(railmaint):
    survey = write_survey([1, 2, 3], [20, 55, 30])
    order = railmaint("plan", survey, *RELEASED, "--agent", "do-nothing", "--json").json
    left = [(each["label"], each["severe"]) for each in order["untreated"]]
    assert left == [("S1", True), ("S2", False), ("S0", False)]


@pytest.mark.slow
def test_a_timetable_moves_the_slot_to_its_quiet_day(railmaint):
    Path("week.csv").write_text("hour,Mon-Sat trains,Sun trains\n0-9,6,6\n9-15,6,0\n15-24,6,6\n")
    flags = ("--month", "2027-04", "--timetable", "week.csv", "--json")
    order = railmaint("plan", write_survey(np.linspace(1, 3, 80), [40] * 80), *flags).json
    assert order["slots"][0]["start"] == "2027-04-04T09:00"  # the first Sunday


def test_what_is_assumed_is_stated_and_what_is_given_is_not(railmaint):
    survey = write_survey([1], [49])
    assumed, given = (
        " ".join(railmaint("plan", survey, *MARCH, *flags, "--json").json["assumptions"])
        for flags in ((), ("--grinding-kmh", 3, "--grindings-used", 2))
    )
    for text in "grinding_kmh = 2.2", "No rail has been ground":
        assert (text in assumed, text in given) == (True, False)
    assert "one Dutch line" in given


def test_labels_stay_text_in_the_page_the_csv_and_the_terminal(railmaint):
    labels = ["<script>alert(1)</script>", "=1+1", "[red]x\x1b[2J"]
    done = railmaint("plan", write_survey([1, 2, 3], [9, 8, 7], labels), *MARCH, "--out", "o")
    page = Path("o/order.html").read_text()
    assert ("<script>alert" in page, "&lt;script&gt;alert(1)" in page) == (False, True)
    with Path("o/untreated.csv").open(encoding="utf-8-sig") as file:
        assert [row["label"] for row in csv.DictReader(file)][:2] == [labels[0], "'=1+1"]
    assert [each["label"] for each in json.loads(Path("o/order.json").read_text())["untreated"]][
        1
    ] == "=1+1"
    assert ("[red]x" in done.out, "\x1b" in done.out) == (True, False)


def test_a_squat_off_the_line_names_its_row_or_is_skipped_and_counted(railmaint):
    command = ("plan", write_survey([1, 12], [9, 9]), *MARCH, "--end-km", 10)
    refused = railmaint(*command)
    assert (refused.status, "survey.csv, row 3" in refused.err) == (2, True)
    assert railmaint(*command, "--skip-bad-rows", "--json").json["skipped_rows"] == 1


def test_doubts_about_the_survey_open_the_order_and_positions_stay_as_written(railmaint):
    Path("s.csv").write_text("km;Seite;Länge\n26,0+250;links;14\n26,2+50;rechts;12\n", "utf-8")
    done = railmaint("plan", "s.csv", *MARCH, "--agent", "do-nothing", "--out", "o")
    order = json.loads(Path("o/order.json").read_text())
    assert order["warnings"][0].startswith("s.csv: The chainage is overlength")
    assert [
        (each["position_km"], each["position"], each["rail"]) for each in order["untreated"]
    ] == [
        (26.25, "26,0+250", "left"),
        (26.25, "26,2+50", "right"),
    ]
    page = Path("o/order.html").read_text("utf-8")
    for text in done.out, page:
        assert text.index("overlength") < text.index("Grinding slots") < text.rindex("26,2+50")
    assert Path("o/caveats.csv").read_text("utf-8-sig").splitlines()[1].count("overlength") == 1
    ran = railmaint("run", "--survey", "s.csv", "--agent", "do-nothing", "--json")
    assert "s.csv: warning: The chainage is overlength" in ran.err


def test_no_file_of_an_order_changes_if_one_cannot_be_replaced(railmaint):
    Path("o/slots.csv").mkdir(parents=True)
    Path("o/order.json").write_text("old")
    done = railmaint("plan", write_survey([1], [9]), *MARCH, "--out", "o")
    assert (done.status, Path("o/order.json").read_text()) == (2, "old")
    assert sorted(each.name for each in Path("o").iterdir()) == ["order.json", "slots.csv"]


def test_init_writes_files_that_plan_takes_and_overwrites_no_edit(railmaint):
    files = railmaint("init", "--json").json
    order = railmaint(
        "plan", files["survey"], "--scenario", files["scenario"], *MARCH, "--json"
    ).json
    assert [each["start_km"] for each in order["sections"]] == [130, 135, 140, 145]
    Path(files["scenario"]).write_text("horizon_months = 3")
    assert railmaint("init").status == 2
    assert Path(files["scenario"]).read_text() == "horizon_months = 3"


@pytest.mark.slow
def test_the_order_warns_of_a_limit_at_risk_and_of_clusters_that_miss_or_overshoot(railmaint):
    def warnings(positions, lengths, *flags):
        return railmaint(
            "plan", write_survey(positions, lengths), *RELEASED, *flags, "--json"
        ).json["warnings"]

    assert warnings([1, 2], [49, 5]) == []
    assert warnings([1, 2], [49, 5], "--agent", "tio-mpc") == [
        "Section 1 may be over a limit at the end of this month.",
        "tio-mpc: it planned without regard to limits.squat_mm.",
    ]
    one_short_cluster = ("--set", "machine.max_clusters=1", "--set", "machine.max_cluster_km=1")
    assert warnings([1, 4], [49, 5], "--max-slots", 1, *one_short_cluster) == [
        "Section 1: the grinder misses 1 of its 2 squats."
    ]
    assert warnings([0.1, 1.4], [49, 1], "--section-km", 0.75) == [
        "Section 2 is not to be ground, but the grinder runs over 0.250 km of it."
    ]
