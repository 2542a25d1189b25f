"""The pictures of an episode and of a month's work: the paper's Figures 10 and 11."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from railmaint_bench.episode import Episode
from railmaint_env import Scenario
from railmaint_env.model import GRIND, REPLACE
from railmaint_env.rendering import palette
from railmaint_reports.page import Picture, new_axes, picture
from railmaint_solvers import SlotProblem, WorkPlan

_MAX_NUMBERED = 12


def section_title(scenario: Scenario, section: int) -> str:
    """A section by number and chainage."""
    start_km, end_km = scenario.line.edges_km[section : section + 2]
    return f"Section {section + 1}, km {start_km:g}–{end_km:g}"


def legend_below(figure: Figure, columns: int) -> None:
    """A key to everything that has a label."""
    figure.legend(
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize="small",
        columnspacing=1.2,
        handlelength=1.6,
    )


def condition_picture(episode: Episode, section: int) -> Picture:
    """One section's mean over the months, with its interventions."""
    title = section_title(episode.scenario, section)
    figure, axes = new_axes(2.6, title)
    mean_mm, applied = episode.mean_mm[:, section], episode.series("applied")[:, section]
    months, limit_mm = np.arange(1, len(mean_mm) + 1), episode.scenario.limits.mean_mm
    axes.plot(months, mean_mm, color=palette.BLUE, label="mean")
    axes.axhline(limit_mm, color=palette.BLACK, linestyle="--", linewidth=1, label="limit")
    for action, marker, colour, label in (
        (GRIND, "o", palette.GREEN, "grinding"),
        (REPLACE, "s", palette.VERMILION, "replacement"),
    ):
        when = np.flatnonzero(applied == action)
        axes.plot(months[when], mean_mm[when], marker, color=colour, markersize=5, label=label)
    top_mm = 1.25 * max(limit_mm, mean_mm.max())
    ground = np.flatnonzero(applied == GRIND).tolist()
    for month in ground if len(ground) <= _MAX_NUMBERED else ():
        used = episode.months[month]["grindings_used"][section]
        axes.text(month + 1, 0.86 * top_mm, str(used), ha="center", fontsize="small")
    axes.set(xlabel="Month", ylabel="Mean length (mm)", xlim=(0, months[-1]), ylim=(0, top_mm))
    legend_below(figure, 4)
    return picture(figure, f"{title}: mean squat length and interventions by month")


def slots_picture(
    scenario: Scenario, work: WorkPlan, title: str, first_weekday: int = 0
) -> Picture:
    """The slots over the cost of closing the track, in the days around them."""
    figure, axes = new_axes(2.6, title)
    cost = SlotProblem.of(scenario, 0, first_weekday).hourly_cost
    days = 1 + np.arange(len(cost) + 1) / 24
    axes.stairs(cost, days, color=palette.GREY, label="cost of closing")
    _shade(axes, [(1 + s.start_hour / 24, 1 + s.end_hour / 24) for s in work.slots], "slot")
    if work.slots:
        first, last = work.slots[0].start_hour // 24, work.slots[-1].end_hour // 24
        axes.set_xlim(max(first, 1), min(last + 3, days[-1]))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Day of the month (ticks at midnight)", ylabel="Disruption (per hour)")
    legend_below(figure, 2)
    return picture(figure, f"{title}: track closures over the hourly cost of disruption")


def clusters_picture(scenario: Scenario, work: WorkPlan, title: str) -> Picture:
    """The clusters over the squats of the ordered sections."""
    figure, axes = new_axes(2.6, title)
    _shade(axes, work.stretches_km, "cluster")
    ordered, left = work.ordered, work.untreated
    axes.plot(ordered.position_km, ordered.length_mm, ".", ms=3, color=palette.BLUE, label="squat")
    axes.plot(left.position_km, left.length_mm, "x", color=palette.VERMILION, label="untreated")
    axes.set(xlabel="Position (km)", ylabel="Squat length (mm)", ylim=(0, None))
    axes.set_xlim(scenario.line.start_km, scenario.line.end_km)
    legend_below(figure, 3)
    return picture(figure, f"{title}: the stretches ground, over the squats")


def _shade(axes: Axes, spans: Sequence[tuple[float, float]], label: str) -> None:
    for index, (start, end) in enumerate(spans):
        name = "" if index else label
        axes.axvspan(start, end, color=palette.SKY, alpha=0.45, linewidth=0, label=name)
