"""The charts of a programme: what each budget buys, in all and year by year."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from railmaint_env.rendering import palette
from railmaint_planner.forecast.results import Range
from railmaint_planner.order.programme import BudgetOutcome, Programme
from railmaint_reports.page import WIDTH_INCHES, Picture, picture

_HEIGHT_INCHES = 4.9
_COLOURS = (palette.VERMILION, palette.ORANGE, palette.BLUE, palette.GREEN, palette.PURPLE)
_MARKERS = "osD^vPX"
_RESTRICTIONS = "Restrictions\n(km-months)"


@dataclass(frozen=True)
class _Series:
    """One budget, which looks the same in both charts."""

    outcome: BudgetOutcome
    name: str
    colour: str
    marker: str


def budgets_chart(programme: Programme) -> Picture:
    """Each budget's spending, against its restrictions and against the rail's life at the end."""
    years = len(programme.unlimited.years)
    figure, (restrictions, life) = _panels(2, "Spending against restrictions and rail life")
    for series in _series(programme):
        total = series.outcome.all_years
        spending = total.spending
        for axes, outcome in ((restrictions, total.restricted_km), (life, total.rail_life_left)):
            # A mean can lie outside its range, which matplotlib's error bars do not allow.
            axes.vlines(spending.mean, outcome.p10, outcome.p90, series.colour, linewidth=1)
            axes.hlines(outcome.mean, spending.p10, spending.p90, series.colour, linewidth=1)
            axes.plot(
                spending.mean,
                outcome.mean,
                series.marker,
                color=series.colour,
                markerfacecolor=series.colour if series.outcome.is_steady else "white",
                markersize=8,
                clip_on=False,
                label=series.name if axes is life else None,
            )
    life.axhline(programme.rail_life_now, color=palette.GREY, linestyle=":", label="life left now")
    life.set_xlabel(f"Spending up to the end of year {years} {_in_currency(programme)}")
    life.xaxis.set_major_locator(MaxNLocator(5))
    life.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    _finish(figure, restrictions, life)
    return picture(figure, "For each budget: its spending, its restrictions and the life left")


def years_chart(programme: Programme) -> Picture:
    """Each budget's spending, restrictions and rail life, year by year."""
    figure, (spending, restrictions, life) = _panels(3, "Year by year")
    now = programme.rail_life_now
    for series in _series(programme):
        years = series.outcome.years
        _plot_years(spending, series, [year.spending for year in years], first_year=1)
        _plot_years(restrictions, series, [year.restricted_km for year in years], first_year=1)
        lives = [Range(now, now, now, now), *(year.rail_life_left for year in years)]
        _plot_years(life, series, lives, first_year=0, label=series.name)
    spending.set(ylabel=f"Spending\n{_in_currency(programme)}".strip(), ylim=(0, None))
    spending.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    numbers = range(1, len(programme.unlimited.years) + 1)
    life.set_xticks([0, *numbers], ["now", *map(str, numbers)])
    life.set_xlabel("Year")
    _finish(figure, restrictions, life)
    return picture(figure, "Each year's spending, restrictions and life left, for each budget")


def _series(programme: Programme) -> Iterator[_Series]:
    """No limit first, so that a budget which is not reached is drawn over it."""
    yield _Series(programme.unlimited, "no limit", palette.BLACK, "*")
    limited = [each for each in programme.budgets if each.amount is not None]
    limited.sort(key=lambda each: each.amount or 0.0)
    for outcome, colour, marker in zip(limited, cycle(_COLOURS), cycle(_MARKERS), strict=False):
        yield _Series(outcome, f"{outcome.amount:,.0f} a year", colour, marker)


def _plot_years(
    axes: Axes, series: _Series, figures: list[Range], first_year: int, label: str | None = None
) -> None:
    years = range(first_year, first_year + len(figures))
    lows = [each.p10 for each in figures]
    highs = [each.p90 for each in figures]
    means = [each.mean for each in figures]
    axes.fill_between(years, lows, highs, color=series.colour, alpha=0.13, linewidth=0)
    axes.plot(years, means, color=series.colour, marker=series.marker, markersize=4, label=label)


def _panels(count: int, title: str) -> tuple[Figure, list[Axes]]:
    figure = Figure((WIDTH_INCHES, _HEIGHT_INCHES), layout="constrained")
    panels = list(figure.subplots(count, sharex=True))
    panels[0].set_title(title, fontsize="medium", loc="left")
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e4e8ec")
        axes.set_axisbelow(True)
        axes.tick_params(labelsize="small")
    return figure, panels


def _finish(figure: Figure, restrictions: Axes, life: Axes) -> None:
    # Where there are hardly any restrictions, the scale must not blow them up.
    restrictions.set(ylabel=_RESTRICTIONS, ylim=(0, max(restrictions.get_ylim()[1], 1.0)))
    life.set_ylabel("Rail life left")
    life.yaxis.set_major_formatter(PercentFormatter(1.0))
    figure.align_ylabels()
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")


def _in_currency(programme: Programme) -> str:
    """The user's text, in which matplotlib must not take a dollar sign for mathematics."""
    return f"({programme.currency})".replace("$", r"\$") if programme.currency else ""
