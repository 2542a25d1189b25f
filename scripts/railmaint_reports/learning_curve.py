"""Learning curves as a picture and a table: of one run, or of several training seeds."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from statistics import median
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from railmaint_env.model import Floats
from railmaint_env.rendering import palette
from railmaint_reports.tables import TextTable
from railmaint_solvers.agents.rl.curves import Curve, first_past_the_rule

# Each method's name, with a curve for each training seed.
Methods = Mapping[str, Sequence[Curve]]

_AXES = {"steps": ("Steps (millions)", 1e-6), "minutes": ("Minutes of one core", 1.0)}
# The first checkpoints can cost many times the last, and would flatten all that follows.
_HEADROOM = 1.12


def learning_curves(methods: Methods) -> Figure:
    """The validation cost against steps and against minutes, with a band over the seeds.

    The share of episodes over the limit is drawn underneath, if there were any.
    """
    points = [point for curves in methods.values() for curve in curves for point in curve]
    across = [key for key in _AXES if all(point[key] is not None for point in points)]
    breaches = any(point["over_limit"] for point in points)
    figure = Figure((1.2 + 3.6 * len(across), 5.0 if breaches else 3.8), layout="constrained")
    heights = (2, 1) if breaches else (1,)
    grid: Any = figure.subplots(
        len(heights), len(across), sharex="col", sharey="row", squeeze=False, height_ratios=heights
    )
    rule_costs = {point["rule_cost"] for point in points} - {None}
    for column, key in zip(grid.T, across, strict=True):
        for (name, curves), colour in zip(methods.items(), cycle(palette.SERIES)):
            label = f"{name} ({len(curves)} seed{'s' * (len(curves) > 1)})"
            _draw(column[0], curves, key, "penalised_cost", colour, label)
            if breaches:
                _draw(column[1], curves, key, "over_limit", colour, label)
        if rule_costs and max(rule_costs) <= 1.0001 * min(rule_costs):
            style: dict[str, Any] = {"color": palette.BLACK, "linestyle": "--", "linewidth": 1}
            column[0].axhline(min(rule_costs), label="the best simple rule", **style)
        column[-1].set_xlabel(_AXES[key][0])
        column[-1].set_xlim(left=0)

    grid[0, 0].set_ylabel("Cost and penalty" if breaches else "Cost")
    grid[0, 0].yaxis.set_major_formatter("{x:,.0f}")
    if breaches:
        grid[1, 0].set_ylabel("Over the limit")
        grid[1, 0].yaxis.set_major_formatter(PercentFormatter(1))
    title = "On the validation seeds"
    if any(len(curves) > 1 for curves in methods.values()):
        title += ": the seeds' mean, and a band from the best to the worst"
    ends = [curve[-1]["penalised_cost"] for curves in methods.values() for curve in curves]
    top = _HEADROOM * max(*ends, *rule_costs, 1.0)
    if max(point["penalised_cost"] for point in points) > top:
        lowest = min(*(point["penalised_cost"] for point in points), *rule_costs, top)
        grid[0, 0].set_ylim(lowest - 0.05 * (top - lowest), top)
        title += ".\nHigher costs are off the scale."
    figure.suptitle(title, fontsize="medium")
    handles, labels = grid[0, 0].get_legend_handles_labels()
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def band(curves: Sequence[Curve], across: str, value: str) -> tuple[Floats, Floats]:
    """Places on the axis ``across``, and each seed's ``value`` there, with a row for each seed.

    The places are those that every seed has reached, so that no seed's curve is extended.
    """
    places = [np.array([point[across] for point in curve]) for curve in curves]
    shared = np.unique(np.concatenate(places))
    shared = shared[(shared >= max(p[0] for p in places)) & (shared <= min(p[-1] for p in places))]
    rows = [
        np.interp(shared, own, [point[value] for point in curve])
        for own, curve in zip(places, curves, strict=True)
    ]
    return shared, np.array(rows)


def _draw(
    axes: Axes, curves: Sequence[Curve], across: str, value: str, colour: str, label: str
) -> None:
    places, values = band(curves, across, value)
    places = places * _AXES[across][1]
    style = ".-" if len(curves) == 1 or len(places) == 1 else "-"
    # A label that starts with an underscore would be left out of the legend.
    axes.plot(places, values.mean(axis=0), style, color=colour, label=f" {label}")
    axes.fill_between(places, values.min(axis=0), values.max(axis=0), color=colour, alpha=0.2, lw=0)
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)


def curve_figures(curves: Sequence[Curve]) -> dict[str, Any]:
    """Medians over the seeds. One is None if it is unknown, or half the seeds never got there."""
    passes = [first_past_the_rule(curve) for curve in curves]

    def median_of(values: list[Any]) -> float | None:
        middle = median(np.inf if value is None else value for value in values)
        return float(middle) if np.isfinite(middle) else None

    return {
        "seeds": len(curves),
        "steps": median_of([curve[-1]["steps"] for curve in curves]),
        "minutes": median_of([curve[-1]["minutes"] for curve in curves]),
        "best_cost": median_of([min(p["penalised_cost"] for p in curve) for curve in curves]),
        "steps_to_pass_the_rule": median_of([each and each["steps"] for each in passes]),
        "minutes_to_pass_the_rule": median_of([each and each["minutes"] for each in passes]),
    }


def curves_table(methods: Methods) -> TextTable:
    """``curve_figures`` for each method."""
    figures = {name: curve_figures(curves) for name, curves in methods.items()}
    keys = list(next(iter(figures.values())))
    rows = [
        [name, *(_cell(each[key], ",.2f" if "minutes" in key else ",.0f") for key in keys)]
        for name, each in figures.items()
    ]
    header = ["method", *(key.replace("_", " ") for key in keys)]
    note = "Medians over the seeds. Costs are on the validation seeds, and include any penalty."
    return TextTable("Learning curves", header, rows, note)


def _cell(value: float | None, style: str) -> str:
    return "–" if value is None else f"{value:{style}}"
