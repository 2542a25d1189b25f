"""The report of ``railmaint bench``."""

import math
from collections.abc import Sequence
from itertools import cycle
from statistics import median_low
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from railmaint_bench.suites import HINDSIGHT
from railmaint_bench.summary import LEADING_SHARE, Standing, is_leader
from railmaint_bench.tasks import Row
from railmaint_env.rendering import palette
from railmaint_reports.leaderboard import benchmark_tables
from railmaint_reports.page import Gallery, Picture, new_axes, picture, render_page

_MARKERS = "osD^v<>"
_MAX_NAME = 18
_FAR_APART = 5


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
    """The leaders by themselves, and then all agents if there are others."""
    agents = [each for each in summary["agents"] if "cost" in each]
    scenario = summary["settings"]["scenario"]
    # An agent looks the same in every picture.
    styles = {
        each["agent"]: (palette.BLACK if each["agent"] == HINDSIGHT else colour, marker)
        for each, colour, marker in zip(
            agents, cycle(palette.SERIES), cycle(_MARKERS), strict=False
        )
    }
    leaders = _leaders(agents)
    views = {"All agents": agents}
    note = "Lower left is better. Bars are 95% intervals of each mean, not of paired differences."
    if 1 < len(leaders) < len(agents):
        views = {"The leaders": leaders, **views}
        note += f" The leaders score within {LEADING_SHARE:.0%} of the best, or come second."
    risk = "over_limit", "Episodes over the limit (%)", 100
    if scenario["speed_restrictions"]["enabled"]:
        risk = "restricted_section_months", "Section-months under a speed restriction", 1
    severe = "severe_squat_months", f"Squat-months over {scenario['limits']['severe_mm']:g} mm", 1
    pictures = [
        _cost_against(shown, styles, title, *axis)
        for title, shown in views.items()
        for axis in (risk, severe)
        if shown
    ]
    return Gallery("Cost against risk", note, pictures)


def _leaders(agents: Sequence[Standing]) -> list[Standing]:
    ranked = [each for each in agents if each["rank"]]
    return [each for each in ranked if each["rank"] <= 2 or is_leader(each, ranked[0])]


def _cost_against(
    agents: Sequence[Standing],
    styles: dict[str, tuple[str, str]],
    title: str,
    key: str,
    label: str,
    scale: float,
) -> Picture:
    figure, axes = new_axes(3.6 + 0.07 * len(agents), title)
    handles = []
    for each in agents:
        colour, marker = styles[each["agent"]]
        risk = each[key] * scale
        cost = each["cost"]
        across = [end * scale for end in each.get(f"{key}_interval", ())]
        axes.plot(across, [cost] * len(across), color=colour, linewidth=0.8)
        axes.plot([risk, risk], each["cost_interval"] or [cost, cost], color=colour, linewidth=0.8)
        # Hollow, so that agents with much the same result do not hide each other.
        handles += axes.plot(risk, cost, marker, color=colour, fillstyle="none", mew=1.4, ms=8)
    axes.set(xlabel=label, ylabel="Mean cost (objective J)")
    _fit_scales(axes, [each[key] * scale for each in agents], [each["cost"] for each in agents])
    axes.grid(color="0.92")
    names = [_short(each["agent"]) for each in agents]
    legend = figure.legend(
        handles, names, loc="outside lower center", ncols=3, frameon=False, fontsize="small"
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return picture(figure, f"{title}: mean cost against {label.lower()}")


def _fit_scales(axes: Axes, risks: Sequence[float], costs: Sequence[float]) -> None:
    """Let each axis span its points alone, on a log scale if they lie far apart."""
    axes.margins(0.1)
    typical_risk = max(median_low(risks), 1.0)
    if max(risks) > _FAR_APART * typical_risk:
        axes.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(typical_risk)))
        axes.set_xlim(-0.1 * typical_risk, 2 * max(risks))
        axes.xaxis.get_major_locator().set_params(numticks=4)  # type: ignore[call-arg]
        axes.set_xlabel(f"{axes.get_xlabel()}, log scale")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5))
        if not max(risks):
            axes.set_xlim(-0.05, max(axes.get_xlim()[1], 1))
    if min(costs) > 0 and max(costs) > _FAR_APART * min(costs):
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylabel(f"{axes.get_ylabel()}, log scale")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,.10g}" if x >= 0 else ""))
    axes.yaxis.set_major_formatter("{x:,.0f}")


def _short(name: str) -> str:
    return name if len(name) <= _MAX_NAME else f"…{name[1 - _MAX_NAME :]}"
