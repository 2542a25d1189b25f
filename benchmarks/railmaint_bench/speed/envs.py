"""The speed of the environments, under a rule's actions, recorded before the clock starts."""

import math
from functools import partial
from itertools import cycle, islice
from tempfile import TemporaryDirectory
from typing import Any, cast

import gymnasium as gym
import numpy as np

from railmaint_bench.speed.timing import (
    Figure,
    Steps,
    in_fresh_process,
    median_seconds,
    peak_megabytes,
)
from railmaint_env import RailSquatVectorEnv
from railmaint_env.model import Ints
from railmaint_solvers import Situations, make_agent
from railmaint_solvers.agents.rl.curves import best_rule
from railmaint_solvers.tuning import TUNING_SEEDS

_SINGLE_STEPS = 18_000
_COPIES = 1024
_CORRIDOR_COPIES = 64
# Whole episodes, of five years or of ten.
_STEPS_A_COPY = 120
# The table's names for the speeds of the vector envs, which the README quotes.
ONE_THREAD = {
    "RailSquat-v0": "RailSquat-v0 under threshold, vector, one thread",
    "RailSquatRoute-v0": "RailSquatRoute-v0 under campaign, vector, one thread",
    "RailSquatCorridor-v0": "RailSquatCorridor-v0 under hotspot, vector, one thread",
}
_FIRST_STEP = (
    "import os, gymnasium, railmaint_env; env = gymnasium.make('RailSquat-v0'); "
    "env.reset(seed=0); env.step([0] * 5); os._exit(0)"  # tearing down is no part of starting
)


def stepping(rounds: int) -> list[Figure]:
    """The single and the vector env against CartPole, and the long line against the short."""
    rounds *= 3  # these are short, and the most easily disturbed
    jobs = {
        "cartpole": _cartpole(),
        "single": _single("RailSquat-v0"),
        "network": _single("RailSquatNetwork-v0"),
        "one thread": _vector("RailSquat-v0", threads=1),
        "all threads": _vector("RailSquat-v0"),
        "route": _vector("RailSquatRoute-v0", threads=1),
        "corridor": _vector("RailSquatCorridor-v0", threads=1, copies=_CORRIDOR_COPIES),
    }
    seconds = median_seconds(rounds, *jobs.values())
    rate = {name: jobs[name].count / each for name, each in zip(jobs, seconds, strict=True)}

    def against_cartpole(what: str, name: str, at_least: float | None) -> list[Figure]:
        ratio = Figure("  against CartPole", rate[name] / rate["cartpole"], "×", at_least=at_least)
        return [Figure(what, rate[name], "steps/s"), ratio]

    longer = rate["single"] / rate["network"]
    figures = [
        Figure("CartPole-v1 under random actions, gym.make", rate["cartpole"], "steps/s"),
        *against_cartpole("RailSquat-v0 under threshold, gym.make", "single", 1),
        Figure("  time of a RailSquatNetwork-v0 step", longer, "×", at_most=12),
        *against_cartpole(ONE_THREAD["RailSquatRoute-v0"], "route", 1.5),
        *against_cartpole(ONE_THREAD["RailSquatCorridor-v0"], "corridor", 0.5),
        *against_cartpole(ONE_THREAD["RailSquat-v0"], "one thread", None),
        *against_cartpole("RailSquat-v0 under threshold, vector, all threads", "all threads", 7),
    ]
    if peak := peak_megabytes(run_vector_env):
        figures.append(Figure("  peak memory", peak, "MB", at_most=500))
    return figures


def starting(rounds: int) -> list[Figure]:
    """A new interpreter up to the first step: with the kernels cached, and as after installing."""

    def uncached() -> None:
        with TemporaryDirectory() as empty:
            in_fresh_process(f"import os; os.environ['NUMBA_CACHE_DIR'] = {empty!r}; {_FIRST_STEP}")

    (cached,) = median_seconds(rounds, lambda: in_fresh_process(_FIRST_STEP))
    (compiling,) = median_seconds(math.ceil(rounds / 4), uncached)
    return [
        Figure(
            "start Python, import, make and first step of RailSquat-v0", cached, "s", at_most=1.5
        ),
        Figure("  the first time, compiling", compiling, "s", at_most=5),
    ]


def run_vector_env() -> None:
    """The job whose memory is measured."""
    job = _vector("RailSquat-v0")
    job.rewind()
    job.run()


def recorded_episodes(envs: RailSquatVectorEnv, steps: int) -> Ints:
    """The best rule's actions by episode, month and copy, over ``steps`` from the tuning seeds."""
    months = envs.scenario.horizon_months
    rule: Any = make_agent(best_rule(envs.scenario), envs.scenario)
    observations, _ = envs.reset(seed=TUNING_SEEDS)
    actions = []
    for _ in range(steps // months):
        for _ in range(months):
            actions.append(rule.act_batch(Situations.of(envs, observations)))
            observations = envs.step(actions[-1])[0]
        observations, _ = envs.reset()
    return np.array(actions).reshape(-1, months, *actions[0].shape)


def _cartpole() -> Steps:
    env = gym.make("CartPole-v1")
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(1000)]

    def run() -> None:
        for action in islice(cycle(actions), _SINGLE_STEPS):
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()

    return Steps(_SINGLE_STEPS, run, partial(env.reset, seed=0))


def _single(env_id: str) -> Steps:
    recorded = recorded_episodes(cast(RailSquatVectorEnv, gym.make_vec(env_id, 1)), _SINGLE_STEPS)
    return _replay(gym.make(env_id), recorded[:, :, 0], copies=1)


def _vector(env_id: str, threads: int | None = None, copies: int = _COPIES) -> Steps:
    envs = cast(RailSquatVectorEnv, gym.make_vec(env_id, copies, threads=threads))
    return _replay(envs, recorded_episodes(envs, _STEPS_A_COPY), copies)


def _replay(env: Any, recorded: Ints, copies: int) -> Steps:
    """The recorded episodes once more, on the lines on which they were played."""
    episodes = [list(episode) for episode in recorded]

    def run() -> None:
        for episode in episodes:
            for action in episode:
                env.step(action)
            env.reset()  # timed, but not counted as a step

    return Steps(copies * sum(map(len, episodes)), run, partial(env.reset, seed=TUNING_SEEDS))
