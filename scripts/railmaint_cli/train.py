"""``railmaint train``: an RL baseline."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from railmaint_bench.interrupts import is_interrupt
from railmaint_bench.suites import SUITES
from railmaint_cli.flag_groups import with_flag_groups
from railmaint_cli.output import JsonFlag, print_json, print_note, print_text, progress_bar
from railmaint_cli.scenario_flags import POST_PROCESSOR_HELP, ScenarioFlags
from railmaint_env.model import has_hard_limit, require_extra
from railmaint_env.readers import require_writable, write_atomically


@with_flag_groups
def train(
    algorithm: Annotated[
        str,
        typer.Argument(help="section-ppo, maskable-ppo, ppo, a2c, dqn or stock-ppo."),
    ],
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
            help="The folder for the policy, the checkpoint, the curve and TensorBoard's logs.",
            show_default="in runs/",
        ),
    ] = None,
    as_json: JsonFlag = False,
    *,
    scenario: ScenarioFlags,
) -> None:
    """Train a policy. The same command resumes from the last checkpoint.

    Example: railmaint train section-ppo --scenario route --seed 1
    """
    from railmaint_solvers.agents.rl.recipes import recipe_for

    chosen = scenario.chosen()
    recipe = recipe_for(algorithm, chosen)
    require_extra("rl", "stable_baselines3", "sb3_contrib")

    from railmaint_solvers.agents.rl import training
    from railmaint_solvers.agents.rl.curves import best_rule, first_past_the_rule
    from railmaint_solvers.agents.rl.policy import load_policy

    name = "-".join(Path(source).stem for source in scenario.scenario or ["paper"])
    out = out or Path("runs", f"{algorithm}-{name}-{seed}")
    policy = out / training.POLICY
    require_writable(policy)
    command = shlex.join(["railmaint", *sys.argv[1:]])
    job = training.TrainingJob(
        algorithm, chosen, steps or recipe.steps, seed, post_processor, command
    )
    if not training.has_tensorboard():
        print_note("There will be no logs for TensorBoard: pip install tensorboard")
    try:
        with progress_bar("Steps", job.steps) as advance:
            curve = training.train(job, out, advance)
    except BaseException as error:
        if is_interrupt(error) and _draw_curve(out, algorithm):
            print_note(f"Interrupted. The curve so far is in {out}; the same command resumes.")
        raise
    _draw_curve(out, algorithm)

    record = load_policy(policy).record
    if as_json:
        print_json({**record, "policy": str(policy), "curve": curve})
    else:
        best = record["validation"]
        result = f"cost {best['cost']:,.0f}"
        if has_hard_limit(chosen):
            result += f", with {best['over_limit']:.1%} of episodes over the limit"
        print_text(f"Best on the validation seeds, after {record['steps']:,} steps: {result}.")
        if (passed := first_past_the_rule(curve)) and passed["minutes"] is not None:
            print_text(f"It passed {best_rule(chosen)} after {passed['minutes']:.1f} minutes.")
    print_note(f"Wrote {out}. Next: {bench_command(policy, scenario, post_processor)}")


def _draw_curve(folder: Path, algorithm: str) -> bool:
    """Draw the curve that is in ``folder``, and say whether there is one."""
    from railmaint_reports.learning_curve import learning_curves
    from railmaint_reports.page import picture
    from railmaint_solvers.agents.rl.curves import CURVE, read_curve

    if not (folder / CURVE).exists():
        return False
    figure = learning_curves({algorithm: [read_curve(folder / CURVE)]})
    write_atomically(folder / "curve.png", picture(figure, algorithm).png)
    return True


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
