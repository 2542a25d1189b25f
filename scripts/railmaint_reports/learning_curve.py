"""The picture of a training run."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from railmaint_env.rendering import palette
from railmaint_reports.page import picture


def learning_curve_png(curve: Sequence[dict[str, float]], title: str) -> bytes:
    """Cost, and the share of episodes over the limit, against the steps trained."""
    figure = Figure((6.4, 4.8), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    millions = [point["steps"] / 1e6 for point in curve]
    above.plot(millions, [point["cost"] for point in curve], ".-", color=palette.BLUE)
    below.plot(millions, [100 * p["over_limit"] for p in curve], ".-", color=palette.VERMILION)
    above.yaxis.set_major_formatter("{x:,.0f}")
    above.set(title=f"{title}, on the validation seeds", ylabel="Mean cost (objective J)")
    below.set(xlabel="Steps (millions)", ylabel="Over the limit (%)", ylim=(-5, 105))
    return picture(figure, title).png
