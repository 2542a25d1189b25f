"""Draw docs/corridor.png: the first month under ``hotspot`` that has every kind of work."""

from pathlib import Path

import numpy as np
from matplotlib.image import imsave

from railmaint_env import RailSquatEnv
from railmaint_env.model import GRIND, INSPECT, REPLACE
from railmaint_solvers import Situation, make_agent

env = RailSquatEnv(scenario="corridor", render_mode="rgb_array")
agent = make_agent("hotspot", env.scenario)
for seed in range(100):
    observation, _ = env.reset(seed=seed)
    for _ in range(env.scenario.horizon_months):
        observation, _, _, _, info = env.step(agent.act(Situation.of(env, observation)))
        is_restricted = env.survey().length_mm.max() > 50
        if is_restricted and np.isin([GRIND, REPLACE, INSPECT], info["applied"]).all():
            imsave(Path(__file__).parents[1] / "docs" / "corridor.png", env.render())
            raise SystemExit
raise SystemExit("no month had every kind of work")
