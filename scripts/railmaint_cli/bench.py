"""``railmaint bench``: agents side by side."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.output import JsonFlag, print_json, print_note, print_table, progress_bar
from railmaint_cli.scenario_flags import (
    POST_PROCESSOR_HELP,
    ScenarioFlags,
    SurveyFlag,
    chosen_line,
    note_slow_solver,
)
from railmaint_cli.survey_flags import SurveyFlags
from railmaint_env import InputError


@dataclass(frozen=True)
class RunningFlags:
    """Where the episodes run, and where their results are kept."""

    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the results.", show_default="in results/"),
    ] = None
    extend: Annotated[
        bool, typer.Option("--extend", help="Add agents or episodes to the results in --out.")
    ] = False
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Local processes.", show_default="one a core")
    ] = None
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on instead.")
    ] = None


@with_flag_groups
def bench(
    suite: Annotated[
        str,
        typer.Argument(help="paper, supplementary, random, lifetime, safe, network or inspect."),
    ],
    agents: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Names, or paths of models.", show_default="the suite's"),
    ] = None,
    episodes: Annotated[
        int | None, typer.Option(help="Take only the first so many.", show_default="all")
    ] = None,
    post_processor: Annotated[
        str | None, typer.Option(help=POST_PROCESSOR_HELP, show_default="scip for the first two")
    ] = None,
    survey: SurveyFlag = None,
    as_json: JsonFlag = False,
    *,
    running: RunningFlags,
    scenario: ScenarioFlags,
    reading: SurveyFlags,
) -> None:
    """Compare agents on the same episodes. The same command resumes after an interruption.

    Example: railmaint bench random --agents lifecycle,threshold,tio-mpc --episodes 10
    """
    from railmaint_bench.benchmark import Benchmark
    from railmaint_bench.store import FORMAT_VERSION, Store, fingerprint
    from railmaint_bench.suites import suite_named
    from railmaint_bench.summary import summarise
    from railmaint_bench.workers import complete
    from railmaint_reports.benchmark_page import benchmark_page
    from railmaint_reports.leaderboard import benchmark_tables

    if running.extend and running.out is None:
        raise InputError("--extend needs --out, the folder to add to")
    usual = suite_named(suite)
    benchmark = Benchmark(
        suite,
        usual.agents if agents is None else [a.strip() for a in agents.split(",") if a.strip()],
        len(usual.seeds) if episodes is None else episodes,
        *chosen_line(scenario.chosen(usual.scenario), survey, reading.format),
        post_processor or usual.post_processor,
    )
    out = running.out or Path("results", f"{suite}-{fingerprint(benchmark.settings())}")
    store, tasks = Store(out, benchmark.settings(), running.extend), benchmark.tasks()
    if store.finished():
        print_note(f"Reusing {store.finished()} of {len(tasks)} episodes from {out}.")
    note_slow_solver(benchmark.post_processor, benchmark.survey)
    try:
        with progress_bar("Episodes", len(tasks)) as advance:
            rows = complete(tasks, store, running.jobs, running.scheduler, advance)
    except KeyboardInterrupt:
        print_note(f"Interrupted. The finished episodes are in {out}; the same command resumes.")
        raise

    summary = summarise(benchmark, rows)
    tables = benchmark_tables(summary, rows)
    store.publish(rows, summary, benchmark_page(summary, tables))
    if as_json:
        print_json({"format_version": FORMAT_VERSION, **summary})
    else:
        for table in tables:
            print_table(table)
    print_note(f"Wrote episodes.csv, summary.json and report.html in {out}.")
    if failed := [row for row in rows if row["error"]]:
        first = failed[0]
        print_note(
            f"{len(failed)} failed episodes; the first of {first['agent']}: {first['error']}"
        )
        raise typer.Exit(1)
