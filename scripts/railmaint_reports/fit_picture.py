"""The fit as a picture."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from railmaint_env.rendering import palette
from railmaint_planner.fitting.growth import GrowthFit
from railmaint_planner.fitting.model import growth_mm

_BIN_MM = 5.0
_LEAST_IN_BIN = 5
_MOST_DOTS = 5_000


def fit_png(fit: GrowthFit) -> bytes:
    """The matched squats, and the fitted law against their growth."""
    figure = Figure((11, 4.6), dpi=120, layout="constrained")
    left, right = figure.subplots(1, 2)
    _draw_pairs(left, fit)
    _draw_law(right, fit)
    content = io.BytesIO()
    figure.savefig(content, format="png")
    return content.getvalue()


def _draw_pairs(axes: Axes, fit: GrowthFit) -> None:
    before_mm = np.concatenate([each.pairs.before_mm for each in fit.intervals])
    after_mm = np.concatenate([each.pairs.after_mm for each in fit.intervals])
    used = np.concatenate([each.used for each in fit.intervals])
    treated = np.concatenate([each.treated for each in fit.intervals])
    step = len(used) // _MOST_DOTS + 1
    for chosen, marker, colour, name in (
        (used, ".", palette.BLUE, "used"),
        (treated, "x", palette.ORANGE, "treated"),
        (~used & ~treated, "+", palette.GREY, "too short, or far off"),
    ):
        dots = before_mm[chosen][::step], after_mm[chosen][::step]
        axes.plot(*dots, marker, ms=4, alpha=0.6, color=colour, label=f"{name} ({chosen.sum():,})")
    axes.axline((0, 0), slope=1, color=palette.BLACK, lw=0.8, label="no change")
    axes.set(xlabel="Length in one survey (mm)", ylabel="Length in the next (mm)")
    axes.set(title="Matched squats", xlim=(0, None), ylim=(0, None))
    axes.legend(loc="upper left", framealpha=0.95)


def _draw_law(axes: Axes, fit: GrowthFit) -> None:
    used = [each.pairs.only(each.used) for each in fit.intervals]
    middle_mm = np.concatenate([pairs.middle_mm for pairs in used])
    monthly_mm = np.concatenate([pairs.change_mm / pairs.months for pairs in used])
    months = np.concatenate([np.full(len(pairs), pairs.months) for pairs in used])
    bins = middle_mm // _BIN_MM
    points = []
    for chosen in (bins == each for each in np.unique(bins)):
        if chosen.sum() >= _LEAST_IN_BIN:
            weights = months[chosen] ** 2 / np.sum(months[chosen] ** 2)  # as in the fit
            mean_mm = weights @ monthly_mm[chosen]
            error_mm = np.linalg.norm(weights * (monthly_mm[chosen] - mean_mm))
            points.append((middle_mm[chosen].mean(), mean_mm, 2 * error_mm))
    x, y, bars = np.reshape(points, (-1, 3)).T
    label = "measured over whole intervals, ± 2 standard errors"
    axes.errorbar(x, y, bars, fmt="o", ms=4, color=palette.BLUE, label=label)

    edges_mm = [0, *fit.scenario.growth.breaks_mm, max(70.0, x.max(initial=0) + _BIN_MM)]
    labels = {"default": "default", "fitted": "fitted"}  # each goes in the key once
    for index, piece in enumerate(fit.pieces):
        ends_mm = np.array([edges_mm[index] + 1e-6, edges_mm[index + 1] - 1e-6])
        default_mm = growth_mm(ends_mm, fit.default_law)
        label = labels.pop("default", "")
        axes.plot(ends_mm, default_mm, "--", color=palette.GREY, label=label)
        if piece.fitted:
            fitted_mm = growth_mm(ends_mm, fit.law)
            label = labels.pop("fitted", "")
            axes.plot(ends_mm, fitted_mm, color=palette.VERMILION, lw=2, label=label)
    axes.set(xlabel="Squat length (mm)", ylabel="Growth (mm a month)", xlim=(0, edges_mm[-1]))
    axes.set(title="Growth in a mean month", ylim=(min(0, (y - bars).min(initial=0)), None))
    axes.legend(frameon=False, loc="best")
