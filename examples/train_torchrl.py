"""Train PPO with TorchRL on the vector env, and put the result on the leaderboard.

pip install torchrl
python examples/train_torchrl.py
railmaint bench random --agents examples/train_torchrl.py:Agent,threshold
"""

import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import torch
from tensordict.nn import TensorDictModule
from torch import nn
from torch.distributions import Categorical, Independent
from torchrl.envs import GymWrapper
from torchrl.modules import MLP, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

from railmaint_env import Scenario, training_seed
from railmaint_solvers import Situation, Situations

WEIGHTS = Path(__file__).with_suffix(".pt")
FIRST_SEED = training_seed(0)  # lines that neither the benchmark nor training_seed(1) has
COPIES = 128
MONTHS = 60


class EachSection(nn.Module):
    """One network for all sections, on a section's five values and the line's two."""

    def __init__(self, outputs: int) -> None:
        super().__init__()
        self.layers = MLP(7, outputs, num_cells=[32, 32])

    def forward(self, observation: torch.Tensor) -> torch.Tensor:
        own = observation[..., :-2].unflatten(-1, (-1, 5))
        line = observation[..., None, -2:].expand(*own.shape[:-1], 2)
        return self.layers(4 * torch.cat([own, line], -1) - 2)  # from about 0..1 to -2..2


class LineValue(EachSection):
    """A line is worth the sum of its sections."""

    def forward(self, observation: torch.Tensor) -> torch.Tensor:
        return super().forward(observation).sum(-2)


class Agent:
    """The trained policy's most likely actions."""

    depends_on = (WEIGHTS,)  # so that the benchmark tells one training from the next

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.network = EachSection(3)
        self.network.load_state_dict(torch.load(WEIGHTS))

    def act(self, situation: Situation | Situations) -> np.ndarray:
        return self.network(torch.tensor(situation.observation)).argmax(-1).numpy()

    act_batch = act  # the network takes many lines at once, which makes the benchmark fast


def train(rounds: int) -> None:
    """Each round plays an episode in every copy, and then learns from those."""
    torch.manual_seed(0)
    # TorchRL needs "SameStep", in which Gymnasium's NormalizeObservation refuses to work.
    # The observations are scaled already; to normalise them, use one of TorchRL's transforms.
    envs = gym.make_vec("RailSquat-v0", COPIES, info="arrays", autoreset_mode="SameStep")
    env = GymWrapper(envs, categorical_action_encoding=True)
    env.set_seed(FIRST_SEED)

    network = EachSection(3)
    network.layers[-1].bias.data = torch.tensor([2.0, 0.0, -2.0])  # most months need no work
    actor = ProbabilisticActor(
        TensorDictModule(network, ["observation"], ["logits"]),
        in_keys=["logits"],
        distribution_class=lambda logits: Independent(Categorical(logits=logits), 1),
        default_interaction_type="random",
        return_log_prob=True,
    )
    critic = ValueOperator(LineValue(1))
    advantage = GAE(gamma=1.0, lmbda=0.9, value_network=critic)
    loss = ClipPPOLoss(actor, critic, entropy_bonus=False, normalize_advantage=True)
    optimiser = torch.optim.Adam(loss.parameters(), 3e-3)

    for done in range(1, rounds + 1):
        with torch.no_grad():
            steps = advantage(env.rollout(MONTHS, actor))
        episode_return = steps["next", "reward"].sum() / COPIES
        print(f"round {done}: mean return {episode_return:.1f}")
        steps = steps.flatten()
        for rows in torch.cat([torch.randperm(len(steps)) for _ in range(3)]).split(960):
            losses = loss(steps[rows])
            optimiser.zero_grad()
            (losses["loss_objective"] + losses["loss_critic"]).backward()
            optimiser.step()
    torch.save(network.state_dict(), WEIGHTS)


if __name__ == "__main__":
    train(int(sys.argv[1]) if len(sys.argv) > 1 else 80)
