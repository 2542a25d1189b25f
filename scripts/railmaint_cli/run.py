"""``railmaint run``: one closed-loop episode."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.output import (
    JsonFlag,
    print_json,
    print_note,
    print_table,
    print_text,
    progress_bar,
)
from railmaint_cli.scenario_flags import (
    POST_PROCESSOR_HELP,
    ScenarioFlags,
    SurveyFlag,
    chosen_line,
    note_slow_solver,
    parse_value,
)
from railmaint_cli.survey_flags import SurveyFlags
from railmaint_env.model import has_route_rules
from railmaint_env.readers import require_writable, write_atomically


@with_flag_groups
def run(
    agent: Annotated[
        str | None,
        typer.Option(
            help="A name such as threshold, or file.py:Name, module:Name or a model's path.",
            show_default="tio-mpc; lifecycle with any of the route's mechanisms",
        ),
    ] = None,
    post_processor: Annotated[
        str | None,
        typer.Option(
            help=POST_PROCESSOR_HELP, show_default="scip; none with any of the route's mechanisms"
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, help="Fixes the growth, the new squats and any drawn line.")
    ] = 0,
    growth: Annotated[
        str | None,
        typer.Option(
            metavar="1,2,3",
            help="Repeat these months in place of random growth: 1 is fast, 2 average and 3 slow.",
        ),
    ] = None,
    survey: SurveyFlag = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML report.")] = Path(
        "results/run.html"
    ),
    as_json: JsonFlag = False,
    *,
    scenario: ScenarioFlags,
    reading: SurveyFlags,
) -> None:
    """Run one agent through an episode, and report what it did.

    Example: railmaint run --scenario route --agent campaign --seed 3
    """
    from railmaint_bench.episode import run_episode
    from railmaint_bench.interventions import episode_record
    from railmaint_reports.episode_page import episode_page
    from railmaint_reports.episode_tables import episode_tables, verdict

    settled, squats = chosen_line(scenario.chosen(), survey, reading.format)
    # The paper's controller knows none of the route's mechanisms, and SCIP is slow on its lines.
    on_a_route = has_route_rules(settled)
    if agent is None:
        agent = "lifecycle" if on_a_route else "tio-mpc"
    if post_processor is None:
        post_processor = "none" if on_a_route else "scip"
    require_writable(out)
    note_slow_solver(post_processor, squats, settled)
    # An agent's prints must not spoil the results.
    with redirect_stdout(sys.stderr), progress_bar("Months", settled.horizon_months) as advance:
        episode = run_episode(
            agent,
            settled,
            survey=squats,
            seed=seed,
            growth=None if growth is None else parse_value(f"[{growth}]"),
            post_processor=post_processor,
            on_month=advance,
        )
    line = f"the survey {survey.name}" if survey else "a synthetic line"
    write_atomically(out, episode_page(episode, f"{agent} on {line}, seed {seed}"))
    if as_json:
        print_json({"agent": agent, "seed": seed, "report": str(out), **episode_record(episode)})
    else:
        for table in episode_tables(episode):
            print_table(table)
        print_text(verdict(episode))
    print_note(f"Wrote {out}.")
