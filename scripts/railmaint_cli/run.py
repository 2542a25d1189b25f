"""``railmaint run``: one closed-loop episode."""

from pathlib import Path
from typing import Annotated

import typer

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
    ScenarioFlag,
    SetFlag,
    SurveyFlag,
    chosen_line,
    chosen_scenario,
    note_slow_solver,
    parse_value,
)
from railmaint_cli.survey_flags import with_survey_flags
from railmaint_env import SurveyFormat
from railmaint_env.files import require_writable, write_atomically


@with_survey_flags
def run(
    agent: Annotated[str, typer.Option(help="An agent's name, or a model's path.")] = "tio-mpc",
    post_processor: Annotated[str, typer.Option(help=POST_PROCESSOR_HELP)] = "scip",
    seed: Annotated[int, typer.Option(min=0, help="Fixes the growth and the new squats.")] = 0,
    growth: Annotated[
        str | None,
        typer.Option(metavar="1,2,3", help="Fast, average and slow months to repeat, not drawn."),
    ] = None,
    scenario: ScenarioFlag = None,
    settings: SetFlag = None,
    survey: SurveyFlag = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML report.")] = Path(
        "results/run.html"
    ),
    as_json: JsonFlag = False,
    *,
    survey_format: SurveyFormat,
) -> None:
    """Run one agent through five years, and report what it did.

    Example: railmaint run --agent lifecycle --seed 3
    """
    from railmaint_bench import interventions as logs
    from railmaint_bench.episode import run_episode
    from railmaint_bench.reports.episode_page import episode_page

    settled, squats = chosen_line(chosen_scenario(scenario, settings), survey, survey_format)
    require_writable(out)
    note_slow_solver(post_processor, squats)
    with progress_bar("Months", settled.horizon_months) as advance:
        episode = run_episode(
            agent,
            settled,
            survey=squats,
            seed=seed,
            growth=None if growth is None else parse_value(f"[{growth}]"),
            post_processor=post_processor,
            on_month=advance,
        )
    totals, done, closures = episode.totals(), logs.interventions(episode), logs.closures(episode)
    tables = [logs.interventions_table(done), *[logs.closures_table(closures)] * bool(closures)]
    lead = logs.verdict(episode)
    line = f"the survey {survey.name}" if survey else "a synthetic line"
    title = f"{agent} on {line}, seed {seed}"
    write_atomically(out, episode_page(episode, title, lead, tables))
    if as_json:
        result = {
            "agent": agent,
            "seed": seed,
            **totals,
            "notes": episode.notes,
            "report": str(out),
        }
        print_json({**result, "interventions": done, "closures": closures})
    else:
        for table in tables:
            print_table(table)
        print_text(lead)
    print_note(f"Wrote {out}.")
