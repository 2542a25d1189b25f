"""The report of ``railmaint bench``."""

from collections.abc import Sequence
from itertools import cycle
from statistics import median_low
from typing import Any

from matplotlib.ticker import FuncFormatter

from railmaint_bench.suites import HINDSIGHT
from railmaint_bench.tasks import Row
from railmaint_env.rendering import palette
from railmaint_reports.leaderboard import benchmark_tables
from railmaint_reports.page import Gallery, Picture, new_axes, picture, render_page

_COLOURS = (palette.BLUE, palette.VERMILION, palette.GREEN, palette.ORANGE, palette.PURPLE)
_MARKERS = "osD^v<>"
_MAX_NAME = 18
# An agent this many times dearer or cheaper than the middle one would squash all the others.
_OFF_SCALE = 3


def benchmark_page(summary: dict[str, Any], rows: Sequence[Row]) -> str:
    """The leaderboard, cost against risk, and the other tables."""
    leaderboard, *tables = benchmark_tables(summary, rows)
    versions = ", ".join(f"{name} {number}" for name, number in summary["versions"].items())
    lead = "Every agent met the same seeds, and so the same growth and new squats."
    return render_page(
        f"railmaint benchmark: {summary['settings']['suite']}",
        f"{lead} {versions}." if versions else lead,
        [leaderboard, _risk_gallery(summary), *tables],
    )


def _risk_gallery(summary: dict[str, Any]) -> Gallery:
    agents = [each for each in summary["agents"] if "cost" in each]
    scenario = summary["settings"]["scenario"]
    middle = median_low([each["cost"] for each in agents] or [0])
    off = [a for a in agents if not middle / _OFF_SCALE <= a["cost"] <= middle * _OFF_SCALE]
    shown = [each for each in agents if each not in off]
    note = "Lower left is better. Bars are 95% intervals. Risk is on a log scale, except near 0."
    if off:
        note += f" Off the scale: {', '.join(each['agent'] for each in off)}."
    risk = "over_limit", "Episodes over the limit (%)", 100
    if scenario["speed_restrictions"]["enabled"]:
        risk = "restricted_section_months", "Section-months under a speed restriction", 1
    severe = "severe_squat_months", f"Squat-months over {scenario['limits']['severe_mm']:g} mm", 1
    pictures = [_cost_against(shown, *axis) for axis in (risk, severe) if shown]
    return Gallery("Cost against risk", note, pictures)


def _cost_against(agents: Sequence[dict[str, Any]], key: str, label: str, scale: float) -> Picture:
    figure, axes = new_axes(3.6 + 0.07 * len(agents))
    handles = []
    for each, colour, marker in zip(agents, cycle(_COLOURS), cycle(_MARKERS), strict=False):
        colour = palette.BLACK if each["agent"] == HINDSIGHT else colour
        x, y = each[key] * scale, each["cost"]
        across = [end * scale for end in each.get(f"{key}_interval", ())]
        axes.plot(across, [y] * len(across), color=colour, linewidth=0.8)
        axes.plot([x, x], each["cost_interval"] or [y, y], color=colour, linewidth=0.8)
        # Hollow, so that agents with much the same result do not hide each other.
        handles += axes.plot(x, y, marker, color=colour, fillstyle="none", mew=1.4, ms=8)
    # Linear near 0, where the good agents crowd.
    largest = max(each[key] * scale for each in agents)
    linear = 100 if key == "severe_squat_months" else 10
    axes.set_xscale("symlog", linthresh=linear)
    axes.set_xlim(-0.07 * linear, 1.4 * max(largest, 10 * linear))
    thousands = FuncFormatter(lambda value, _: f"{value:,.0f}")
    axes.xaxis.set_major_formatter(thousands)
    axes.yaxis.set_major_formatter(thousands)
    axes.set_xticks(
        [tick for tick in axes.get_xticks() if 0 <= tick <= axes.get_xlim()[1]] + [linear / 2]
    )
    axes.set(xlabel=label, ylabel="Mean cost (objective J)")
    axes.grid(color="0.92")
    names = [_short(each["agent"]) for each in agents]
    legend = figure.legend(
        handles, names, loc="outside lower center", ncols=3, frameon=False, fontsize="small"
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return picture(figure, f"Each agent's mean cost against: {label}")


def _short(name: str) -> str:
    return name if len(name) <= _MAX_NAME else f"…{name[1 - _MAX_NAME :]}"
