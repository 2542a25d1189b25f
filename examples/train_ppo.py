"""Train PPO on the fast vector env. ``railmaint train`` does the same with tuned settings."""

import sys

from stable_baselines3 import PPO

from railmaint_bench import run_episode
from railmaint_env.sb3 import make_sb3_env

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
model = PPO("MlpPolicy", make_sb3_env(num_envs=64), n_steps=60, batch_size=960, seed=0)
model.env.seed(10_000_000)  # away from the benchmark's seeds, which start at 0
model.learn(steps).save("my_ppo.zip")
print(f"cost {run_episode('my_ppo.zip').totals()['objective']:,.0f}")
