"""The example that `init` writes."""

import shlex
from datetime import date
from pathlib import Path

import pytest

from railmaint_env import read_survey
from railmaint_env.readers import read_history, read_windows


@pytest.mark.slow
def test_the_advised_command_makes_an_order_with_every_kind_of_work(railmaint):
    advice = railmaint("init", "line", "--month", "2027-03").out.partition("Next: railmaint")[2]
    order = railmaint(*shlex.split(advice), "--set", "order.futures=0", "--json").json
    assert [(each["track"], len(each["surveyed"])) for each in order["tracks"]] == [
        ("1", 2),
        ("2", 2),
    ]
    assert {job["work"] for job in order["jobs"]} == {"grind", "replace"}
    for key in "urgent", "repairs", "slots", "inspections", "zones", "windows":
        assert order[key], key
    assert {each["grindings_used"] for each in order["wear"]} >= {0, 2, 5, 10}


def test_the_example_is_dated_for_next_month_unless_another_is_named(railmaint):
    today = date.today()
    next_month = date(today.year + today.month // 12, today.month % 12 + 1, 1)
    for folder, flags, month in (("a", (), next_month), ("b", ("--month", "2040-01"), None)):
        month = month or date(2040, 1, 1)
        assert railmaint("init", folder, *flags).status == 0
        windows = read_windows(Path(folder, "example-windows.csv")).windows
        jobs = read_history(Path(folder, "example-history.csv")).jobs
        assert min(window.start for window in windows).date().replace(day=1) == month
        assert 90 < (month - max(job.date for job in jobs)).days < 125


def test_the_survey_that_init_names_is_one_track_for_an_env(railmaint):
    survey = read_survey(railmaint("init", "--json").json["survey"])
    assert 130 < survey.position_km.min() < survey.position_km.max() < 150


def test_a_file_of_ones_own_takes_the_place_of_the_examples(railmaint):
    Path("zones.csv").write_text("start_km,end_km\n131,132\n")
    assert railmaint("init", "--no-grind", "zones.csv").status == 0
    assert 'no_grind = "zones.csv"' in Path("scenario.toml").read_text("utf-8")
    assert not Path("example-no-grind.csv").exists()
