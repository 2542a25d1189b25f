"""Record the threshold rule as a Minari data set, for offline RL, and load it again.

Needs ``pip install 'minari[create,hdf5]'``. Minari keeps data sets in ``~/.minari``, or in
``$MINARI_DATASETS_PATH``, and overwrites none: ``minari delete railmaint/threshold-v0`` makes room.
"""

import sys

import gymnasium as gym
import minari

from railmaint_env import training_seed
from railmaint_solvers import Situation, make_agent

FIRST_SEED = training_seed(0)  # lines that neither the benchmark nor training_seed(1) has

episodes = int(sys.argv[1]) if len(sys.argv) > 1 else 100
env = minari.DataCollector(gym.make("RailSquat-v0", info="arrays"), record_infos=True)
for episode in range(episodes):
    observation, _ = env.reset(seed=FIRST_SEED + episode)
    agent = make_agent("threshold", env.unwrapped.scenario)
    terminated = False
    while not terminated:
        observation, _, terminated, _, _ = env.step(agent.act(Situation.of(env, observation)))
env.create_dataset("railmaint/threshold-v0", algorithm_name="threshold")
env.close()

dataset = minari.load_dataset("railmaint/threshold-v0")
cost = sum(episode.infos["objective"].sum() for episode in dataset) / len(dataset)
print(f"{dataset.total_episodes} episodes, {dataset.total_steps} steps, mean cost {cost:,.0f}")
