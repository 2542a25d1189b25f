"""The manual's tables are those of the stored summaries, and the code still gives those."""

import runpy
from pathlib import Path

import gymnasium as gym
import pytest

from railmaint_bench import benchmark
from railmaint_bench.request import Request, settle
from railmaint_bench.running import load_results
from railmaint_bench.suites import SUITES
from railmaint_bench.tasks import perform
from railmaint_env import InputError, load_scenario
from railmaint_env.simulation import lay_out

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "publish_benchmarks.py"))
SUMMARIES = {suite: SCRIPT["stored"](suite) for suite in sorted(SUITES)}
REMEDY = "publish the suite again, with scripts/publish_benchmarks.py"


@pytest.mark.parametrize("page", SCRIPT["PAGES"], ids=lambda page: page.name)
def test_each_table_is_what_its_summary_gives(page):
    text = page.read_text(encoding="utf-8")
    assert text == SCRIPT["rewritten"](text), REMEDY


@pytest.mark.parametrize("env_id", ["RailSquatSafe-v0", "RailSquatRoute-v0"])
def test_a_return_that_is_worked_out_from_a_summary_is_the_envs_own(env_id, tmp_path):
    suite = SCRIPT["ENVS"][env_id][0]
    (standing,) = benchmark(suite, "do-nothing", episodes=1, out=tmp_path)["agents"]
    env = gym.make(env_id)
    env.reset(seed=0)
    months = range(env.unwrapped.scenario.horizon_months)
    total = sum(env.step([0] * len(env.action_space))[1] for _ in months)
    assert SCRIPT["mean_return"](standing, suite) == pytest.approx(total)


def test_every_env_has_a_row_and_doing_nothing_still_gives_its_stored_return():
    assert set(SCRIPT["ENVS"]) == {name for name in gym.registry if name.startswith("RailSquat")}
    expected = SCRIPT["stored"]("idle")["RailSquat-v0"]
    assert SCRIPT["idle_return"]("RailSquat-v0") == pytest.approx(expected)


def test_every_suite_has_one_table_and_a_changed_figure_is_put_right():
    text = SCRIPT["PAGES"][1].read_text(encoding="utf-8")
    assert sorted(found[2] for found in SCRIPT["BLOCK"].finditer(text)) == sorted(SUITES)
    score = f"{SUMMARIES['random']['agents'][0]['score']:,.0f} ["
    assert score in text
    assert SCRIPT["rewritten"](text.replace(score, "1 [")) == text


@pytest.mark.parametrize(
    ("suite", "agent"),
    [
        pytest.param(suite, agent, marks=[pytest.mark.slow] if replay["seconds"] > 0.2 else [])
        for suite, summary in SUMMARIES.items()
        for agent, replay in summary["replays"].items()
    ],
)
def test_a_published_agent_still_gives_its_stored_episodes(suite, agent):
    settings, scores = SUMMARIES[suite]["settings"], SUMMARIES[suite]["replays"][agent]["scores"]
    line = lay_out(load_scenario(SUITES[suite].scenario))
    chosen = [agent], len(scores), settings["first_seed"], settings["post_processor"]
    rows = [row for task in settle(Request(suite, *line, *chosen)).tasks() for row in perform(task)]
    # Versions of SCIP differ in which of several optimal plans they return.
    expected = pytest.approx(scores, 1e-4 if settings["post_processor"] == "scip" else 1e-9)
    assert [row.get("score", row["error"]) for row in rows] == expected, REMEDY


@pytest.mark.parametrize(
    ("flags", "message"),
    [(("--set", "horizon_months=2"), "not the suite's"), (("--first-seed", 10**6), "tuning")],
)
def test_only_a_suites_own_scenario_and_evaluation_seeds_are_published(railmaint, flags, message):
    few = ("--agents", "current", "--episodes", 1, "--jobs", 1, "--out", "out")
    railmaint("bench", "random", *few, *flags)
    with pytest.raises(InputError, match=message):
        SCRIPT["compact"](load_results(Path("out")))
