"""Learning curves: how a policy did on the validation seeds as its training went on."""

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railmaint_env import InputError, Scenario
from railmaint_env.readers import csv_text, decode_text, read_bytes, write_atomically

CURVE = "curve.csv"
# A point has these. The last two are None where it was made by a release that lacked them.
COLUMNS = ("steps", "cost", "over_limit", "penalised_cost", "minutes", "rule_cost")
Curve = list[dict[str, Any]]

_NEEDED = COLUMNS[:4]
_MAX_BYTES = 50_000_000


def best_rule(scenario: Scenario) -> str:
    """The name of the simple rule that a learner has to pass on ``scenario``."""
    if scenario.jobs.enabled:
        return "hotspot"
    return "campaign" if scenario.campaigns.enabled else "threshold"


def first_past_the_rule(curve: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
    """The first point at which the policy did better than the best rule, if there is one."""
    known = (point for point in curve if point["rule_cost"] is not None)
    return next((point for point in known if point["penalised_cost"] < point["rule_cost"]), None)


def write_curve(folder: Path, curve: Curve) -> None:
    """Write ``curve.csv``, whole or not at all."""
    rows = ([point[key] for key in COLUMNS] for point in curve)
    write_atomically(folder / CURVE, csv_text(COLUMNS, rows))


def read_curve(path: Path) -> Curve:
    """The points of a ``curve.csv`` of any release."""
    rows = csv.DictReader(io.StringIO(decode_text(read_bytes(path, _MAX_BYTES)), newline=None))
    try:
        curve = [{key: _number(row.get(key), key) for key in COLUMNS} for row in rows]
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path} is not a curve from railmaint train: {error}") from None
    if not curve:
        raise InputError(f"{path} has no point yet")
    return sorted(curve, key=lambda point: point["steps"] or 0)


def _number(cell: str | None, column: str) -> float | None:
    if not cell and column not in _NEEDED:
        return None
    if not cell or not math.isfinite(value := float(cell)):
        raise ValueError(f"a row has no {column}")
    return value
