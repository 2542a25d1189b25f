"""The folder of a work order: its page, its JSON and its CSV files."""

import json
from pathlib import Path

from railmaint_env.readers import csv_text, write_all_atomically
from railmaint_planner.order import OUTLOOK_QUANTILES, WorkOrder
from railmaint_planner.record import Record, quantile_name
from railmaint_reports.order_page import order_page

_SECTION_COLUMNS = [
    "section",
    "start_km",
    "end_km",
    "squats",
    "mean_mm",
    "longest_mm",
    "grindings_used",
    "action",
    "reason",
]
_SLOT_COLUMNS = ("start", "end", "hours")
_SQUAT_COLUMNS = (
    "position_km",
    "length_mm",
    "label",
    "severe",
    "section",
    "reason",
    "position",
    "rail",
)


def write_order(order: WorkOrder, record: Record, survey_name: str, folder: Path) -> None:
    """Write ``order.html``, ``order.json`` and the CSV files: all of them or none."""
    files: dict[str, str | bytes] = {
        "order.html": order_page(order, record, survey_name),
        "order.json": json.dumps(record, indent=1) + "\n",
        # With a byte-order mark, without which Excel misreads labels.
        **{name: text.encode("utf-8-sig") for name, text in _csv_files(record).items()},
    }
    write_all_atomically({folder / name: content for name, content in files.items()})


def _csv_files(record: Record) -> dict[str, str]:
    """The order's CSV files, by name."""
    quantiles = [quantile_name(q) for q in OUTLOOK_QUANTILES]
    lengths = [(key, q) for key in ("mean_mm", "longest_mm") for q in quantiles]
    return {
        "sections.csv": csv_text(
            _SECTION_COLUMNS, ([row[key] for key in _SECTION_COLUMNS] for row in record["sections"])
        ),
        "slots.csv": csv_text(
            ("slot", *_SLOT_COLUMNS, "start_km", "end_km"),
            (
                (number, *(slot[key] for key in _SLOT_COLUMNS), *cluster.values())
                for number, slot in enumerate(record["slots"], start=1)
                for cluster in slot["clusters"]
            ),
        ),
        "untreated.csv": csv_text(
            _SQUAT_COLUMNS, ([row[key] for key in _SQUAT_COLUMNS] for row in record["untreated"])
        ),
        "outlook.csv": csv_text(
            ("section", "month", *(f"{q}_{key}" for key, q in lengths)),
            (
                (row["section"], month, *values)
                for row in record["sections"]
                for month, values in enumerate(
                    zip(*(row["outlook"][key][q] for key, q in lengths), strict=True), start=1
                )
            ),
        ),
        "caveats.csv": csv_text(
            ("kind", "text"),
            ((kind, text) for kind in ("warning", "assumption") for text in record[f"{kind}s"]),
        ),
    }
