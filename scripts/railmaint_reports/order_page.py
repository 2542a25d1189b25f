"""The printable work order of ``railmaint plan``."""

import math

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import mean_limit_mm
from railmaint_env.rendering import Frame, add_legend, draw_line, palette
from railmaint_planner.inputs.track_names import TrackName
from railmaint_planner.order.entries import Closure, Place, Section, Squat, TrackExtent
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.order_sheet import order_sheet
from railmaint_reports.order_tables import (
    busy_and_idle,
    hot_spots_table,
    outlook_table,
    programme_table,
    sections_table,
    untreated_table,
)
from railmaint_reports.page import (
    Block,
    Gallery,
    Picture,
    Statements,
    new_axes,
    picture,
    render_template,
)
from railmaint_reports.pictures import legend_below

_MAX_SQUATS = 25
_MAX_HOT_SPOTS = 40
_MAX_OUTLOOKS = 4
_MAX_TRACKS = 8


def order_page(order: WorkOrder, survey_name: str) -> str:
    """The crew's sheet; then the programme and the line; last what is idle and what is assumed."""
    busy, idle = busy_and_idle(order)
    soonest = sorted(
        order.sections, key=lambda each: each.outlook.over_limit_in_month["p10"] or math.inf
    )[:_MAX_OUTLOOKS]
    blocks: list[Block] = [
        hot_spots_table(order, _MAX_HOT_SPOTS),
        programme_table(order),
        Gallery(
            "The line",
            "The squats at the start of the month, and the spending to come."
            + (f" The first {_MAX_TRACKS} tracks are drawn." * (len(order.tracks) > _MAX_TRACKS)),
            [
                *(_line_picture(order, each) for each in order.tracks[:_MAX_TRACKS]),
                _spending_picture(order),
            ],
        ),
        sections_table(order, "Sections with work", busy),
        untreated_table(order, _MAX_SQUATS),
        outlook_table(order),
        Gallery(
            "The sections that would reach a limit soonest",
            "Medians, with the range of 80% of sampled futures.",
            [_outlook_picture(order, each) for each in soonest],
        ),
        sections_table(order, "Idle sections", idle),
        Statements("Assumed values", order.assumptions),
    ]
    sheet = order_sheet(order, survey_name)
    return render_template("order.html", title=sheet.title, sheet=sheet, blocks=blocks)


def _line_picture(order: WorkOrder, track: TrackExtent) -> Picture:
    def is_here(entry: Place | Section | Squat | Closure) -> bool:
        return (entry.line, entry.track) == (track.line, track.track)

    name = TrackName(track.line, track.track) if len(order.tracks) > 1 else "the line"
    figure, axes = new_axes(3.4, f"Work on {name}")
    sections = list(filter(is_here, order.sections))
    repaired = [squat for repair in filter(is_here, order.repairs) for squat in repair.squats]
    first = sum(each.squats for each in order.sections[: sections[0].section - 1])
    squats = slice(first, first + sum(each.squats for each in sections))
    edges_km = [track.start_km, *(each.end_km for each in sections)]
    frame = Frame(
        order.scenario.updated({"line": {"boundaries_km": edges_km}}),
        0,
        Survey(order.survey.position_km[squats] - track.offset_km, order.survey.length_mm[squats]),
        np.array([each.mean_mm for each in sections]),
        np.array([each.grindings_used for each in sections]),
        np.zeros(len(sections), np.int64),
        [(each.start_km, each.end_km) for s in filter(is_here, order.slots) for each in s.clusters],
        Survey([each.position_km for each in repaired], [each.length_mm for each in repaired]),
    )
    draw_line(axes, frame)
    # A frame knows renewals and restrictions only by the whole section.
    for job in filter(is_here, order.jobs):
        if job.work == "replace":
            axes.axvspan(
                job.start_km, job.end_km, color=palette.ORANGE, alpha=0.35, lw=0, hatch="//"
            )
    for each in filter(is_here, order.restrictions):
        along_the_top = axes.get_xaxis_transform()
        axes.hlines(
            0.975, each.start_km, each.end_km, palette.PURPLE, lw=6, transform=along_the_top
        )
    axes.locator_params(axis="x", nbins=5)
    add_legend(figure, axes, columns=3)
    return picture(figure, "Each squat by position and length, and the stretches to treat")


def _spending_picture(order: WorkOrder) -> Picture:
    figure, axes = new_axes(3.4, "Spending by month")
    months, spending = range(len(order.programme)), [each.spending for each in order.programme]
    axes.bar(months, [each.mean for each in spending], color=palette.SKY, label="mean")
    lows, highs = [each.p10 for each in spending], [each.p90 for each in spending]
    axes.vlines(months, lows, highs, palette.BLACK, linewidth=1, label="80% of futures")
    axes.set_xticks(months[::3], [each.month for each in order.programme[::3]])
    axes.set(ylabel="Spending", ylim=(0, None))
    legend_below(figure, 2)
    return picture(figure, "The expected spending in each month of the programme")


def _outlook_picture(order: WorkOrder, section: Section) -> Picture:
    title = f"Section {section.section}, km {section.start_km:g}–{section.end_km:g}"
    if len(order.tracks) > 1:
        title += f", {TrackName(section.line, section.track)}"
    figure, axes = new_axes(2.6, title)
    outlook = section.outlook
    for name, quantiles, limit_mm, colour, style in (
        ("mean", outlook.mean_mm, mean_limit_mm(order.scenario), palette.BLUE, "--"),
        ("longest", outlook.longest_mm, order.limit_mm or math.inf, palette.VERMILION, ":"),
    ):
        low, middle, high = quantiles.values()
        months = np.arange(1, len(middle) + 1)
        axes.fill_between(months, low, high, color=colour, alpha=0.2, linewidth=0)
        axes.plot(months, middle, color=colour, label=name)
        if math.isfinite(limit_mm):
            axes.axhline(limit_mm, color=colour, linestyle=style, linewidth=1, label="its limit")
    axes.set(xlabel="Months from now", ylabel="Squat length (mm)", ylim=(0, None), xlim=(0, None))
    legend_below(figure, 4)
    return picture(figure, f"{title}: the mean and the longest squat if no more work is done")
