"""A benchmark from start to finish: what ``railmaint bench`` does."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from pathlib import Path
from time import monotonic
from typing import Any

from railmaint_bench.caveats import seed_warnings
from railmaint_bench.cluster import run_on_dask
from railmaint_bench.entrants import Entrant
from railmaint_bench.folder import read_folder
from railmaint_bench.origins import origin_of
from railmaint_bench.request import Benchmark, Request, settle
from railmaint_bench.store import Store, default_folder, locked
from railmaint_bench.summary import summarise
from railmaint_bench.tasks import Row, Task
from railmaint_bench.workers import run_locally
from railmaint_env import InputError
from railmaint_env.simulation import usable_cores

_MOST_FILES_NAMED = 5


@dataclass(frozen=True)
class Running:
    """Where the episodes run, and where their results are kept. See the flags of ``bench``."""

    out: Path | None = None
    extend: bool = False
    fresh: bool = False
    jobs: int | None = None
    scheduler: str | None = None


@dataclass(frozen=True)
class Display:
    """How a run is shown. ``progress(total)`` yields a function of (done, seconds left)."""

    note: Callable[[str], None]
    progress: Callable[[int], AbstractContextManager[Callable[[int, float | None], None]]]
    page: Callable[[dict[str, Any], Sequence[Row]], str]


@dataclass(frozen=True)
class Results:
    """A benchmark's folder, its summary and its rows."""

    folder: Path
    summary: dict[str, Any]
    rows: Sequence[Row]

    @property
    def failures(self) -> str:
        """A sentence on the episodes that failed, or an empty string if none did."""
        failed = [row for row in self.rows if row["error"]]
        if not failed:
            return ""
        first = failed[0]
        return (
            f"Failed episodes: {len(failed):,}. The first is of {first['agent']}, "
            f"on seed {first['seed']}: {first['error']}"
        )


def run_benchmark(request: Request, running: Running, display: Display) -> Results:
    """Play the episodes that the folder lacks, and write its table, summary and page."""
    if running.extend and running.out is None:
        raise InputError("--extend needs --out, the folder to add to")
    if running.extend and running.fresh:
        raise InputError("--extend keeps what is stored and --fresh discards it; give one of them")
    benchmark = settle(request)
    settings = benchmark.settings()
    folder = running.out or default_folder(settings)
    with locked(folder):
        store = Store(folder, settings, running.extend, running.fresh)
        for note in (*_opening_notes(benchmark, store), *seed_warnings(settings)):
            display.note(note)
        try:
            _play(benchmark, store, running, display)
        except KeyboardInterrupt:
            again = "the same command without --fresh" if running.fresh else "the same command"
            display.note(f"Interrupted. The finished episodes are in {folder}; {again} resumes.")
            raise
        finally:
            if mixed := [each.name for each in benchmark.entrants if _has_changed(each)]:
                store.mark_as_changed(mixed)
        results = load_results(folder)
        results.summary["warnings"] += _left_out(benchmark)
        store.publish(results.rows, results.summary, display.page(results.summary, results.rows))
    return results


def load_results(folder: Path) -> Results:
    """The results in a folder of any release, finished or not. Nothing is run or written."""
    stored = read_folder(folder)
    if not stored.rows:
        raise InputError(f"{folder} holds no finished episode yet")
    return Results(folder, summarise(stored), stored.rows)


def _play(benchmark: Benchmark, store: Store, running: Running, display: Display) -> None:
    tasks = benchmark.tasks({(row["agent"], row["episode"]) for row in store.reused})
    if running.scheduler is None:
        finishing = run_locally(tasks, running.jobs or usable_cores())
    else:
        finishing = run_on_dask(tasks, running.scheduler, display.note)
    done = len(store.reused)
    forecast = Forecast(tasks)
    total = len(benchmark.entrants) * len(benchmark.seeds)
    with display.progress(total) as advance, closing(finishing):
        advance(done, None)
        started = monotonic()
        for rows in finishing:
            store.save(rows)
            forecast.add(rows)
            done += len(rows)
            advance(done, forecast.seconds_left(monotonic() - started))


class Forecast:
    """The time left, from each agent's own pace, since those can differ a thousandfold."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self._planned = Counter(task.agent for task in tasks for _ in task.cases)
        self._done: Counter[str] = Counter()
        self._seconds = dict.fromkeys(self._planned, 0.0)

    def add(self, rows: Sequence[Row]) -> None:
        """Count finished rows."""
        for row in rows:
            self._done[row["agent"]] += 1
            self._seconds[row["agent"]] += row.get("seconds", 0.0)

    def seconds_left(self, elapsed_seconds: float) -> float | None:
        """An estimate, once every agent has finished an episode."""
        spent = sum(self._seconds.values())
        if len(self._done) < len(self._planned) or not spent:
            return None
        whole = sum(self._seconds[a] / self._done[a] * count for a, count in self._planned.items())
        return elapsed_seconds * max(whole / spent - 1, 0)


def _opening_notes(benchmark: Benchmark, store: Store) -> list[str]:
    notes = _left_out(benchmark)
    notes += [f"{agent} has changed, so its episodes are run again." for agent in store.changed]
    if store.reused:
        total = len(benchmark.entrants) * len(benchmark.seeds)
        notes.append(f"Reusing {len(store.reused)} of {total} episodes from {store.folder}.")
    if store.other_versions:
        packages = ", ".join(f"{name} {was}" for name, was in store.other_versions.items())
        notes.append(
            f"Warning: the reused episodes were played with {packages}. The versions installed now "
            "may draw other episodes from the same seeds; give --fresh to play them all again."
        )
    reused = Counter(row["agent"] for row in store.reused)
    for each in benchmark.entrants:
        if reused[each.name] and not each.origin.is_built_in:
            notes.append(_note_on_reuse(each, reused[each.name]))
    return notes


def _note_on_reuse(entrant: Entrant, episodes: int) -> str:
    """Remind the user that only an agent's known files are checked for changes."""
    names = [path.name for path in entrant.origin.files]
    if len(names) > _MOST_FILES_NAMED:
        names = [*names[:_MOST_FILES_NAMED], "..."]
    return (
        f"Reusing {episodes} episodes of {entrant.name}, whose known files are unchanged "
        f"({', '.join(names) or 'none'}). "
        "If it reads any others, name them in its depends_on, or give --fresh."
    )


def _left_out(benchmark: Benchmark) -> list[str]:
    return [f"Left out: {reason.rstrip('.')}." for reason in benchmark.left_out]


def _has_changed(entrant: Entrant) -> bool:
    try:
        own = not entrant.origin.is_built_in
        return own and origin_of(entrant.name).sha256 != entrant.origin.sha256
    except InputError:
        return True
