"""Files as releases wrote them. They are never made again: later code must open them."""

import csv
import shutil
from pathlib import Path

import pytest

from railmaint_bench.folder import read_folder
from railmaint_env import InputError, RailSquatVectorEnv, load_scenario, read_hourly_cost
from railmaint_solvers.agents.rl.policy import load_policy
from railmaint_solvers.agents.rl.training import TrainingJob, train
from railmaint_solvers.tuning import VALIDATION_SEEDS, score

STORED = Path(__file__).parent / "stored"
TRAINED_ON = load_scenario({"horizon_months": 10})
SHORT_ROUTE = load_scenario({"horizon_months": 10}, "route")


def test_scenario_1():
    scenario = load_scenario(STORED / "scenario-1.toml", base="network")
    assert (scenario.horizon_months, scenario.line.sections) == (24, 10)
    assert (scenario.line.grindings_used, scenario.mpc.lead_months) == ((3,), (1, 2))
    assert (scenario.limits.squat_mm, scenario.limits.grindings_per_month) == (55, None)


def test_week_1():
    week = read_hourly_cost(STORED / "week-1.csv")
    assert [day[5:7] for day in week] == [(0, 1), (0, 3), (0, 3), *[(0, 10)] * 4]


def test_benchmark_1_opens_and_the_released_env_still_gives_its_results(railmaint):
    stored = [row["objective"] for row in read_folder(STORED / "bench-1").rows]
    railmaint(
        "bench", "random", "--agents", "current", "--episodes", 2, "--jobs", 1, "--out", "new"
    )
    with Path("new/episodes.csv").open() as file:
        assert [float(row["objective"]) for row in csv.DictReader(file)] == pytest.approx(
            stored, 1e-12
        )


def test_policy_1():
    policy = load_policy(STORED / "training-1" / "policy.npz")
    result = score(policy.act_batch, RailSquatVectorEnv(500, scenario=TRAINED_ON), VALIDATION_SEEDS)
    assert result.cost == pytest.approx(policy.record["validation"]["cost"])


def test_policy_2():
    policy = load_policy(STORED / "policy-2.npz")
    result = score(policy.act_batch, RailSquatVectorEnv(125, scenario="route"), VALIDATION_SEEDS)
    assert result.cost == pytest.approx(policy.record["validation"]["cost"], rel=1e-3)


def test_policy_3():
    policy = load_policy(STORED / "training-2" / "policy.npz")
    envs = RailSquatVectorEnv(125, scenario=SHORT_ROUTE)
    result = score(policy.act_batch, envs, VALIDATION_SEEDS)
    assert result.cost == pytest.approx(policy.record["validation"]["cost"], rel=1e-3)


def test_checkpoint_2_resumes(tmp_path):
    folder, seen = shutil.copytree(STORED / "training-2", tmp_path / "old"), []
    curve = train(TrainingJob("section-ppo", SHORT_ROUTE, 1440), folder, seen.append)
    assert (seen[0], [point["steps"] for point in curve]) == (960, [480, 960, 1440])
    assert curve[-1]["minutes"] > curve[-2]["minutes"]


def test_checkpoint_1_resumes(tmp_path):
    folder, seen = shutil.copytree(STORED / "training-1", tmp_path / "old"), []
    curve = train(TrainingJob("a2c", TRAINED_ON, 5000), folder, seen.append)
    assert (seen[0], curve[0]["steps"], curve[-1]["steps"]) == (3840, 1920, 5760)


def test_a_newer_format_asks_for_an_upgrade(tmp_path, monkeypatch):
    policy = load_policy(STORED / "training-1" / "policy.npz")
    with monkeypatch.context() as patch:
        patch.setattr("railmaint_solvers.agents.rl.policy_file.FORMAT_VERSION", 99)
        policy.save(tmp_path / "policy.npz")
    (tmp_path / "settings.json").write_text('{"format_version": 99}')
    for opening in lambda: load_policy(tmp_path / "policy.npz"), lambda: read_folder(tmp_path):
        with pytest.raises(InputError, match="upgrade"):
            opening()
