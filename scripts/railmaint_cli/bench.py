"""``railmaint bench``: agents side by side."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.output import JsonFlag, print_note, progress_bar
from railmaint_cli.report import print_results
from railmaint_cli.scenario_flags import (
    POST_PROCESSOR_HELP,
    ScenarioFlags,
    SurveyFlag,
    chosen_line,
    note_slow_solver,
)
from railmaint_cli.survey_flags import SurveyFlags


@dataclass(frozen=True)
class SeedFlags:
    """Which episodes are played."""

    episodes: Annotated[
        int | None, typer.Option(help="How many each agent plays.", show_default="the suite's")
    ] = None
    first_seed: Annotated[
        int | None,
        typer.Option(
            help="Seeds count up from this. Those from 1,000,000 are for tuning, not for ranking.",
            show_default="0; 1 for paper and supplementary",
        ),
    ] = None


@dataclass(frozen=True)
class RunningFlags:
    """Where the episodes run, and where their results are kept."""

    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results.", show_default="in results/"),
    ] = None
    extend: Annotated[
        bool, typer.Option("--extend", help="Add agents or episodes to the results in --out.")
    ] = False
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Discard the stored results, and run all again.")
    ] = False
    jobs: Annotated[
        int | None,
        typer.Option(
            min=1, help="How many local processes to use.", show_default="one for each core"
        ),
    ] = None
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on instead.")
    ] = None


@with_flag_groups
def bench(
    suite: Annotated[
        str,
        typer.Argument(
            help="corridor, route, random, unseen, safe, network, inspect, lifetime, paper "
            "or supplementary. The suite random is the paper's line under random growth, and has "
            "nothing to do with the agent random."
        ),
    ],
    agents: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="Names such as threshold, or file.py:Name, module:Name or models' paths. "
            "'NAME=runs/*/policy.npz' ranks several training seeds as one row.",
            show_default="the suite's",
        ),
    ] = None,
    post_processor: Annotated[
        str | None,
        typer.Option(
            help=POST_PROCESSOR_HELP, show_default="scip for paper and supplementary, else none"
        ),
    ] = None,
    survey: SurveyFlag = None,
    as_json: JsonFlag = False,
    *,
    seeds: SeedFlags,
    running: RunningFlags,
    scenario: ScenarioFlags,
    reading: SurveyFlags,
) -> None:
    """Compare agents on the same episodes. The same command resumes after an interruption.

    Example: railmaint bench random --agents lifecycle,threshold,tio-mpc --episodes 10
    """
    from railmaint_bench.request import Request, split_agents
    from railmaint_bench.running import Display, Running, run_benchmark
    from railmaint_bench.suites import suite_named
    from railmaint_reports.benchmark_page import benchmark_page

    usual = suite_named(suite)
    settled, squats = chosen_line(scenario.chosen(usual.scenario), survey, reading.format)
    names = None if agents is None else split_agents(agents)
    note_slow_solver(post_processor or usual.post_processor, squats, settled)
    results = run_benchmark(
        Request(suite, settled, squats, names, seeds.episodes, seeds.first_seed, post_processor),
        Running(**asdict(running)),
        Display(print_note, partial(progress_bar, "Episodes"), benchmark_page),
    )
    print_results(results, as_json)
    print_note(f"Wrote episodes.csv, summary.json and report.html in {results.folder}.")
    if results.failures:
        print_note(results.failures)
        raise typer.Exit(1)
