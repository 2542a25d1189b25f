"""The folder of a work order: its page, its JSON and its CSV files."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from railmaint_env.readers import csv_text, write_all_atomically
from railmaint_planner.forecast.results import QUANTILES
from railmaint_planner.order.work_order import WorkOrder
from railmaint_reports.order_page import order_page

Record = dict[str, Any]

_SQUAT = "position_km,position,rail,length_mm,label,section"
_PLACE = "line,track,start_km,end_km"
_CLOSURE = "window_start,window_end,request_closure_by"
# The files that have a row for each entry of the JSON's list of the same name, and their columns.
# A new column goes at the end, since a user's program may count them.
_LISTS = {
    "sections": "section,start_km,end_km,squats,mean_mm,longest_mm,grindings_used,action,reason,"
    "line,track",
    "untreated": "position_km,length_mm,label,severe,section,reason,position,rail,line,track",
    "urgent": f"{_SQUAT},action,line,track",
    "restrictions": "section,start_km,end_km,since,squats,longest_mm,until,speed_kmh,line,track",
    "jobs": f"id,work,{_PLACE},cost,{_CLOSURE},reason",
    "hot_spots": f"{_PLACE},squats,longest_mm,coming_due,reason",
    "inspections": f"{_PLACE},reason",
    "missed": f"{_SQUAT},last_seen,line,track",
    "removed": f"{_SQUAT},work,done,would_be_due,line,track",
}
_FIGURES = (
    *("grindings", "repairs", "replacements", "spending", "restrictions"),
    *("ground_km", "renewed_km", "nights"),
)


def write_order(order: WorkOrder, survey_name: str, folder: Path) -> None:
    """Write ``order.html``, ``order.json`` and the CSV files: all of them or none."""
    record = order.to_dict()
    files: dict[str, str | bytes] = {
        "order.html": order_page(order, survey_name),
        "order.json": json.dumps(record, indent=1) + "\n",
        # With a byte-order mark, without which Excel misreads labels.
        **{f"{name}.csv": text.encode("utf-8-sig") for name, text in _tables(record).items()},
    }
    write_all_atomically({folder / name: content for name, content in files.items()})


def _tables(record: Record) -> dict[str, str]:
    clusters = (
        {**slot, **cluster, "slot": number, "written": written}
        for number, slot in enumerate(record["slots"], start=1)
        for cluster, written in zip(slot["clusters"], slot["written"], strict=True)
    )
    repaired = (
        {**repair, **squat, "repair": number}
        for number, repair in enumerate(record["repairs"], start=1)
        for squat in repair["squats"]
    )
    caveats = ((kind, text) for kind in ("warning", "assumption") for text in record[f"{kind}s"])
    return {
        **{name: _table(header, record[name]) for name, header in _LISTS.items()},
        "slots": _table("slot,start,end,hours,start_km,end_km,written,trains,line,track", clusters),
        "repairs": _table(f"repair,{_SQUAT},due,line,track,id,{_CLOSURE}", repaired),
        "programme": _programme(record),
        "outlook": _outlook(record),
        "caveats": csv_text(("kind", "text"), caveats),
    }


def _table(header: str, rows: Iterable[Record]) -> str:
    keys = header.split(",")
    return csv_text(keys, ([_cell(row, key) for key in keys] for row in rows))


def _cell(row: Record, key: str) -> Any:
    if key.startswith("window_"):
        return row["window"] and row["window"][key.removeprefix("window_")]
    return row[key]


def _programme(record: Record) -> str:
    columns = [(key, part) for key in _FIGURES for part in ("mean", "p10", "p90")]
    return csv_text(
        ("month", *(f"{part}_{key}" for key, part in columns)),
        ((row["month"], *(row[key][part] for key, part in columns)) for row in record["programme"]),
    )


def _outlook(record: Record) -> str:
    lengths = [(key, q) for key in ("mean_mm", "longest_mm") for q in QUANTILES]
    return csv_text(
        ("section", "month", *(f"{q}_{key}" for key, q in lengths)),
        (
            (row["section"], month, *values)
            for row in record["sections"]
            for month, values in enumerate(
                zip(*(row["outlook"][key][q] for key, q in lengths), strict=True), start=1
            )
        ),
    )
