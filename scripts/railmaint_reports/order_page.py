"""The printable work order of ``railmaint plan``."""

import math

import numpy as np

from railmaint_env import Survey
from railmaint_env.model import ACTION_NAMES, mean_limit_mm
from railmaint_env.rendering import Frame, add_legend, draw_line, palette
from railmaint_planner.order.work_order import Section, WorkOrder
from railmaint_reports.order_sheet import order_sheet
from railmaint_reports.order_tables import (
    busy_and_idle,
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
from railmaint_reports.pictures import legend_below, section_title

_MAX_SQUATS, _MAX_OUTLOOKS = 25, 4


def order_page(order: WorkOrder, survey_name: str) -> str:
    """The crew's sheet; then the programme and the line; last what is idle and what is assumed."""
    busy, idle = busy_and_idle(order)
    soonest = sorted(
        order.sections, key=lambda each: each.outlook.over_limit_in_month["p10"] or math.inf
    )[:_MAX_OUTLOOKS]
    blocks: list[Block] = [
        programme_table(order),
        Gallery(
            "The line",
            "The squats at the start of the month, and the spending to come.",
            [_line_picture(order), _spending_picture(order)],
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


def _line_picture(order: WorkOrder) -> Picture:
    figure, axes = new_axes(3.4, "Work on the line")
    repaired = [squat for repair in order.repairs for squat in repair.squats]
    frame = Frame(
        order.scenario,
        0,
        order.survey,
        np.array([each.mean_mm for each in order.sections]),
        np.array([each.grindings_used for each in order.sections]),
        np.array([ACTION_NAMES.index(each.action) for each in order.sections]),
        [(each.start_km, each.end_km) for slot in order.slots for each in slot.clusters],
        Survey([each.position_km for each in repaired], [each.length_mm for each in repaired]),
        [each.section - 1 for each in order.restrictions],
    )
    draw_line(axes, frame)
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
    title = section_title(order.scenario, section.section - 1)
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
