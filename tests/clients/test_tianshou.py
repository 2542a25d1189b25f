"""Tianshou's ``Collector``. It takes single envs, and vector envs of its own kinds."""

from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from tianshou.algorithm.algorithm_base import Policy
from tianshou.data import Batch, Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv, SubprocVectorEnv

# Forked, because a spawned worker would spend seconds on importing torch again.
FORKED = partial(SubprocVectorEnv, context="fork")


class GrindInTheSecondMonth(Policy):
    """Work comes and goes, and the policy reads the ``info`` of a reset and of a step."""

    def forward(self, batch, state=None, **_):
        grind = (batch.info.month == 1).astype(np.int64)
        return Batch(act=np.outer(grind, np.ones(self.action_space.shape, np.int64)))


@pytest.mark.filterwarnings("ignore:Single environment detected")
@pytest.mark.parametrize("vector", [None, DummyVectorEnv, FORKED], ids=["one", "dummy", "forked"])
def test_the_buffer_holds_every_info(env_id, arguments, check_episode, vector):
    make, copies = partial(gym.make, env_id, **arguments), 2 if vector else 1
    env = vector([make] * copies) if vector else make()
    buffer = VectorReplayBuffer(6 * copies, copies)
    collector = Collector(GrindInTheSecondMonth(make().action_space), env, buffer)
    collector.reset(gym_reset_kwargs={"seed": 7})
    stats = collector.collect(n_step=6 * copies)
    collector.close()

    assert stats.n_collected_episodes == 2 * copies
    first_info = make().reset(seed=7)[1]  # the buffer keeps only those of steps
    for copy in range(copies):
        assert buffer.info.month[6 * copy : 6 * copy + 6].tolist() == [1, 2, 3] * 2
        steps = buffer[6 * copy : 6 * copy + 3]
        infos = {key: [value, *steps.info[key]] for key, value in first_info.items()}
        check_episode(7, steps.act, [steps.obs[0], *steps.obs_next], steps.rew, infos)
