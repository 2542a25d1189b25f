"""The printable work order of ``railmaint plan``."""

import numpy as np

from railmaint_env.rendering import Frame, add_legend, draw_line, palette
from railmaint_planner.order import WorkOrder
from railmaint_planner.record import Record
from railmaint_reports.order_tables import DISCLAIMER, order_tables
from railmaint_reports.page import (
    Gallery,
    Picture,
    Statements,
    new_axes,
    picture,
    render_page,
)
from railmaint_reports.pictures import legend_below, section_title, slots_picture

_MAX_SQUATS, _MAX_OUTLOOKS = 25, 6


def order_page(order: WorkOrder, record: Record, survey_name: str) -> str:
    """The order with pictures of the line, the slots and the outlook."""
    sections, slots, untreated, outlook = order_tables(record, _MAX_SQUATS)
    overview = [_line_picture(order)]
    if order.work.slots:
        scenario, weekday = order.situation.scenario, order.month.weekday()
        overview.append(slots_picture(scenario, order.work, "Slots", weekday))
    soonest = sorted(np.argsort(order.outlook.limit_month[0], kind="stable")[:_MAX_OUTLOOKS])
    note = "Medians, with the range of 80% of sampled futures."
    note += " These sections reach a limit soonest." * (len(order.actions) > len(soonest))
    return render_page(
        f"Work order for {order.month:%B %Y}",
        f"From the survey {survey_name}, planned by {order.agent}. {DISCLAIMER}",
        [
            *[Statements("Warnings", record["warnings"])] * bool(record["warnings"]),
            sections,
            slots,
            Gallery("The line and the closures", "The squats are drawn as surveyed.", overview),
            untreated,
            outlook,
            Gallery("Outlook by section", note, [_outlook_picture(order, i) for i in soonest]),
            Statements("Assumed values", record["assumptions"]),
        ],
    )


def _line_picture(order: WorkOrder) -> Picture:
    figure, axes = new_axes(3.4, "Work on the line")
    now = order.situation
    frame = Frame(
        now.scenario,
        0,
        now.survey,
        now.mean_mm,
        now.grindings_used,
        order.actions,
        order.work.stretches_km,
    )
    draw_line(axes, frame)
    axes.locator_params(axis="x", nbins=5)
    add_legend(figure, axes, columns=3)
    return picture(figure, "Each squat by position and length, and the stretches to treat")


def _outlook_picture(order: WorkOrder, section: int) -> Picture:
    scenario = order.situation.scenario
    title = section_title(scenario, section)
    figure, axes = new_axes(2.6, title)
    for name, values, limit_mm, colour, style in (
        ("mean", order.outlook.mean_mm, scenario.limits.mean_mm, palette.BLUE, "--"),
        ("longest", order.outlook.longest_mm, scenario.limits.squat_mm, palette.VERMILION, ":"),
    ):
        low, middle, high = values[..., section]
        months = np.arange(1, len(middle) + 1)
        axes.fill_between(months, low, high, color=colour, alpha=0.2, linewidth=0)
        axes.plot(months, middle, color=colour, label=name)
        if limit_mm:
            axes.axhline(limit_mm, color=colour, linestyle=style, linewidth=1, label="its limit")
    axes.set(xlabel="Months from now", ylabel="Squat length (mm)", ylim=(0, None), xlim=(0, None))
    legend_below(figure, 4)
    return picture(figure, f"{title}: the mean and the longest squat if no more work is done")
