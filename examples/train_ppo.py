"""Stock PPO, with each section as an env. Rank it: railmaint bench route --agents my_ppo.zip"""

import sys

from stable_baselines3 import PPO

from railmaint_bench import run_episode
from railmaint_env.sb3 import make_sb3_env

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 8_000_000
envs = make_sb3_env("RailSquatRoute-v0", 16, by_section=True, training=True)
model = PPO("MlpPolicy", envs, 2e-3, n_steps=120, batch_size=2400, n_epochs=3, seed=0)
model.learn(steps).save("my_ppo.zip")
print(f"cost {run_episode('my_ppo.zip', 'route').totals()['objective']:,.0f}")
