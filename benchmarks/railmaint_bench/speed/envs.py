"""The speed of the environments. Actions are random, and drawn before the clock starts."""

from collections.abc import Callable
from itertools import cycle, islice

import gymnasium as gym
import numpy as np

from railmaint_bench.speed.timing import Figure, in_fresh_process, median_seconds, peak_megabytes
from railmaint_env import Scenario
from railmaint_env.model import Ints
from railmaint_env.simulation import Batch

_STEPS = 18_000
_COPIES, _EPISODES = 1024, 3
_MONTHS = Scenario().horizon_months
_FIRST_STEP = (
    "import os, gymnasium, railmaint_env; env = gymnasium.make('RailSquat-v0'); "
    "env.reset(seed=0); env.step([0] * 5); os._exit(0)"  # tearing down is no part of starting
)


def stepping(rounds: int) -> list[Figure]:
    """The single and the vector env against CartPole, and the long line against the short."""
    rounds *= 3  # these are short, and the most easily disturbed
    cartpole, single, network, vector = median_seconds(
        rounds, *map(_single, ("CartPole-v1", "RailSquat-v0", "RailSquatNetwork-v0")), _vector()
    )
    vector_rate = _COPIES * _EPISODES * _MONTHS / vector
    figures = [
        Figure("CartPole-v1 through gym.make", _STEPS / cartpole, "steps/s"),
        Figure("single env through gym.make", _STEPS / single, "steps/s"),
        Figure("  against CartPole", cartpole / single, "×", at_least=0.5),
        Figure("  a step of the 250 km line against it", network / single, "×", at_most=12),
        Figure(f"vector env, {_COPIES:,} copies", vector_rate, "steps/s"),
        Figure("  against CartPole", vector_rate * cartpole / _STEPS, "×", at_least=7),
    ]
    wrapped, bare = median_seconds(rounds, _vector(), _bare_kernel())
    figures.append(Figure("  share of the bare kernels' rate", 100 * bare / wrapped, "%"))
    if peak := peak_megabytes(run_vector_env):
        figures.append(Figure("  peak memory", peak, "MB", at_most=500))
    return figures


def starting(rounds: int) -> list[Figure]:
    """A new interpreter, up to the first step, with the compiled kernels cached."""
    (seconds,) = median_seconds(rounds, lambda: in_fresh_process(_FIRST_STEP))
    return [Figure("start Python, import, make and first step", seconds, "s", at_most=1.5)]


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


def _random_orders() -> Ints:
    return np.random.default_rng(0).integers(3, size=(_MONTHS, _COPIES, Scenario().line.sections))


def _vector() -> Callable[[], None]:
    envs, orders = gym.make_vec("RailSquat-v0", _COPIES), _random_orders()
    envs.reset(seed=0)

    def job() -> None:
        for _ in range(_EPISODES):
            for actions in orders:
                envs.step(actions)
            envs.step(orders[0])  # the reset, which is timed but not counted as a step

    return job


def _bare_kernel() -> Callable[[], None]:
    """The same resets and steps on the same threads, with no checks and no ``info``."""
    batch, orders = Batch(Scenario(), copies=_COPIES), _random_orders()
    generators = np.random.default_rng(0).spawn(_COPIES)

    def job() -> None:
        for _ in range(_EPISODES):
            batch.reset(generators, None)
            for actions in orders:
                batch.step(actions)

    return job
