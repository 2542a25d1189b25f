"""The line as a picture."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from railmaint_env.model.laws import GRIND, REPLACE
from railmaint_env.model.limits import mean_limit_mm, squat_ceiling_mm
from railmaint_env.rendering import palette
from railmaint_env.rendering.frame import Frame
from railmaint_env.rendering.strip import draw_corridor

_SIZE_INCHES = (9.6, 4.0)


def draw_line(axes: Axes, frame: Frame) -> None:
    """Each squat by position and length, the section means, the limits and the treatment."""
    limits = frame.scenario.limits
    survey = frame.survey
    edges_km = frame.scenario.line.edges_km
    ground = _sections_with(frame, GRIND)
    replaced = _sections_with(frame, REPLACE)
    for start, end in ground if frame.stretches_km is None else frame.stretches_km:
        axes.axvspan(start, end, color=palette.SKY, alpha=0.35, linewidth=0)
    for start, end in replaced:
        axes.axvspan(start, end, color=palette.ORANGE, alpha=0.35, linewidth=0, hatch="//")
    axes.vlines(edges_km[1:-1], 0, 1, "0.85", transform=axes.get_xaxis_transform(), zorder=1)

    severe = survey.length_mm > limits.severe_mm
    for chosen, marker, size, colour, label in (
        (~severe, ".", 4, palette.GREY, "squat"),
        (severe, "^", 4, palette.VERMILION, f"over {limits.severe_mm:g} mm"),
    ):
        position_km = survey.position_km[chosen]
        length_mm = survey.length_mm[chosen]
        axes.plot(position_km, length_mm, marker, markersize=size, color=colour, label=label)
    axes.hlines(frame.mean_mm, edges_km[:-1], edges_km[1:], palette.BLUE, label="mean", zorder=3)
    if math.isfinite(mean_limit_mm(frame.scenario)):
        axes.axhline(limits.mean_mm, color=palette.BLACK, ls="--", lw=1, label="limit on mean")
    squat_mm = squat_ceiling_mm(frame.scenario)
    if math.isfinite(squat_mm):
        axes.axhline(squat_mm, color=palette.VERMILION, ls=":", label="limit on squat")
    _draw_route_work(axes, frame)
    longest_mm = max(each.length_mm.max(initial=0) for each in (survey, frame.repaired))
    top_mm = max(limits.range_mm, 1.1 * max(limits.mean_mm, longest_mm))
    axes.set(xlim=edges_km[[0, -1]], ylim=(-1, top_mm))
    axes.set(xlabel="Position (km)", ylabel="Squat length (mm)")


def _sections_with(frame: Frame, action: int) -> list[tuple[float, float]]:
    edges_km = frame.scenario.line.edges_km
    return [(edges_km[i], edges_km[i + 1]) for i in np.flatnonzero(frame.applied == action)]


def _draw_route_work(axes: Axes, frame: Frame) -> None:
    if frame.scenario.spot_repair.enabled:
        squats = frame.repaired.position_km, frame.repaired.length_mm
        axes.plot(*squats, "x", markersize=6, color=palette.GREEN, label="repair")
    if frame.scenario.speed_restrictions.enabled:
        edges_km = frame.scenario.line.edges_km
        sections = np.array(frame.restricted, np.int64)
        axes.hlines(
            np.full(len(sections), 0.975),
            edges_km[sections],
            edges_km[sections + 1],
            palette.PURPLE,
            linewidth=6,
            transform=axes.get_xaxis_transform(),
            label="restriction",
        )


def add_legend(figure: Figure | SubFigure, axes: Axes, columns: int) -> None:
    """The key to ``draw_line``, below the figure."""
    treatments = [
        Patch(color=palette.SKY, alpha=0.35, linewidth=0, label="grinding"),
        Patch(color=palette.ORANGE, alpha=0.35, linewidth=0, hatch="//", label="replacement"),
    ]
    handles = [*axes.get_legend_handles_labels()[0], *treatments]
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)


def as_pixels(frame: Frame) -> NDArray[np.uint8]:
    """The picture as rows of RGB values."""
    figure = Figure(_SIZE_INCHES, dpi=100, layout="constrained")
    canvas = FigureCanvasAgg(figure)
    _draw(figure, frame)
    pixels, (width, height) = canvas.print_to_buffer()
    return np.frombuffer(pixels, np.uint8).reshape(height, width, 4)[..., :3].copy()


class PictureWindow:
    """The picture in a window. Where there is no screen, it is drawn but not shown."""

    def __init__(self) -> None:
        from matplotlib import pyplot

        self._figure = pyplot.figure(figsize=_SIZE_INCHES, layout="constrained")

    def show(self, frame: Frame, seconds: float) -> None:
        from matplotlib import pyplot

        self._figure.clear()
        _draw(self._figure, frame)
        if self._figure.canvas.required_interactive_framework:
            pyplot.pause(seconds)

    def close(self) -> None:
        from matplotlib import pyplot

        pyplot.close(self._figure)


def _draw(figure: Figure, frame: Frame) -> None:
    if frame.scenario.jobs.enabled:
        axes = draw_corridor(figure, frame)
    else:
        axes = figure.subplots()
        draw_line(axes, frame)
        add_legend(figure, axes, columns=7 if len(axes.get_legend_handles_labels()[0]) <= 5 else 5)
    axes.set_title(f"Month {frame.month} of {frame.scenario.horizon_months}")
