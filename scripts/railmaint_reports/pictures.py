"""The pictures of an episode and of a month's work: the paper's Figures 10 and 11."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from railmaint_bench.episode import Episode
from railmaint_env import Scenario
from railmaint_env.model import (
    GRIND,
    REPLACE,
    Ints,
    has_route_costs,
    mean_limit_mm,
    restriction_mm,
    squat_limit_mm,
)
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
    """One section's squats over the months, with the limits in force and its interventions."""
    scenario = episode.scenario
    title = section_title(scenario, section)
    figure, axes = new_axes(3.0 if has_route_costs(scenario) else 2.6, title)
    mean_mm = episode.mean_mm[:, section]
    applied = episode.series("applied")[:, section]
    months = np.arange(1, len(mean_mm) + 1)
    axes.plot(months, mean_mm, color=palette.BLUE, label="mean")
    top_mm = 1.25 * max(1.0, mean_mm.max(), *_draw_limits(axes, episode, section))
    for action, marker, colour, label in (
        (GRIND, "o", palette.GREEN, "grinding"),
        (REPLACE, "s", palette.VERMILION, "replacement"),
    ):
        when = np.flatnonzero(applied == action)
        axes.plot(months[when], mean_mm[when], marker, color=colour, markersize=5, label=label)
    ground = np.flatnonzero(applied == GRIND).tolist()
    for month in ground if len(ground) <= _MAX_NUMBERED else ():
        used = episode.months[month]["grindings_used"][section]
        axes.text(month + 1, 0.86 * top_mm, str(used), ha="center", fontsize="small")
    _draw_route_events(axes, episode, section)
    axes.set(xlabel="Month", ylabel="Squat length (mm)", xlim=(0, months[-1]), ylim=(0, top_mm))
    legend_below(figure, 4 if len(axes.get_legend_handles_labels()[1]) <= 4 else 3)
    return picture(figure, f"{title}: squat lengths and interventions by month")


def _draw_limits(axes: Axes, episode: Episode, section: int) -> list[float]:
    """Draw the limits in force, and the longest squat if a rule watches it. Give their heights."""
    scenario = episode.scenario
    limits = [
        (height_mm, style, label)
        for height_mm, style, label in (
            (mean_limit_mm(scenario), "--", "limit on the mean"),
            (squat_limit_mm(scenario), ":", "limit on a squat"),
            (restriction_mm(scenario), ":", "restriction above"),
        )
        if np.isfinite(height_mm)
    ]
    heights_mm = [height_mm for height_mm, _, _ in limits]
    if scenario.spot_repair.enabled or any(style == ":" for _, style, _ in limits):
        longest_mm = episode.series("longest_mm")[:, section]
        months = _month_ends(len(longest_mm))
        axes.plot(months, longest_mm, color=palette.GREY, linewidth=1, label="longest squat")
        heights_mm.append(longest_mm.max())
    for height_mm, style, label in limits:
        axes.axhline(height_mm, color=palette.BLACK, linestyle=style, linewidth=1, label=label)
    return heights_mm


def _draw_route_events(axes: Axes, episode: Episode, section: int) -> None:
    scenario = episode.scenario
    if scenario.speed_restrictions.enabled:
        ends = _month_ends(len(episode.months))[episode.series("restricted")[:, section]]
        style: dict[str, Any] = {"color": palette.ORANGE, "alpha": 0.35, "linewidth": 0}
        axes.fill([], [], label="speed restriction", **style)
        for end in ends:
            axes.axvspan(end - 0.5, end + 0.5, **style)
    if scenario.spot_repair.enabled:
        months = 1 + np.flatnonzero(episode.series("section_repairs")[:, section])
        floor = np.full(len(months), 0.03)
        marks: dict[str, Any] = {"color": palette.PURPLE, "markersize": 5, "label": "spot repairs"}
        axes.plot(months, floor, "|", transform=axes.get_xaxis_transform(), **marks)


def _month_ends(count: int) -> Ints:
    """Where the end of each month stands on an axis that marks the start of month 1 as 1."""
    return np.arange(2, count + 2)


def slots_picture(scenario: Scenario, work: WorkPlan, title: str) -> Picture:
    """The slots over the cost of closing the track, in the days around them."""
    figure, axes = new_axes(2.6, title)
    cost = SlotProblem.of(scenario, work_hours=0).hourly_cost
    days = 1 + np.arange(len(cost) + 1) / 24
    axes.stairs(cost, days, color=palette.GREY, label="cost of closing")
    _shade(axes, [(1 + s.start_hour / 24, 1 + s.end_hour / 24) for s in work.slots], "slot")
    if work.slots:
        first = work.slots[0].start_hour // 24
        last = work.slots[-1].end_hour // 24
        axes.set_xlim(max(first, 1), min(last + 3, days[-1]))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Day of the month (ticks at midnight)", ylabel="Disruption (per hour)")
    legend_below(figure, 2)
    return picture(figure, f"{title}: track closures over the hourly cost of disruption")


def clusters_picture(scenario: Scenario, work: WorkPlan, title: str) -> Picture:
    """The clusters over the squats of the ordered sections."""
    figure, axes = new_axes(2.6, title)
    _shade(axes, work.stretches_km, "cluster")
    ordered = work.ordered
    left = work.untreated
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
