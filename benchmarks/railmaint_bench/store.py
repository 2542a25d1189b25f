"""Writing a benchmark's folder: one writer at a time, and nothing lost to an interruption."""

import hashlib
import json
import platform
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from railmaint_bench.folder import (
    CHANGED_DURING_RUN,
    FIGURES,
    FORMAT_VERSION,
    PAGE,
    ROWS,
    SETTINGS,
    SUMMARY,
    TABLE,
    read_folder,
    read_settings,
)
from railmaint_bench.tasks import Row
from railmaint_bench.totals import CORRIDOR_FIGURES, ROUTE_FIGURES
from railmaint_env import InputError
from railmaint_env.readers import csv_text, require_writable, write_all_atomically, write_atomically

COLUMNS = ("agent", "episode", "seed", *FIGURES, "error", "score", "section_months_over_limit")
_PACKAGES = ("railmaint", "gymnasium", "numpy", "scipy", "numba", "nevergrad", "pyscipopt")


def default_folder(settings: dict[str, Any]) -> Path:
    """A folder for these settings, which stays the same when an agent is changed."""
    lasting = {key: value for key, value in settings.items() if key != "agent_sha256"}
    digest = hashlib.sha256(json.dumps(lasting, sort_keys=True).encode()).hexdigest()
    return Path("results", f"{settings['suite']}-{digest[:10]}")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other benchmarks out of ``folder``. Even a kill releases the lock."""
    require_writable(folder / SETTINGS)
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"another benchmark is running in {folder}; wait for it, or choose another --out"
        ) from None
    except (OSError, NotImplementedError) as error:
        raise InputError(f"cannot lock {folder}: {error}; choose another --out") from None
    try:
        yield
    finally:
        lock.release()


class Store:
    """The results in a ``locked`` folder, which must have been made with these ``settings``.

    ``extend`` lets the settings add agents and episodes, and ``fresh`` discards what is there.
    ``reused`` has the rows that still hold, and ``changed`` the agents whose rows do not.
    ``other_versions`` has the packages that have changed since the reused rows were made.
    """

    def __init__(
        self, folder: Path, settings: dict[str, Any], extend: bool = False, fresh: bool = False
    ) -> None:
        self.folder = folder
        self.reused: list[Row] = []
        self.changed: list[str] = []
        self.other_versions: dict[str, str] = {}
        versions = {"python": platform.python_version(), **{p: version(p) for p in _PACKAGES}}
        if not (folder / SETTINGS).exists():
            if any((folder / name).exists() for name in ("episodes", ROWS, TABLE, SUMMARY)):
                raise InputError(
                    f"{folder} holds results without their settings; choose another --out"
                )
        elif fresh:
            read_settings(folder)  # raises for a folder that is not ours, before it is emptied
            self._remove([folder / ROWS, *folder.glob("episodes/??????????-*.json")])
            with suppress(OSError):
                (folder / "episodes").rmdir()
        else:
            _check_same(folder, read_settings(folder), settings, extend)
            self._find_reusable_rows(settings["agent_sha256"], versions)
        if fresh or self.changed:
            self._remove(folder / name for name in (TABLE, SUMMARY, PAGE))
        # The rows go first, so that a kill never leaves an old agent's rows under its new hash.
        if (folder / ROWS).exists():
            write_atomically(folder / ROWS, _lines(self.reused))
        self._settings = {**settings, "versions": versions}
        write_atomically(folder / SETTINGS, _json(self._settings))

    def mark_as_changed(self, agents: Sequence[str]) -> None:
        """Record that these agents changed while they ran, so that their rows are never reused."""
        hashes = self._settings["agent_sha256"] | dict.fromkeys(agents, CHANGED_DURING_RUN)
        write_atomically(self.folder / SETTINGS, _json({**self._settings, "agent_sha256": hashes}))

    def save(self, rows: Sequence[Row]) -> None:
        """Keep finished rows. The failed ones are tried again next time."""
        try:
            with (self.folder / ROWS).open("ab") as file:
                file.write(_lines(rows).encode())
        except OSError as error:
            raise InputError(f"cannot write {self.folder / ROWS}: {error.strerror}") from None

    def publish(self, rows: Sequence[Row], summary: dict[str, Any], page: str) -> None:
        """Write ``episodes.csv``, ``summary.json`` and ``report.html``."""
        further = (*ROUTE_FIGURES, *CORRIDOR_FIGURES)
        columns = (*COLUMNS, *(key for key in further if any(key in row for row in rows)))
        groups = summary["settings"]["groups"]
        group_of = {a: name for name, members in groups.items() for a in members if a != name}
        if group_of:
            columns += ("group",)
            rows = [row | {"group": group_of.get(row["agent"], row["agent"])} for row in rows]
        table = csv_text(columns, ([row.get(column, "") for column in columns] for row in rows))
        files = {TABLE: table, SUMMARY: _json(summary), PAGE: page}
        write_all_atomically({self.folder / name: content for name, content in files.items()})

    def _find_reusable_rows(self, agent_hashes: dict[str, str], versions: dict[str, str]) -> None:
        stored = read_folder(self.folder)
        for agent, old_hash in stored.settings["agent_sha256"].items():
            if old_hash != agent_hashes[agent]:
                self.changed.append(agent)
        for row in stored.rows:
            if not row["error"] and row["agent"] not in self.changed:
                self.reused.append(row)
        for package, old_version in stored.versions.items():
            if self.reused and old_version != versions.get(package):
                self.other_versions[package] = old_version

    def _remove(self, paths: Iterable[Path]) -> None:
        for path in paths:
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"cannot discard {path}: {error.strerror}") from None


def _check_same(folder: Path, old: dict[str, Any], new: dict[str, Any], extend: bool) -> None:
    changed = {key for key in new if old.get(key) != new[key]} - {"agent_sha256", "groups"}
    only_more = (
        changed <= {"agents", "episodes"}
        and set(old["agents"]) <= set(new["agents"])
        and old["episodes"] <= new["episodes"]
    )
    if not changed or (extend and only_more):
        return
    remedy = "give --extend to add to them" if only_more else "repeat those settings to resume"
    if changed & {"railmaint", "code_sha256"}:
        remedy = "read them with 'railmaint report'"
    names = ", ".join(sorted(changed)).replace("_sha256", "")
    raise InputError(
        f"{folder} holds results with other settings ({names}); "
        f"{remedy}, discard them with --fresh, or choose another --out"
    )


def _lines(rows: Iterable[Row]) -> str:
    return "".join(json.dumps(row, separators=(",", ":"), allow_nan=False) + "\n" for row in rows)


def _json(content: dict[str, Any]) -> str:
    text = json.dumps({"format_version": FORMAT_VERSION, **content}, indent=1, allow_nan=False)
    return text + "\n"
