"""A benchmark's folder: each finished episode is a file, so nothing is lost to an interruption."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railmaint_bench.benchmark import Row, Task
from railmaint_env import InputError, Scenario
from railmaint_env.readers import csv_text, write_atomically

FORMAT_VERSION = 1
COLUMNS = (
    "agent",
    "episode",
    "seed",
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
    "error",
)


def fingerprint(value: Any) -> str:
    """A short name for a JSON value, safe in any file system."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:10]


class Store:
    """The results in ``folder``, which must have been made with these ``settings``, if any.

    With ``extend``, the settings may add agents and episodes to those of the folder.
    """

    def __init__(self, folder: Path, settings: dict[str, Any], extend: bool = False) -> None:
        self.folder = folder
        path = folder / "settings.json"
        if path.exists():
            _check_same(folder, _read(path), settings, extend)
        elif any((folder / name).exists() for name in ("episodes", "episodes.csv", "summary.json")):
            raise InputError(f"{folder} holds results without their settings; choose another --out")
        _write(path, settings)

    def load(self, task: Task) -> Row | None:
        """The saved row of ``task``, if it has been finished."""
        path = self._path(task.agent, task.episode)
        return _read(path) if path.exists() else None

    def finished(self) -> int:
        """How many episodes it holds."""
        return len(list(self.folder.glob("episodes/*.json")))

    def save(self, row: Row) -> None:
        """Keep a finished row. A failed one is not kept, so that it is tried again."""
        if not row["error"]:
            _write(self._path(row["agent"], row["episode"]), row)

    def publish(self, rows: Sequence[Row], summary: dict[str, Any], page: str) -> None:
        """Write ``episodes.csv``, ``summary.json`` and ``report.html``."""
        table = csv_text(COLUMNS, ([row.get(column, "") for column in COLUMNS] for row in rows))
        write_atomically(self.folder / "episodes.csv", table)
        _write(self.folder / "summary.json", summary)
        write_atomically(self.folder / "report.html", page)

    def _path(self, agent: str, episode: int) -> Path:
        return self.folder / "episodes" / f"{fingerprint(agent)}-{episode}.json"


def _check_same(folder: Path, old: dict[str, Any], new: dict[str, Any], extend: bool) -> None:
    try:
        # Read as a scenario, so that fields added since then take their defaults.
        old["scenario"] = Scenario().updated(old["scenario"]).model_dump(mode="json")
        changed = {key for key in new if old[key] != new[key]}
    except (KeyError, AttributeError):
        raise InputError(f"{folder / 'settings.json'} is not from railmaint bench") from None
    if old["agent_sha256"].items() <= new["agent_sha256"].items():
        changed.discard("agent_sha256")  # no agent has changed, though there may be more
    only_more = (
        changed <= {"agents", "episodes"}
        and set(old["agents"]) <= set(new["agents"])
        and old["episodes"] <= new["episodes"]
    )
    if changed and not (extend and only_more):
        names = ", ".join(sorted(changed)).replace("_sha256", "")
        remedy = "give --extend to add to them" if only_more else "repeat them to resume"
        raise InputError(
            f"{folder} holds results with other settings ({names}); "
            f"{remedy}, or choose another --out"
        )


def _read(path: Path) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads(path.read_bytes())
        newer = content.pop("format_version") > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is damaged or not from railmaint bench; move it away") from None
    if newer:
        raise InputError(f"{path} is from a newer railmaint; upgrade to read it")
    return content


def _write(path: Path, content: dict[str, Any]) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION, **content}, indent=1, allow_nan=False)
    write_atomically(path, text + "\n")
