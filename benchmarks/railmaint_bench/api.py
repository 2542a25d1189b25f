"""``railmaint bench`` as a function."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from railmaint_bench.folder import FORMAT_VERSION
from railmaint_bench.request import Request, split_agents
from railmaint_bench.running import Display, Running, run_benchmark
from railmaint_bench.suites import suite_named
from railmaint_env import InputError, load_scenario
from railmaint_env.readers import ScenarioSource, StrPath
from railmaint_env.simulation import SurveySource, lay_out


def benchmark(
    suite: str,
    agents: str | Sequence[StrPath] | None = None,
    *,
    episodes: int | None = None,
    first_seed: int | None = None,
    scenario: ScenarioSource = None,
    survey: SurveySource = None,
    post_processor: str | None = None,
    out: StrPath | None = None,
    extend: bool = False,
    fresh: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Compare agents on the same episodes, as ``railmaint bench`` does.

    The same call resumes after an interruption. Notes, warnings and a count of failed episodes go
    to standard error. An argument that is None takes the suite's own value.

    Args:
        suite: A suite's name, such as ``"route"``.
        agents: Names, models' paths, ``"file.py:Name"`` or groups such as
            ``"mine=runs/*/policy.npz"``: a list, or one string with commas.
        episodes: How many each agent plays.
        first_seed: The episodes' seeds count up from this.
        scenario: Changes to the suite's scenario: a mapping, a file or a built-in name.
        survey: Your own squats, in place of the suite's line.
        post_processor: What books the track closures, such as ``"exact"``.
        out: The folder for the results. By default a new one in ``results/``.
        extend: Add agents or episodes to the results in ``out``.
        fresh: Discard the stored results, and run all again.
        jobs: How many processes to use. With more than one, a script must make this call under
            ``if __name__ == "__main__":``.
        scheduler: The address of a Dask scheduler to run on instead.

    Returns:
        What ``summary.json`` holds. Its ``"agents"`` are the leaderboard's rows, the best first.

    Raises:
        InputError: If the suite, an agent or a setting is unknown, or ``out`` holds other results.

    Examples:
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     summary = benchmark("random", "current,threshold", episodes=3, out=folder)
        >>> [row["agent"] for row in summary["agents"]]
        ['threshold', 'current']
    """
    if jobs < 1:
        raise InputError(f"jobs must be at least 1, not {jobs}")
    settled, squats = lay_out(load_scenario(scenario, suite_named(suite).scenario), survey)
    # The pages are made by a package above this one, which it may not import.
    page = entry_points(group="railmaint.internal")["benchmark-page"].load()
    results = run_benchmark(
        Request(suite, settled, squats, _names(agents), episodes, first_seed, post_processor),
        Running(None if out is None else Path(out), extend, fresh, jobs, scheduler),
        Display(_note, _no_progress, page),
    )
    if results.failures:
        _note(results.failures)
    return {"format_version": FORMAT_VERSION, **results.summary}


def _names(agents: str | Sequence[StrPath] | None) -> list[str] | None:
    if agents is None:
        return None
    if isinstance(agents, str):
        return split_agents(agents)
    if not isinstance(agents, Sequence) or not all(
        isinstance(each, str | os.PathLike) for each in agents
    ):
        raise InputError(
            f"agents must be a list of names or paths, not {agents!r:.60}; "
            "for a class of your own, write 'file.py:Name' or 'module:Name'"
        )
    return [os.fspath(each) for each in agents]


@contextmanager
def _no_progress(total: int) -> Iterator[Callable[[int, float | None], None]]:
    yield lambda done, seconds_left: None


def _note(text: str) -> None:
    print(text, file=sys.stderr)
