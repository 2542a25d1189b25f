import numpy as np
import pytest

from railmaint_bench.benchmark import Benchmark
from railmaint_bench.store import COLUMNS
from railmaint_bench.summary import mean_interval, share_interval, summarise
from railmaint_env import load_scenario
from railmaint_env.simulation.line import lay_out
from railmaint_reports.benchmark_page import benchmark_page
from railmaint_reports.leaderboard import benchmark_tables

RESULTS = {
    "random": [(10, 0), (10, 0.01), (10, 0)],
    "tio-mpc": [(100, 0), (200, 0), (300, 0)],
    "threshold": [(90, 0), (190, 0), (290, 0)],
    "hindsight": [(5, 0), (50, 0), (5, 0)],
}


def standings(scenario="paper", post_processor="none", fail=None):
    benchmark = Benchmark(
        "random", list(RESULTS), 3, *lay_out(load_scenario(scenario)), post_processor
    )
    rows = []
    for task in benchmark.tasks():
        cost, violation = RESULTS[task.agent][task.episode]
        figures = dict.fromkeys(COLUMNS[3:-1], 0) | {"objective": cost, "violation": violation}
        failed = (task.agent, task.episode) == fail
        rows.append(task.row("<b>boom</b>") if failed else task.row(**figures, notes={}))
    summary = summarise(benchmark, rows)
    return {each["agent"]: each for each in summary["agents"]}, summary, rows


def test_a_cheap_agent_that_once_breaks_the_limit_is_not_ranked():
    ranks = [(name, each["rank"]) for name, each in standings()[0].items()]
    assert ranks == [("hindsight", None), ("threshold", 1), ("tio-mpc", 2), ("random", None)]


def test_differences_are_paired_by_episode():
    threshold = standings()[0]["threshold"]
    assert (threshold["difference"], threshold["difference_interval"]) == (-10, [-10, -10])
    assert threshold["ratio"] == pytest.approx(0.95)


def test_the_gap_counts_only_episodes_in_which_the_limit_was_kept():
    agents = standings()[0]
    assert (agents["random"]["gap"], agents["tio-mpc"]["gap"]) == pytest.approx((1, 9))


def test_hindsight_is_labelled_for_what_it_proves():
    assert standings()[0]["hindsight"]["standing"] == "optimum"
    assert standings("network")[0]["hindsight"]["standing"] == "lower bound"
    through = standings(post_processor="exact")[0]
    assert through["hindsight"]["standing"] == "foresight"
    assert "gap" not in through["threshold"]


def test_an_agent_with_a_failed_episode_is_not_ranked_and_its_error_stays_text():
    agents, summary, rows = standings(fail=("threshold", 2))
    assert (agents["threshold"]["standing"], agents["threshold"]["rank"]) == ("failed", None)
    assert "&lt;b&gt;boom" in benchmark_page(summary, benchmark_tables(summary, rows))


def test_intervals_match_the_textbook():
    values = np.random.default_rng(0).normal(100, 10, 400)
    half = 1.96 * values.std() / 20
    assert mean_interval(values) == pytest.approx(
        [values.mean() - half, values.mean() + half], abs=0.1
    )
    assert share_interval(0, 100) == pytest.approx([0, 1.96**2 / (100 + 1.96**2)], abs=1e-4)
