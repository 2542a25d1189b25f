"""The format of a benchmark's folder, and reading one of any release.

Version 3 has ``settings.json`` and ``rows.jsonl``, with a line for each finished episode.
Version 2 had no ``groups`` in its settings.
Version 1 had a file for each in ``episodes/``, no ``first_seed`` and no ``score``.
"""

import csv
import io
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railmaint_bench.suites import BOUND, suite_named
from railmaint_bench.tasks import Row
from railmaint_env import InputError, Scenario
from railmaint_env.readers import decode_text
from railmaint_solvers.agents.finding import MODEL_SUFFIXES

FORMAT_VERSION = 3
SETTINGS = "settings.json"
ROWS = "rows.jsonl"
TABLE = "episodes.csv"
SUMMARY = "summary.json"
PAGE = "report.html"
# In place of the hash of an agent whose files changed while it ran.
CHANGED_DURING_RUN = "changed during the run"
# What every played episode has had since version 1, in the order of episodes.csv.
FIGURES = (
    "objective",
    "violation",
    "grindings",
    "replacements",
    "severe_squat_months",
    "disruption_cost",
    "seconds",
    "longest_mm",
    "grindings_left",
    "refused_orders",
    "seconds_per_decision",
)
_SETTINGS_TYPES = {
    "suite": str,
    "agents": list,
    "episodes": int,
    "post_processor": str,
    "survey_sha256": str,
    "agent_sha256": dict,
    "scenario": dict,
}
# The built-in learners of version 2. Each had one policy for a scenario.
_FIRST_LEARNERS = ("ppo", "maskable-ppo", "a2c", "dqn")


@dataclass(frozen=True)
class Stored:
    """What a folder holds. ``versions`` are those of the packages that made it."""

    format_version: int
    settings: dict[str, Any]
    versions: dict[str, str]
    rows: list[Row]


def read_folder(folder: Path) -> Stored:
    """A benchmark, finished or not, in today's form. Nothing in the folder is changed."""
    settings = read_settings(folder)
    version = settings.pop("format_version")
    versions = settings.pop("versions", {})
    if version == 1:
        rows = list(_version_1_rows(folder))
        if (folder / SUMMARY).exists():
            versions = _json_file(folder / SUMMARY).get("versions", {})
    else:
        rows = list(_rows(folder / ROWS))
    order = {agent: index for index, agent in enumerate(settings["agents"])}
    latest = {(row["episode"], order[row["agent"]]): row for row in rows if row["agent"] in order}
    wanted = sorted(key for key in latest if key[0] < settings["episodes"])
    return Stored(version, settings, versions, [latest[key] for key in wanted])


def read_settings(folder: Path) -> dict[str, Any]:
    """``settings.json``, with what an older release did not write."""
    path = folder / SETTINGS
    if not path.is_file():
        raise InputError(f"{folder} is not a folder from railmaint bench: it has no {SETTINGS}")
    settings = _json_file(path)
    if not all(isinstance(settings.get(key), kind) for key, kind in _SETTINGS_TYPES.items()):
        raise _damaged(path)
    if not all(isinstance(agent, str) for agent in settings["agents"]):
        raise _damaged(path)
    settings.setdefault("first_seed", suite_named(settings["suite"]).seeds.start)
    learners = (a for a in settings["agents"] if a in _FIRST_LEARNERS or a.endswith(MODEL_SUFFIXES))
    if not _are_groups(settings.setdefault("groups", {a: [a] for a in learners}), settings):
        raise _damaged(path)
    # Read as a scenario, so that fields added since then take their defaults.
    settings["scenario"] = Scenario().updated(settings["scenario"]).model_dump(mode="json")
    return settings


def _are_groups(groups: Any, settings: dict[str, Any]) -> bool:
    return isinstance(groups, dict) and all(
        isinstance(members, list) and members and all(a in settings["agents"] for a in members)
        for members in groups.values()
    )


def _rows(path: Path) -> Iterator[Row]:
    lines = re.split(r"\r\n?|\n", _text(path)) if path.exists() else []
    for number, line in enumerate(lines, start=1):
        try:
            if line.strip():
                yield _checked(json.loads(line), scored=True)
        except ValueError:
            if number < len(lines):  # a kill can cut the last line short, and only that one
                raise _damaged(f"line {number} of {path}") from None


def _version_1_rows(folder: Path) -> Iterator[Row]:
    """The table's rows, as only it has the failed ones; then the files, which have more detail."""
    sources = [(folder / TABLE, row) for row in _table_rows(folder / TABLE)]
    sources += [(path, _json_file(path)) for path in sorted(folder.glob("episodes/*.json"))]
    for path, row in sources:
        row.pop("format_version", None)
        try:
            _checked(row, scored=False)
        except ValueError:
            raise _damaged(path) from None
        # It kept the largest violation and not how long it lasted, so a score is known only here.
        if not row["error"] and not row["violation"]:
            row.update(score=row["objective"], section_months_over_limit=0)
        yield row


def _table_rows(path: Path) -> Iterator[Row]:
    """Rows of ``episodes.csv``. One that a spreadsheet has rewritten is passed over."""
    for cells in csv.DictReader(io.StringIO(_text(path) if path.exists() else "")):
        try:
            keys = ("episode", "seed", *(() if cells["error"] else FIGURES))
            numbers = {key: json.loads(cells[key]) for key in keys}
            yield {"agent": cells["agent"], **numbers, "error": cells["error"]}
        except (KeyError, TypeError, ValueError):
            continue


def _checked(row: Any, scored: bool) -> Row:
    kinds = {"agent": str, "episode": int, "seed": int, "error": str}
    if not isinstance(row, dict) or not all(isinstance(row.get(k), t) for k, t in kinds.items()):
        raise ValueError("not a row")
    numbers = [*(["score"] if scored else []), *(() if row["agent"] == BOUND else FIGURES)]
    if not row["error"] and not all(_is_number(row.get(key)) for key in numbers):
        raise ValueError("a figure is missing")
    return row


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _json_file(path: Path) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads(_text(path))
        newer = content["format_version"] > FORMAT_VERSION
    except (json.JSONDecodeError, KeyError, TypeError):
        raise _damaged(path) from None
    if newer:
        raise InputError(f"{path} is from a newer railmaint; upgrade to read it")
    return content


def _text(path: Path) -> str:
    try:
        return decode_text(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _damaged(what: Path | str) -> InputError:
    return InputError(f"{what} is damaged or not from railmaint bench; move it away")
