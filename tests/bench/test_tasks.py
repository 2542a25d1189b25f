"""The rows of a benchmark, one episode at a time and in batches."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from railmaint_bench import run_episode
from railmaint_bench.episode import agent_seed
from railmaint_bench.request import Request, settle
from railmaint_bench.running import Forecast
from railmaint_bench.suites import SUITES
from railmaint_bench.tasks import perform
from railmaint_bench.totals import SPENDING
from railmaint_env import InputError, RailSquatEnv, decode_observation, load_scenario
from railmaint_env.simulation import lay_out
from railmaint_solvers.bounds.bound import Bound

AGENTS = """
import numpy as np
from railmaint_solvers.agents.rules import Threshold
from railmaint_solvers.bounds.hindsight.agent import Hindsight

class OnlyBatches:
    def __init__(self, scenario, seed):
        self.generator = np.random.default_rng(seed)
    def act_batch(self, situations):
        return 1 * (situations.mean_mm > 25)

class Gambles(OnlyBatches):
    def act_batch(self, situations):
        return self.generator.integers(3, size=situations.mean_mm.shape)

class NeverGrinds(Threshold):
    def act(self, situation):
        return super().act(situation) & 2

class FailsOnce(OnlyBatches):
    def act_batch(self, situations):
        if situations.month == 1 and (situations.mean_mm[:, 0] < LOWEST).any():
            raise RuntimeError("too slow")
        return super().act_batch(situations)
"""


def benchmark_of(suite, agents, changes=(), **request):
    scenario = load_scenario(SUITES[suite].scenario).updated(dict(changes))
    return settle(Request(suite, *lay_out(scenario), agents, **{"episodes": 4, **request}))


def timeless(rows):
    return [{k: v for k, v in row.items() if not k.startswith("seconds")} for row in rows]


def one_at_a_time(task):
    return [row for case in task.cases for row in perform(replace(task, cases=(case,)))]


@pytest.fixture
def own(tmp_path):
    (tmp_path / "mine.py").write_text(AGENTS)
    return lambda name: [f"{tmp_path / 'mine.py'}:{name}"]


@pytest.mark.slow
@pytest.mark.parametrize("suite", ["random", "safe", "inspect", "network", "unseen", "route"])
@pytest.mark.parametrize("agent", ["threshold", "maskable-ppo", "do-nothing"])
def test_a_batch_gives_exactly_the_rows_of_single_episodes(suite, agent):
    (task,) = benchmark_of(suite, [agent], {"horizon_months": 30}, first_seed=7).tasks()
    rows = perform(task)
    assert [(row["seed"], row["error"]) for row in rows] == [(seed, "") for seed in range(7, 11)]
    assert len({row["seconds"] for row in rows}) == 1  # so it was one batch
    assert timeless(rows) == timeless(one_at_a_time(task))


def test_an_agent_needs_no_more_than_act_batch(own):
    (task,) = benchmark_of("random", own("OnlyBatches")).tasks()
    rows = timeless(perform(task))
    assert rows == timeless(one_at_a_time(task))
    assert rows[0]["grindings"] > 0


def test_a_batch_agent_that_uses_its_seed_is_played_singly_and_told_so(own):
    (task,) = benchmark_of("random", own("Gambles")).tasks()
    rows = perform(task)
    assert [row["score"] for row in rows] == [row["score"] for row in one_at_a_time(task)]
    assert "one episode at a time" in str(rows[0]["notes"])


def test_an_act_of_ones_own_is_not_bypassed_by_an_inherited_act_batch(own):
    tasks = benchmark_of("random", own("NeverGrinds")).tasks()
    assert [row["grindings"] for task in tasks for row in perform(task)] == [0] * 4


def test_an_error_in_a_batch_fails_its_own_episodes_alone(own, tmp_path):
    means = [run_episode("do-nothing", seed=seed).mean_mm[1, 0] for seed in range(4)]
    slowest = np.array(means) < np.mean(means)
    (tmp_path / "mine.py").write_text(AGENTS.replace("LOWEST", str(np.mean(means))))
    (task,) = benchmark_of("random", own("FailsOnce")).tasks()
    assert [bool(row["error"]) for row in perform(task)] == slowest.tolist()
    assert 0 < slowest.sum() < 4


def test_hindsight_cannot_be_ranked_under_another_name(own):
    with pytest.raises(InputError, match="sees the future"):
        benchmark_of("random", own("Hindsight"))


@pytest.mark.parametrize("scenario", ["paper", "safe"])
def test_the_score_is_the_return_with_a_penalty_of_four_replacements(scenario):
    env = RailSquatEnv(base=scenario, scenario={"costs": {"penalty_replacements": 4}})
    env.reset(seed=0)
    returned = sum(env.step([0] * 5)[1] for _ in range(60))
    totals = run_episode("do-nothing", scenario).totals()
    assert totals["section_months_over_limit"] > 60
    assert totals["score"] == pytest.approx(-returned / env.scenario.costs.reward_scale)


def test_the_spending_and_the_lengths_make_up_the_cost_of_a_route():
    changes = {"rail_value": {"enabled": False}, "horizon_months": 60}
    grinds_then_replaces = SimpleNamespace(act=lambda now: [{0: 1, 1: 2}.get(now.month, 0)] * 20)
    episode = run_episode(lambda *_: grinds_then_replaces, load_scenario(changes, "route"))
    totals = episode.totals()
    assert min(totals[key] for key in SPENDING) > 0
    spent = sum(totals[key] for key in SPENDING)
    assert spent + episode.series("mean_mm").sum() == pytest.approx(totals["objective"])
    assert totals["score"] == totals["objective"]


@pytest.mark.slow
def test_the_row_of_the_bound_has_its_term_and_no_other_figure():
    benchmark = benchmark_of("unseen", ["bound"], {"horizon_months": 20}, first_seed=3)
    (row,) = timeless(perform(benchmark.tasks()[0]))
    env = RailSquatEnv(scenario=benchmark.scenario)
    used = decode_observation(env.reset(seed=3)[0], env.scenario).grindings_used
    term = Bound(env.scenario, agent_seed(3)).term(env._future(), used)
    assert row == {"agent": "bound", "episode": 0, "seed": 3, "score": term, "error": ""}


def test_a_default_agent_that_cannot_run_is_left_out_with_its_reason(monkeypatch):
    monkeypatch.setitem(SUITES, "random", replace(SUITES["random"], agents=("bound", "current")))
    benchmark = benchmark_of("random", None, post_processor="exact")
    assert benchmark.settings()["agents"] == ["current"]
    assert "without a post-processor" in benchmark.left_out[0]


def test_the_time_left_follows_each_agents_own_pace():
    forecast = Forecast(benchmark_of("random", ["current", "random"], episodes=10).tasks())
    forecast.add([{"agent": "current", "seconds": 0.1}] * 10)
    assert forecast.seconds_left(0.5) is None
    forecast.add([{"agent": "random", "seconds": 9.0}])
    assert forecast.seconds_left(5) == pytest.approx(9 * 9 / 2)  # on two cores
