"""The folder of a work order: its page, its JSON, its CSV files and its workbook."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from railmaint_env.readers import write_all_atomically
from railmaint_planner.forecast.results import QUANTILES
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.data_files import DataTable, Value, csv_files, data_table, workbook
from railmaint_reports.order_cells import first_day, month_start
from railmaint_reports.order_page import order_page

# A new column goes at the end, since a user's program may count them.
_SQUAT = "position_km,position,rail,length_mm,label,section"
_PLACE = "line,track,start_km,end_km"
_CLOSURE = "window_start,window_end,request_closure_by"
# The tables that have a row for each entry of the order's list of the same name, and their columns.
_WORK_LISTS = {
    "urgent": f"{_SQUAT},action,line,track",
    "restrictions": "section,start_km,end_km,since,squats,longest_mm,until,speed_kmh,line,track",
    "jobs": f"id,work,{_PLACE},cost,{_CLOSURE},reason",
}
_OTHER_LISTS = {
    "inspections": f"{_PLACE},reason",
    "hot_spots": f"{_PLACE},squats,longest_mm,coming_due,reason",
    "sections": "section,start_km,end_km,squats,mean_mm,longest_mm,grindings_used,action,reason,"
    "line,track",
    "wear": f"{_PLACE},grindings_used",
    "untreated": "position_km,length_mm,label,severe,section,reason,position,rail,line,track",
    "missed": f"{_SQUAT},last_seen,line,track",
    "removed": f"{_SQUAT},work,done,would_be_due,line,track",
}
_PROGRAMME_FIGURES = (
    *("grindings", "repairs", "replacements", "spending", "restrictions"),
    *("ground_km", "renewed_km", "nights"),
)


def write_order(order: WorkOrder, survey_name: str, folder: Path) -> None:
    """Write ``order.html``, ``order.json``, ``order.xlsx`` and the CSV files: all or none.

    Args:
        order: The work order.
        survey_name: What the page calls the surveys that it was made from.
        folder: Where the files go. It is made if need be.

    Raises:
        InputError: If a file cannot be written.
    """
    tables = [
        *(_list_table(order, name, header) for name, header in _WORK_LISTS.items()),
        _repairs(order),
        _slots(order),
        caveats_table(order.warnings, order.assumptions),
        *(_list_table(order, name, header) for name, header in _OTHER_LISTS.items()),
        _outlook(order),
    ]
    programme = _programme(order)
    files: dict[str, str | bytes] = {
        "order.html": order_page(order, survey_name),
        "order.json": json.dumps(order.to_dict(), indent=1) + "\n",
        "order.xlsx": workbook([*tables, _with_dated_months(programme)], first_day(order)),
        **csv_files([*tables, programme]),
    }
    write_all_atomically({folder / name: content for name, content in files.items()})


def caveats_table(warnings: Iterable[str], assumptions: Iterable[str]) -> DataTable:
    """The warnings, and then the assumed values."""
    rows = [("warning", text) for text in warnings]
    rows += [("assumption", text) for text in assumptions]
    return DataTable("caveats", ("kind", "text"), rows)


def _record(entry: object) -> dict[str, Any]:
    """An entry's fields, with its window, if it can have one, as two of them."""
    fields = vars(entry)
    window = fields.get("window")
    return {**fields, "window_start": window and window.start, "window_end": window and window.end}


def _list_table(order: WorkOrder, name: str, header: str) -> DataTable:
    return data_table(name, header, map(_record, getattr(order, name)))


def _repairs(order: WorkOrder) -> DataTable:
    """A row for each squat that a repair takes out."""
    records = (
        {**_record(repair), **vars(squat), "repair": number}
        for number, repair in enumerate(order.repairs, start=1)
        for squat in repair.squats
    )
    return data_table("repairs", f"repair,{_SQUAT},due,line,track,id,{_CLOSURE}", records)


def _slots(order: WorkOrder) -> DataTable:
    """A row for each cluster that the grinder works on."""
    records = (
        {**vars(slot), **vars(cluster), "slot": number, "written": written}
        for number, slot in enumerate(order.slots, start=1)
        for cluster, written in zip(slot.clusters, slot.written, strict=True)
    )
    header = "slot,start,end,hours,start_km,end_km,written,trains,line,track"
    return data_table("slots", header, records)


def _programme(order: WorkOrder) -> DataTable:
    columns = [(figure, part) for figure in _PROGRAMME_FIGURES for part in ("mean", "p10", "p90")]
    header = ["month", *(f"{part}_{figure}" for figure, part in columns)]
    rows = [
        [period.month, *(getattr(getattr(period, figure), part) for figure, part in columns)]
        for period in order.programme
    ]
    return DataTable("programme", header, rows)


def _with_dated_months(table: DataTable) -> DataTable:
    """A CSV file writes a month as 2027-03. A workbook has its first day, which is a real date."""
    rows = [[month_start(str(month)), *figures] for month, *figures in table.rows]
    return DataTable(table.name, table.header, rows)


def _outlook(order: WorkOrder) -> DataTable:
    columns = [(length, quantile) for length in ("mean_mm", "longest_mm") for quantile in QUANTILES]
    header = ["section", "month", *(f"{quantile}_{length}" for length, quantile in columns)]
    rows: list[list[Value]] = []
    for section in order.sections:
        series = [getattr(section.outlook, length)[quantile] for length, quantile in columns]
        for month, lengths_mm in enumerate(zip(*series, strict=True), start=1):
            rows.append([section.section, month, *lengths_mm])
    return DataTable("outlook", header, rows)
