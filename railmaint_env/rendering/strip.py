"""A line with jobs as a strip along the kilometres, under a plot of its squats."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from railmaint_env.model.laws import GRIND, INSPECT, REPLACE
from railmaint_env.model.limits import squat_ceiling_mm
from railmaint_env.rendering import palette
from railmaint_env.rendering.frame import Frame

_BANDS = ("restrictions", "inspections", "jobs", "wear")


def draw_corridor(figure: Figure, frame: Frame) -> Axes:
    """Draw the squats above the strip, with a key below. Return the upper axes."""

    squats, strip = figure.subplots(2, sharex=True, height_ratios=(5, 2))
    _draw_squats(squats, frame)
    _draw_strip(strip, frame)
    figure.legend(loc="outside lower center", ncols=8, frameon=False, columnspacing=1.2)
    return figure.axes[0]


def _draw_squats(axes: Axes, frame: Frame) -> None:
    survey = frame.survey
    repaired = frame.repaired
    axes.plot(survey.position_km, survey.length_mm, ".", ms=3, color=palette.GREY, label="squat")
    axes.plot(repaired.position_km, repaired.length_mm, "x", color=palette.GREEN, label="repair")
    limit_mm = squat_ceiling_mm(frame.scenario)
    if np.isfinite(limit_mm):
        axes.axhline(limit_mm, color=palette.VERMILION, linestyle=":", label="limit")
    longest_mm = max(each.length_mm.max(initial=0) for each in (survey, repaired))
    axes.set(
        ylabel="Squat length (mm)", ylim=(-1, max(frame.scenario.limits.range_mm, 1.1 * longest_mm))
    )


def _draw_strip(axes: Axes, frame: Frame) -> None:
    edges_km = frame.scenario.line.edges_km
    for band, stretches_km, colour, label in (
        ("jobs", frame.stretches_with(GRIND), palette.SKY, "grinding"),
        ("jobs", frame.stretches_with(REPLACE), palette.ORANGE, "new rail"),
        ("inspections", frame.stretches_with(INSPECT), palette.BLUE, "inspection"),
        ("restrictions", frame.restricted_km(), palette.PURPLE, "restriction"),
    ):
        spans = [(start, end - start) for start, end in stretches_km]
        axes.broken_barh(spans, (_BANDS.index(band) + 0.1, 0.8), color=colour, lw=0, label=label)
    axes.broken_barh([], (0, 1), color=palette.BLACK, label="worn out")
    most = max(frame.scenario.grinding.max_grindings, 1)
    wear = _BANDS.index("wear")
    axes.pcolormesh(
        edges_km,
        [wear + 0.1, wear + 0.9],
        frame.grindings_used[None],
        cmap="Greys",
        vmin=0,
        vmax=most,
    )
    axes.set_yticks(np.arange(len(_BANDS)) + 0.5, _BANDS)
    axes.tick_params(axis="y", length=0)
    axes.set(xlabel="Position (km)", xlim=edges_km[[0, -1]], ylim=(0, len(_BANDS)))
