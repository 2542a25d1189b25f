"""``railmaint train``: an RL baseline."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from railmaint_bench.suites import SUITES
from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.output import JsonFlag, print_json, print_note, print_text, progress_bar
from railmaint_cli.scenario_flags import POST_PROCESSOR_HELP, ScenarioFlags
from railmaint_env.model import has_hard_limit, require_extra
from railmaint_env.readers import csv_text, require_writable, write_atomically


@with_flag_groups
def train(
    algorithm: Annotated[str, typer.Argument(help="ppo, maskable-ppo, a2c or dqn.")],
    steps: Annotated[
        int | None, typer.Option(min=1, help="Env steps in all.", show_default="the algorithm's")
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, max=2**31, help="Fixes the first weights and the episodes.")
    ] = 0,
    post_processor: Annotated[str, typer.Option(help=POST_PROCESSOR_HELP)] = "none",
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The folder for the policy, the checkpoint and the curve.",
            show_default="in runs/",
        ),
    ] = None,
    as_json: JsonFlag = False,
    *,
    scenario: ScenarioFlags,
) -> None:
    """Train a policy. The same command resumes from the last checkpoint.

    Example: railmaint train maskable-ppo --seed 1
    """
    from railmaint_solvers.agents.rl.recipes import recipe_for

    chosen = scenario.chosen()
    recipe = recipe_for(algorithm, chosen)
    require_extra("rl", "stable_baselines3", "sb3_contrib")

    from railmaint_reports.learning_curve import learning_curve_png
    from railmaint_solvers.agents.rl import training
    from railmaint_solvers.agents.rl.policy import load_policy

    name = "-".join(Path(source).stem for source in scenario.scenario or ["paper"])
    out = out or Path("runs", f"{algorithm}-{name}-{seed}")
    policy = out / training.POLICY
    require_writable(policy)
    command = shlex.join(["railmaint", *sys.argv[1:]])
    job = training.Job(algorithm, chosen, steps or recipe.steps, seed, post_processor, command)
    with progress_bar("Steps", job.steps) as advance:
        curve = training.train(job, out, advance)
    write_atomically(out / "curve.csv", csv_text([*curve[0]], ([*p.values()] for p in curve)))
    write_atomically(out / "curve.png", learning_curve_png(curve, algorithm))

    record = load_policy(policy).record
    if as_json:
        print_json({**record, "policy": str(policy), "curve": curve})
    else:
        best = record["validation"]
        result = f"cost {best['cost']:,.0f}"
        if has_hard_limit(chosen):
            result += f", with {best['over_limit']:.1%} of episodes over the limit"
        print_text(f"Best on the validation seeds, after {record['steps']:,} steps: {result}.")
    print_note(f"Wrote {out}. Next: {bench_command(policy, scenario, post_processor)}")


def bench_command(policy: Path, scenario: ScenarioFlags, post_processor: str) -> str:
    """The command that ranks ``policy`` on the problem that it was trained on."""
    source, *later_sources = scenario.scenario or ["paper"]
    # The suites with growth sequences replay the paper's ten runs, which rank nothing.
    suites = {each.scenario: name for name, each in SUITES.items() if not each.sequences}
    words = [suites[source]] if source in suites else ["random", "--scenario", source]
    for later in later_sources:
        words += ["--scenario", later]
    for setting in scenario.settings or ():
        words += ["--set", setting]
    if post_processor != "none":
        words += ["--post-processor", post_processor]
    return shlex.join(["railmaint", "bench", *words, "--agents", f"{policy},threshold"])
