"""Draw the corridor under ``hotspot``: docs/corridor.png and the animation docs/corridor.gif."""

from pathlib import Path

import numpy as np
from PIL import Image

from railmaint_env import RailSquatEnv
from railmaint_env.model import GRIND, INSPECT, REPLACE
from railmaint_solvers import Situation, make_agent

DOCS = Path(__file__).parents[1] / "docs"
ANIMATED_MONTHS = range(25, 49)
COLOURS = 128
# A month with a job stays on the screen longer, so that the job can be seen.
QUIET_MONTH_MS = 300
BUSY_MONTH_MS = 900


def months(env, seed):
    """Play one episode, and yield each month's ``info``."""
    agent = make_agent("hotspot", env.scenario)
    observation, _ = env.reset(seed=seed)
    for _ in range(env.scenario.horizon_months):
        observation, _, _, _, info = env.step(agent.act(Situation.of(env, observation)))
        yield info


def draw_picture(env):
    """The first month that has every kind of work, and a restriction."""
    for seed in range(100):
        for info in months(env, seed):
            is_restricted = env.survey().length_mm.max() > env.scenario.limits.squat_mm
            if is_restricted and np.isin([GRIND, REPLACE, INSPECT], info["applied"]).all():
                Image.fromarray(env.render()).save(DOCS / "corridor.png")
                return
    raise SystemExit("no month had every kind of work")


def draw_animation(env):
    """Two years of the first episode."""
    frames = []
    durations_ms = []
    for info in months(env, seed=0):
        if info["month"] in ANIMATED_MONTHS:
            frames.append(env.render())
            has_job = np.isin([GRIND, REPLACE], info["applied"]).any()
            durations_ms.append(BUSY_MONTH_MS if has_job else QUIET_MONTH_MS)
    # With one palette for all frames, the file stores only the pixels that change.
    palette = Image.fromarray(np.vstack(frames)).quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    first, *later = [
        Image.fromarray(frame).quantize(palette=palette, dither=Image.Dither.NONE)
        for frame in frames
    ]
    path = DOCS / "corridor.gif"
    first.save(path, save_all=True, append_images=later, duration=durations_ms, loop=0)


if __name__ == "__main__":
    corridor = RailSquatEnv(scenario="corridor", render_mode="rgb_array")
    draw_picture(corridor)
    draw_animation(corridor)
