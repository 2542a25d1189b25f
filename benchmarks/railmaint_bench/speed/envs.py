"""The speed of the environments. Actions are random, and drawn before the clock starts."""

import math
from collections.abc import Callable
from itertools import cycle, islice
from tempfile import TemporaryDirectory
from typing import cast

import gymnasium as gym
import numpy as np

from railmaint_bench.speed.bare_loop import bare_loop
from railmaint_bench.speed.timing import Figure, in_fresh_process, median_seconds, peak_megabytes
from railmaint_env import RailSquatVectorEnv

_STEPS = 18_000
# Whole episodes, of five years or of ten.
_COPIES, _STEPS_A_COPY = 1024, 120
_FIRST_STEP = (
    "import os, gymnasium, railmaint_env; env = gymnasium.make('RailSquat-v0'); "
    "env.reset(seed=0); env.step([0] * 5); os._exit(0)"  # tearing down is no part of starting
)


def stepping(rounds: int) -> list[Figure]:
    """The single and the vector env against CartPole, and the long line against the short."""
    rounds *= 3  # these are short, and the most easily disturbed
    singles = map(_single, ("CartPole-v1", "RailSquat-v0", "RailSquatNetwork-v0"))
    batches = _vector(threads=1), bare_loop(_COPIES, _STEPS_A_COPY), _vector()
    seconds = median_seconds(rounds, *singles, *batches, _vector("RailSquatRoute-v0"))
    cartpole, single, network = (_STEPS / each for each in seconds[:3])
    one_thread, bare, vector, route = (_COPIES * _STEPS_A_COPY / each for each in seconds[3:])
    figures = [
        Figure("CartPole-v1 through gym.make", cartpole, "steps/s"),
        Figure("single env through gym.make", single, "steps/s"),
        Figure("  against CartPole", single / cartpole, "×", at_least=1),
        Figure("  a step of the 250 km line against it", single / network, "×", at_most=12),
        Figure("bare loop over 545 squats, one thread", bare, "steps/s"),
        Figure(f"vector env, {_COPIES:,} copies, one thread", one_thread, "steps/s"),
        Figure("  share of the bare loop's rate", 100 * one_thread / bare, "%", at_least=50),
        Figure(f"route's vector env, {_COPIES:,} copies", route, "steps/s"),
        Figure("  against CartPole", route / cartpole, "×", at_least=1.5),
        Figure(f"vector env, {_COPIES:,} copies", vector, "steps/s"),
        Figure("  against CartPole", vector / cartpole, "×", at_least=7),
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
        Figure("start Python, import, make and first step", cached, "s", at_most=1.5),
        Figure("  the first time, compiling", compiling, "s", at_most=5),
    ]


def run_vector_env() -> None:
    """The job whose memory is measured."""
    _vector()()


def _single(env_id: str) -> Callable[[], None]:
    env = gym.make(env_id)
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(1000)]

    def job() -> None:
        for action in islice(cycle(actions), _STEPS):
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()

    return job


def _vector(env_id: str = "RailSquat-v0", threads: int | None = None) -> Callable[[], None]:
    envs = cast(RailSquatVectorEnv, gym.make_vec(env_id, _COPIES, threads=threads))
    envs.reset(seed=0)
    months, sections = envs.scenario.horizon_months, envs.scenario.line.sections
    orders = np.random.default_rng(0).integers(3, size=(months, _COPIES, sections))

    def job() -> None:
        for _ in range(_STEPS_A_COPY // months):
            for actions in orders:
                envs.step(actions)
            envs.step(orders[0])  # the reset, which is timed but not counted as a step

    return job
