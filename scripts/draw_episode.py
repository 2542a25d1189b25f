"""Draw the picture of docs/model.md: one month of the line, over a whole episode of two agents."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from railmaint_bench import run_episode
from railmaint_env import RailSquatEnv
from railmaint_env.model import GRIND, REPLACE
from railmaint_env.rendering import Frame, add_legend, draw_line, palette

SEED = 0
SECTION = 3
MONTHS = 13

figure = Figure((11, 3.4), layout="constrained")
left, right = figure.subfigures(1, 2)
episodes = {agent: run_episode(agent, seed=SEED) for agent in ("tio-mpc", "lifecycle")}

env = RailSquatEnv()
env.reset(seed=SEED)
for action in episodes["tio-mpc"].series("applied")[:MONTHS]:
    info = env.step(action)[-1]
axes = left.subplots()
frame = Frame(
    env.scenario,
    MONTHS,
    env.survey(),
    info["mean_mm"],
    info["grindings_used"],
    info["applied"],
    None,
)
draw_line(axes, frame)
axes.set_title(f"The line after month {MONTHS} under tio-mpc", loc="left")
add_legend(left, axes, columns=3)

axes = right.subplots()
for (agent, episode), colour in zip(episodes.items(), (palette.ORANGE, palette.BLUE), strict=True):
    mean_mm = episode.mean_mm[:, SECTION]
    applied = episode.series("applied")[:, SECTION]
    axes.plot(
        mean_mm, color=colour, label=f"{agent}: the line costs {episode.totals()['objective']:,.0f}"
    )
    for action, marker in (GRIND, "o"), (REPLACE, "s"):
        months = np.flatnonzero(applied == action)
        axes.plot(months, mean_mm[months], marker, color=colour)
for marker, label in ("o", "grinding"), ("s", "replacement"):
    axes.plot([], [], marker, color=palette.GREY, label=label)
axes.axhline(env.scenario.limits.mean_mm, color=palette.BLACK, linestyle="--", linewidth=1)
axes.set(xlabel="Month", ylabel="Mean length (mm)", ylim=(0, 45))
axes.set_title(f"Section {SECTION + 1} over five years, seed {SEED}", loc="left")
right.legend(loc="outside lower center", ncols=2, frameon=False)
figure.savefig(Path(__file__).parents[1] / "docs" / "episode.png", dpi=110)
