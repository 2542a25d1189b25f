"""Several training seeds as one row: the statistics, the command and the function."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import railmaint_bench
from railmaint_bench import intervals
from railmaint_bench.intervals import (
    difference_interval,
    group_share_interval,
    interquartile_mean,
    mean_interval,
    ratio_interval,
)
from railmaint_env import InputError
from railmaint_solvers.agents.rl.agents import SHIPPED
from railmaint_solvers.agents.rl.policy import load_policy

GROUP = "mine=runs/*/policy.npz"
QUICK = ("--episodes", 6, "--jobs", 1, "--set", "horizon_months=24", "--out", "out")


@pytest.fixture
def runs(railmaint):
    for seed, name in enumerate(("ppo", "a2c", "maskable-ppo")):
        Path(f"runs/{seed}").mkdir(parents=True)
        shutil.copy(SHIPPED / f"{name}.paper.npz", f"runs/{seed}/policy.npz")


def by_name(summary):
    return {each["agent"]: each for each in summary["agents"]}


@pytest.mark.slow
@pytest.mark.parametrize(("seeds", "between_seeds"), [(3, 3.0), (5, 0.0)])
def test_a_groups_interval_covers_the_methods_true_mean(seeds, between_seeds, monkeypatch):
    monkeypatch.setattr(intervals, "_RESAMPLES", 150)
    random = np.random.default_rng(0)
    covered = 0
    for _ in range(150):
        sample = between_seeds * random.normal(size=seeds) + 3 * random.normal(size=(40, 1))
        low, high = mean_interval(sample + random.normal(size=sample.shape))
        covered += low < 0 < high
    assert 0.9 <= covered / 150 < 1


def test_episodes_are_paired_and_more_of_them_do_not_hide_the_seeds_spread():
    lines = np.random.default_rng(0).uniform(100, 900, (500, 1))
    assert difference_interval(lines + np.array([5, 5, 5]), lines) == pytest.approx([5, 5])
    assert ratio_interval(lines * np.array([2, 2, 2]), lines) == pytest.approx([2, 2])
    low, high = difference_interval(lines + np.array([-1, 5, 11]), lines)
    assert low < 0 < 11 < high


def test_the_interquartile_mean_is_that_of_the_middle_half():
    assert interquartile_mean(np.array([[1, 2], [3, 4], [5, 6], [7, 1000]])) == 4.5


def test_a_share_that_was_never_seen_still_has_an_upper_end():
    low, high = group_share_interval(np.zeros((50, 2)))
    assert (low, round(high, 3)) == (0, 0.037)


@pytest.mark.slow
def test_a_group_is_one_row_with_the_mean_of_its_members(railmaint, runs):
    agents = f"{GROUP},threshold,dqn"
    summary = railmaint("bench", "random", "--agents", agents, *QUICK, "--json").json
    rows = by_name(summary)
    with Path("out/episodes.csv").open() as file:
        scores = [float(row["score"]) for row in csv.DictReader(file) if row["group"] == "mine"]
    assert (set(rows), len(scores)) == ({"mine", "threshold", "dqn"}, 18)
    assert rows["mine"]["score"] == pytest.approx(np.mean(scores))
    assert rows["mine"]["iqm"] == pytest.approx(np.mean(sorted(scores)[4:-4]))
    assert [rows[name].get("training_seeds") for name in ("mine", "dqn", "threshold")] == [
        3,
        1,
        None,
    ]
    assert railmaint("report", "out", "--json").json == summary
    text = railmaint("report", "out").out
    assert all(words in text for words in ("stratified", "one training seed", "runs/2/policy.npz"))


@pytest.mark.slow
def test_a_new_seed_extends_a_group_and_only_it_is_played(railmaint, runs):
    command = "bench", "random", "--agents", GROUP, *QUICK, "--json"
    railmaint(*command)
    policy = load_policy("runs/0/policy.npz")
    replace(policy, record={"seed": 3}).save("runs/3/policy.npz")
    assert "--extend" in railmaint(*command).err
    extended = railmaint(*command, "--extend")
    assert "Reusing 18 of 24" in extended.err
    assert extended.json["agents"][0]["training_seeds"] == 4


def test_one_failed_member_fails_the_group_and_is_not_left_out(railmaint):
    for seed, action in enumerate(("[0] * 5", "1 / 0")):
        code = f"class A:\n def __init__(s, *_): pass\n def act(s, _): return {action}\n"
        Path(f"agent{seed}.py").write_text(code)
    done = railmaint("bench", "random", "--agents", "mine=agent*.py:A", *QUICK, "--json")
    (row,) = json.loads(done.out)["agents"]
    assert (done.status, row["standing"], row["rank"], row["failed"]) == (1, "failed", None, 6)


@pytest.mark.parametrize(
    ("agents", "message"),
    [
        ("mine=nowhere/*.npz", "no file matches"),
        ("=runs/*/policy.npz", "give the group a name"),
        ("runs/*/policy.npz", "NAME=runs"),
        ("mine=runs/*", "not a .npz or .zip"),
        ("mine=**/*.npz", "is a copy of"),
        (f"{GROUP},runs/0/policy.npz", "named twice"),
        ("a=runs/0/*.npz,a=runs/1/*.npz", "named twice"),
        ("current=runs/*/policy.npz,current", "named twice"),
        ("bound=runs/*/policy.npz", "another name"),
        ("threshold@1", "not trained"),
        ("ppo@7", "no training seed 7"),
    ],
)
def test_a_bad_group_gets_a_clear_error(railmaint, runs, agents, message):
    shutil.copy("runs/0/policy.npz", "best.npz")
    done = railmaint("bench", "random", "--agents", agents, *QUICK)
    assert (done.status, message in done.err) == (2, True), done.err


@pytest.mark.slow
def test_a_path_with_an_equals_sign_is_still_a_path(railmaint, runs):
    Path("runs/0").rename("seed=0")
    done = railmaint("bench", "random", "--agents", "seed=0/policy.npz", *QUICK, "--json")
    assert done.json["best"] == "seed=0/policy.npz"


@pytest.mark.slow
def test_the_function_does_what_the_command_does(railmaint, runs):
    summary = railmaint_bench.benchmark(
        "random", [GROUP, "threshold"], episodes=6, scenario={"horizon_months": 24}, out="out"
    )
    assert summary == json.loads(Path("out/summary.json").read_text())
    assert Path("out/report.html").exists()
    again = railmaint("bench", "random", "--agents", f"{GROUP},threshold", *QUICK, "--json")
    assert "Reusing 24 of 24" in again.err
    assert again.json == summary


@pytest.mark.parametrize("agents", [[object], {"a": "threshold"}, 3])
def test_the_function_says_how_to_name_agents(agents):
    with pytest.raises(InputError, match="list of names or paths"):
        railmaint_bench.benchmark("random", agents)


def test_a_judges_private_seeds_give_other_episodes_and_no_warning(railmaint):
    command = "bench", "random", "--agents", "threshold", *QUICK, "--fresh", "--json"
    public = railmaint(*command).json
    private = railmaint(*command, "--first-seed", 2**64).json
    assert private["warnings"] == []
    assert private["agents"][0]["score"] != public["agents"][0]["score"]
