"""Orders and histories of every format version open, and the released order can be made again."""

import json
import shutil
from dataclasses import fields
from pathlib import Path

import pytest

from railmaint_env import Survey
from railmaint_env.readers import DATA, read_history
from railmaint_planner import done, plan, programme
from railmaint_planner.order.programme import Renewal

STORED = Path(__file__).parents[1] / "stored"
EXAMPLE = DATA / "example_line.csv"


def stored(name):
    return json.loads((STORED / name).read_text())


def cut_to(old, new):
    """``new`` with only the keys that ``old`` has."""
    if isinstance(old, dict):
        return {key: cut_to(old[key], new[key]) for key in old}
    if isinstance(old, list) and old and len(old) == len(new):
        return [cut_to(*pair) for pair in zip(old, new, strict=True)]
    return new


@pytest.mark.slow
def test_one_setting_gives_the_released_order():
    line = {"start_km": 130, "grindings_used": [10, 4, 4, 4]}
    scenario = {"line": line, "order": {"repairs_first": False, "futures": 1}}
    old = stored("order-1.json")
    new = cut_to(old, plan(EXAMPLE, scenario, month="2027-03").to_dict())
    for order in old, new:  # these are wording, and the agent's sampled estimates
        del order["format_version"], order["assumptions"]
        for section in order["sections"]:
            del section["reason"]
    assert new == old


def test_todays_order_has_every_key_of_version_2(march, crowd):
    old = stored("order-2.json")
    new = march([*crowd(11, 13), (17, 60), (18, 20)]).to_dict()
    assert old.keys() <= new.keys()
    for key in "urgent", "repairs", "slots", "programme", "sections", "untreated":
        assert old[key][0].keys() <= new[key][0].keys()


def test_todays_order_has_every_key_of_version_3(by_stretch, crowd):
    old = stored("order-3.json")
    new = by_stretch([*crowd(11, 13), (17, 60), (18, 20)]).to_dict()
    assert old.keys() <= new.keys()
    for key in "tracks", "jobs", "repairs", "slots", "programme", "sections", "untreated":
        assert old[key][0].keys() <= new[key][0].keys()


@pytest.mark.slow
def test_todays_programme_has_every_key_of_version_1():
    old = stored("programme-1.json")
    squats = Survey([11.2, 13.0], [55.0, 20.0])
    result = programme(squats, {"order": {"futures": 1}}, years=1, budgets=[900], month="2027-03")
    new = result.to_dict()
    assert old.keys() <= new.keys()
    assert old["steady_budget"].keys() <= new["steady_budget"].keys()
    assert old["budgets"][0].keys() <= new["budgets"][0].keys()
    assert old["budgets"][0]["years"][0].keys() <= new["budgets"][0]["years"][0].keys()
    assert old["renewals"][0].keys() <= {each.name for each in fields(Renewal)}


def test_a_territorys_order_and_history_know_each_other_and_their_tracks(tmp_path):
    history = shutil.copy(STORED / "history-2.csv", tmp_path)
    assert done(STORED / "order-3.json", history) == ()
    added = done(STORED / "order-3.json", tmp_path / "new.csv")
    assert [(job.work, job.track, job.start_km, job.end_km) for job in added] == [
        ("repair", "Up", 14.2, 14.2),
        ("grind", "Up", 11, 12),
        ("replace", "Down", 11, 11.5),
    ]
    assert set(added) < set(read_history(history).jobs)


def test_done_takes_a_released_order(tmp_path):
    jobs = done(STORED / "order-1.json", tmp_path / "history.csv")
    assert [(str(job.date), job.work, job.start_km, job.end_km) for job in jobs] == [
        ("2027-03-01", "grind", 145.625, 149.99),
        ("2027-03-31", "replace", 130, 135),
    ]


def test_the_stored_history_knows_its_orders_and_gives_its_counts(tmp_path):
    history = shutil.copy(STORED / "history-1.csv", tmp_path)
    assert done(STORED / "order-2.json", history) == ()
    assert {job.work for job in read_history(history).jobs} == {"grind", "repair", "replace"}
    order = plan(EXAMPLE, {"order": {"futures": 1}}, month="2027-05", history=history)
    assert [each.grindings_used for each in order.sections] == [1, 0, 0, 2]
