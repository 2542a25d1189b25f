"""An episode with jobs in one picture: the kilometres run across, and the months down."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from railmaint_bench.episode import Episode
from railmaint_env.model import GRIND, INSPECT, REPLACE
from railmaint_env.rendering import palette
from railmaint_reports.page import Picture, picture


def corridor_picture(episode: Episode) -> Picture:
    """The longest squat of each section and month, under the work and the restrictions."""
    figure = Figure((9.6, 6.4), layout="constrained")
    axes = figure.subplots()
    edges_km = episode.scenario.line.edges_km
    months = np.arange(len(episode.months) + 1) + 0.5
    longest_mm = episode.series("longest_mm")
    top_mm = 1.6 * episode.scenario.limits.severe_mm  # which keeps the greys lighter than the marks
    shades = axes.pcolormesh(
        edges_km, months, longest_mm, cmap="Greys", vmin=0, vmax=top_mm, rasterized=True
    )
    figure.colorbar(shades, label="Longest squat (mm)", shrink=0.6)
    applied = episode.series("applied")
    marks = (
        (applied == GRIND, palette.SKY, "grinding"),
        (applied == REPLACE, palette.ORANGE, "new rail"),
        (applied == INSPECT, palette.BLUE, "inspection"),
        (episode.series("restricted"), palette.PURPLE, "restriction"),
    )
    for is_marked, colour, _ in marks:
        marked = np.where(is_marked, 1.0, np.nan)
        axes.pcolormesh(edges_km, months, marked, cmap=ListedColormap([colour]), rasterized=True)
    axes.set(xlabel="Position (km)", ylabel="Month", ylim=months[[-1, 0]])
    handles = [Patch(color=colour, label=label) for _, colour, label in marks]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    return picture(figure, "Work and restrictions by kilometre and month")
