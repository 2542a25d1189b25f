"""The measuring tools. The speeds themselves are for ``railmaint speed``, not for tests."""

import pytest

from railmaint_bench.speed import envs, solvers, timing
from railmaint_bench.speed.timing import Figure
from railmaint_env import RailSquatVectorEnv
from railmaint_solvers import SlotPlan, SolverError


def test_the_warm_up_is_left_out_and_the_jobs_take_turns(monkeypatch):
    clock, costs = [0], iter([99, 99, 1, 10, 3, 30, 2, 20])
    monkeypatch.setattr(timing, "perf_counter", lambda: clock[0])

    def job():
        clock[0] += next(costs)

    assert timing.median_seconds(3, job, job) == [2, 20]


def test_solvers_that_disagree_give_no_figure(monkeypatch):
    monkeypatch.setattr(solvers.exact_slots.solve, "__wrapped__", lambda _: SlotPlan(((8, 30),)))
    with pytest.raises(SolverError, match="disagree"):
        solvers.slots(1)


def test_the_command_says_which_targets_are_missed(railmaint, monkeypatch):
    figures = [
        Figure("a", 3, "×", at_least=7),
        Figure("b", 3, "ms", at_most=7),
        Figure("c", 3, "s"),
    ]
    monkeypatch.setattr("railmaint_bench.speed.measurements.MEASUREMENTS", [lambda rounds: figures])
    assert [each["met"] for each in railmaint("speed", "--json").json["figures"]] == [
        False,
        True,
        None,
    ]
    assert railmaint("speed").out.count("MISSED") == 1


def test_the_envs_are_timed_on_the_very_episodes_that_the_rule_played(monkeypatch):
    monkeypatch.setattr(envs, "_STEPS_A_COPY", 240)
    costs, step = [], RailSquatVectorEnv.step

    def noting_step(env, actions):
        result = step(env, actions)
        costs.append(result[-1]["objective"].tolist())
        return result

    monkeypatch.setattr(RailSquatVectorEnv, "step", noting_step)
    job = envs._vector("RailSquatRoute-v0", copies=2)
    timing.median_seconds(1, job)
    assert (job.count, costs[:240] * 3) == (480, costs)
