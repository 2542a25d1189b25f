"""A work order as plain data: the JSON, and the CSV files made from it."""

import math
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from railmaint_bench.order_caveats import order_warnings
from railmaint_env.files import csv_text
from railmaint_env.laws import ACTION_NAMES, GRIND
from railmaint_solvers.work_order import OUTLOOK_QUANTILES, WorkOrder

FORMAT_VERSION = 1
Record = dict[str, Any]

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
_SQUAT_COLUMNS = ("position_km", "length_mm", "label", "severe", "section", "reason")


def order_record(order: WorkOrder, assumptions: Sequence[str]) -> Record:
    """The content of ``plan --json``."""
    work = order.work
    return {
        "format_version": FORMAT_VERSION,
        "month": order.month.isoformat()[:7],
        "agent": order.agent,
        "warnings": order_warnings(order),
        "sections": [_section(order, index) for index in range(len(order.actions))],
        "slots": _slots(order),
        "disruption_cost": work.disruption_cost,
        "outcome": work.outcome,
        "solver_status": work.status,
        "untreated": _untreated(order),
        "assumptions": list(assumptions),
        "scenario": order.situation.scenario.model_dump(mode="json"),
    }


def order_csv_files(record: Record) -> dict[str, str]:
    """The order's CSV files, by name."""
    quantiles = [_quantile_name(q) for q in OUTLOOK_QUANTILES]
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


def _quantile_name(quantile: float) -> str:
    return f"p{100 * quantile:.0f}"


def _section(order: WorkOrder, index: int) -> Record:
    situation, outlook = order.situation, order.outlook
    edges_km, names = situation.scenario.line.edges_km, [*map(_quantile_name, OUTLOOK_QUANTILES)]
    limit_months = [None if np.isinf(m) else int(m) for m in outlook.limit_month[:, index]]
    return {
        "section": index + 1,
        "start_km": float(edges_km[index]),
        "end_km": float(edges_km[index + 1]),
        "squats": len(situation.lengths_mm[index]),
        "mean_mm": float(situation.mean_mm[index]),
        "longest_mm": float(situation.longest_mm[index]),
        "grindings_used": int(situation.grindings_used[index]),
        "action": ACTION_NAMES[order.actions[index]],
        "reason": order.reasons[index],
        "outlook": {
            "over_limit_in_month": dict(zip(names, limit_months, strict=True)),
            **{
                key: dict(zip(names, values[..., index].round(2).tolist(), strict=True))
                for key, values in (
                    ("mean_mm", outlook.mean_mm),
                    ("longest_mm", outlook.longest_mm),
                )
            },
        },
    }


def _slots(order: WorkOrder) -> list[Record]:
    """Times are rounded outwards to the minute, so that the work still fits."""
    midnight, slots = datetime.combine(order.month, time()), []
    for slot in order.work.slots:
        start, end = math.floor(slot.start_hour * 60 + 1e-6), math.ceil(slot.end_hour * 60 - 1e-6)
        slots.append(
            {
                "start": (midnight + timedelta(minutes=start)).isoformat(timespec="minutes"),
                "end": (midnight + timedelta(minutes=end)).isoformat(timespec="minutes"),
                "hours": (end - start) / 60,
                "clusters": [{"start_km": a, "end_km": b} for a, b in slot.clusters],
            }
        )
    return slots


def _untreated(order: WorkOrder) -> list[Record]:
    """The longest first."""
    scenario, left = order.situation.scenario, order.situation.survey.where(order.untreated)
    section = scenario.line.section_of(left.position_km)
    missed = order.actions[section] == GRIND
    return [
        {
            "position_km": float(left.position_km[i]),
            "length_mm": float(left.length_mm[i]),
            "label": left.labels[i] if left.labels else "",
            "severe": bool(left.length_mm[i] > scenario.limits.severe_mm),
            "section": int(section[i]) + 1,
            "reason": "outside the clusters" if missed[i] else "the section waits",
        }
        for i in np.argsort(-left.length_mm, kind="stable")
    ]
