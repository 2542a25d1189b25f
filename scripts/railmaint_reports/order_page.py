"""The printable work order of ``railmaint plan``."""

import math

import numpy as np

from railmaint_env.model import mean_limit_mm
from railmaint_env.rendering import palette
from railmaint_planner.inputs.track_names import TrackName
from railmaint_planner.order.entries import Section
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.crew_sheets import crew_sheets
from railmaint_reports.diagram.of_order import OrderDrawing
from railmaint_reports.diagram.strips import printed_strips, whole_strip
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


def order_page(order: WorkOrder, survey_name: str) -> str:
    """The order as one page of HTML that needs no network.

    It has the sheet with the diagram, a sheet for each night's crew, and then the background:
    the programme, the sections and the assumed values.

    Args:
        order: The work order.
        survey_name: What the page calls the surveys that it was made from.
    """
    sheet = order_sheet(order, survey_name)
    drawing = OrderDrawing(order)
    diagrams = drawing.diagrams()
    return render_template(
        "order.html",
        title=sheet.title,
        sheet=sheet,
        screen_strips=[whole_strip(diagram) for diagram in diagrams],
        printed_strips=[strip for diagram in diagrams for strip in printed_strips(diagram)],
        legend=drawing.legend(diagrams),
        crew_sheets=crew_sheets(order, drawing),
        blocks=_background(order),
    )


def _background(order: WorkOrder) -> list[Block]:
    busy, idle = busy_and_idle(order)
    soonest = sorted(order.sections, key=_first_month_over_a_limit)[:_MAX_OUTLOOKS]
    return [
        hot_spots_table(order, _MAX_HOT_SPOTS),
        programme_table(order),
        Gallery("The spending to come", "", [_spending_picture(order)]),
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


def _first_month_over_a_limit(section: Section) -> float:
    return section.outlook.over_limit_in_month["p10"] or math.inf


def _spending_picture(order: WorkOrder) -> Picture:
    figure, axes = new_axes(3.4, "Spending by month")
    months = range(len(order.programme))
    spending = [each.spending for each in order.programme]
    axes.bar(months, [each.mean for each in spending], color=palette.SKY, label="mean")
    lows = [each.p10 for each in spending]
    highs = [each.p90 for each in spending]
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
