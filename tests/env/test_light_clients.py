"""Other libraries, as far as they are light. The heavy ones are in tests/clients."""

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium import wrappers


@pytest.mark.parametrize("post_processor", [None, "exact"])
@pytest.mark.parametrize("env_id", ["RailSquat-v0", "RailSquatRoute-v0"])
@pytest.mark.parametrize("vector", [False, True], ids=["single", "vector"])
def test_numpy_to_torch_converts_every_info(vector, env_id, post_processor):
    def make():
        arguments = {"post_processor": post_processor, "scenario": {"horizon_months": 3}}
        if vector:
            return gym.make_vec(env_id, 2, info="arrays", **arguments)
        return gym.make(env_id, info="arrays", **arguments)

    plain, env = make(), (wrappers.vector if vector else wrappers).NumpyToTorch(make())
    pairs = [(env.reset(seed=0), plain.reset(seed=0))]
    for order in (0, 1, 0, 0) if vector else (0, 1, 0):  # the fourth step resets
        action = np.full(plain.action_space.shape, order)
        pairs.append((env.step(torch.from_numpy(action)), plain.step(action)))

    for (tensor, *_, tensors), (observation, *_, info) in pairs:
        np.testing.assert_array_equal(tensor.numpy(), observation, strict=True)
        assert tensors.keys() == info.keys()
        for key, value in info.items():
            np.testing.assert_array_equal(tensors[key].numpy(), value, key, strict=True)
    disrupted = any(result[-1]["disruption_cost"].any() for result, _ in pairs)
    assert disrupted == (post_processor is not None)


def test_the_reset_option_of_minaris_recorder_is_let_through():
    env = gym.make("RailSquat-v0")
    env.reset(seed=0, options={"minari_autoseed": False, "growth": [3]})
    assert env.step([0] * 5)[-1]["growth"] == 3
