"""Store results in benchmarks/published, and rewrite the manual's figures from them.

Each argument is one of these. Without any, only the manual is rewritten.

    a suite's name   runs that suite
    a folder         takes the finished benchmark in it
    speed            runs the measurements of `railmaint speed`
    a .json file     takes what `railmaint speed --json` printed
    idle             measures the return of doing nothing in each env

A generated block stands between the lines "<!-- benchmark: NAME -->" and "<!-- end -->".
NAME is a suite, or a key of OTHER_BLOCKS.
"""

import argparse
import json
import re
import shlex
import sys
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import gymnasium as gym
import numpy as np

from railmaint_bench.origins import code_sha256, origin_of
from railmaint_bench.pairing import members_by_row
from railmaint_bench.request import Request
from railmaint_bench.running import Display, Running, load_results, run_benchmark
from railmaint_bench.speed.envs import ONE_THREAD
from railmaint_bench.speed.measurements import machine, measure_all
from railmaint_bench.speed.timing import Figure
from railmaint_bench.suites import SUITES
from railmaint_bench.summary import is_as_built_in
from railmaint_cli.output import print_note, progress_bar
from railmaint_env import InputError, load_scenario
from railmaint_env.readers import write_atomically
from railmaint_env.simulation import lay_out
from railmaint_reports.benchmark_page import benchmark_page
from railmaint_reports.leaderboard import headline_table
from railmaint_reports.markup import markdown_table
from railmaint_reports.paper_tables import comparison_tables
from railmaint_reports.speed_table import speed_table

ROOT = Path(__file__).parents[1]
PUBLISHED = ROOT / "benchmarks" / "published"
PAGES = [ROOT / "README.md", ROOT / "docs" / "benchmarks.md", ROOT / "docs" / "performance.md"]
BLOCK = re.compile(r"(<!-- benchmark: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)

# The tests replay this many episodes of each agent, or as many as fit in the time, or else one.
REPLAYS = 3
REPLAY_SECONDS = 0.5
SPEED_ROUNDS = 7

# The README's table of envs: each one's suite, its best simple rule and its question.
ENVS = {
    "RailSquatCorridor-v0": ("corridor", "hotspot", "Where to work, when surveys err?"),
    "RailSquatRoute-v0": ("route", "campaign", "When to hire the grinder?"),
    "RailSquat-v0": ("random", "threshold", "Grind or replace, as in the paper?"),
    "RailSquatSafe-v0": ("safe", "threshold", "How to keep every squat short?"),
    "RailSquatInspect-v0": ("inspect", "threshold", "What margin for a noisy survey?"),
    "RailSquatNetwork-v0": ("network", "threshold", "Who gets a scarce grinder?"),
}


def run_suite(name, agents, episodes, jobs):
    request = Request(name, *lay_out(load_scenario(SUITES[name].scenario)), agents, episodes)
    display = Display(print_note, partial(progress_bar, name), benchmark_page)
    return run_benchmark(request, Running(jobs=jobs), display)


def compact(results):
    """What is kept of a benchmark: its summary without the scenario, and a few of its rows."""
    summary = results.summary
    settings = results.summary["settings"]
    faults = [*summary["warnings"], *(error for a in summary["agents"] for error in a["errors"])]
    if not is_as_built_in(settings):
        faults.append("Its scenario or line is not the suite's.")
    if not all(origin_of(agent).is_built_in for agent in settings["agents"]):
        faults.append("Not all its agents are built in.")
    if faults:
        raise InputError(f"{results.folder} cannot be published. {faults[0]}")
    if settings["code_sha256"] != code_sha256():
        print_note(f"{results.folder} is from other code; run the tests, which replay some of it.")
    kept = ("suite", "agents", "groups", "episodes", "first_seed", "post_processor", "code_sha256")
    replays = {agent: _replays(results.rows, agent) for agent in settings["agents"]}
    return {**summary, "settings": {key: settings[key] for key in kept}, "replays": replays}


def _replays(rows, agent):
    own = [row for row in rows if row["agent"] == agent]
    seconds = sorted(row["seconds"] for row in own)[len(own) // 2]
    count = min(max(int(REPLAY_SECONDS / seconds), 1), REPLAYS)
    return {"seconds": round(count * seconds, 2), "scores": [row["score"] for row in own[:count]]}


def command(settings):
    """The shortest command that gives these results."""
    suite = SUITES[settings["suite"]]
    words = ["railmaint", "bench", settings["suite"]]
    for flag, value, usual in (
        ("--agents", ",".join(members_by_row(settings)), ",".join(suite.agents)),
        ("--episodes", settings["episodes"], len(suite.seeds)),
        ("--first-seed", settings["first_seed"], suite.seeds.start),
        ("--post-processor", settings["post_processor"], suite.post_processor),
    ):
        if value != usual:
            words += [flag, str(value)]
    return shlex.join(words)


def idle_return(env_id):
    """The mean return of doing nothing, on the seeds of the env's suite."""
    seeds = SUITES[ENVS[env_id][0]].seeds
    envs = gym.make_vec(env_id, len(seeds))
    envs.reset(seed=seeds.start)
    wait = np.zeros(envs.action_space.shape, np.int64)
    months = range(envs.scenario.horizon_months)
    return float(sum(envs.step(wait)[1].mean() for _ in months))


def mean_return(standing, suite):
    """An agent's mean return. The env's penalty for passing a limit is lower than the score's."""
    costs = lay_out(load_scenario(SUITES[suite].scenario))[0].costs
    penalty = costs.penalty_replacements * costs.per_replacement
    loss = standing["cost"] + penalty * standing["section_months_over_limit"]
    return -costs.reward_scale * loss


def store(name, content):
    path = PUBLISHED / f"{name}.json"
    write_atomically(path, json.dumps(content, indent=1) + "\n")
    print_note(f"Wrote {path}.")


def stored(name):
    path = PUBLISHED / f"{name}.json"
    if not path.exists():
        raise InputError(f"the manual has figures from {path}, which does not exist")
    return json.loads(path.read_text(encoding="utf-8"))


def standing_of(agent, suite):
    return next(each for each in stored(suite)["agents"] if each["agent"] == agent)


def returns_block():
    """Each env with the returns of doing nothing, of the best rule and of the best agent."""
    lines = ["| env | question | poor | fair | good |", "|---|---|--:|--:|--:|"]
    for env_id, (suite, rule, question) in ENVS.items():
        returns = [
            stored("idle")[env_id],
            mean_return(standing_of(rule, suite), suite),
            mean_return(standing_of(stored(suite)["best"], suite), suite),
        ]
        cells = [f"−{-each:,.0f}" if each < -100 else f"−{-each:.1f}" for each in returns]
        lines.append(f"| `{env_id}` | {question} | {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def reproduction_block():
    """The paper's controller beside its published result, and the planner beside the bound."""
    runs = [each for each in stored("paper")["table_1"] if each["agent"] == "tio-mpc"]
    kept = sum(not each["violation"] for each in runs)
    ours = np.median([each["objective"] for each in runs])
    published = np.median([each["published_objective"] for each in runs])
    gaps = []
    for suite in ("random", "unseen"):
        planner = standing_of("lifecycle", suite)
        low, high = planner["bound_gap_interval"]
        gaps.append(f"{planner['bound_gap']:.1%} [{low:.1%}, {high:.1%}]")
    return (
        f"The paper's controller keeps the limit in {kept} of its {len(runs)} runs, at a median "
        f"cost of {ours:,.0f} against the published {round(published, -2):,.0f}.\n"
        f"On the same problem under random growth, `lifecycle` scores {gaps[0]} above a "
        f"[lower bound](docs/bounds.md) for any agent that cannot see the future.\n"
        f"On random lines with the same rules, that gap is {gaps[1]}.\n"
    )


def speed_block():
    """The whole table of ``railmaint speed``."""
    speed = stored("speed")
    keys = ("what", "value", "unit", "at_least", "at_most")
    figures = [Figure(*(each[key] for key in keys)) for each in speed["figures"]]
    table = speed_table(figures, speed["machine"])
    # Markdown would drop the indentation that ties a row to the one above.
    rows = [[re.sub("^ +", "↳ ", what), *cells] for what, *cells in table.rows]
    command = f"`railmaint speed --rounds {speed['rounds']}`"
    return f"{command}\n\n{markdown_table(replace(table, rows=rows))}\n\n{table.note}\n"


def headline_speed_block():
    """The vector envs' speeds to two digits, each with its actions."""
    value = {each["what"]: each["value"] for each in stored("speed")["figures"]}
    lines = ["| env | actions of | steps a second |", "|---|---|--:|"]
    for env_id, (_, rule, _) in ENVS.items():
        if env_id in ONE_THREAD:
            rate = float(f"{value[ONE_THREAD[env_id]]:.2g}")
            lines.append(f"| `{env_id}` | `{rule}` | {rate:,.0f} |")
    return "\n".join(lines) + "\n"


OTHER_BLOCKS = {
    "returns": returns_block,
    "reproduction": reproduction_block,
    "speed": speed_block,
    "headline-speed": headline_speed_block,
}


def suite_block(suite):
    """The Markdown that stands for a suite: its command and its table, or the paper's Table 1."""
    summary = stored(suite)
    parts = [f"`{command(summary['settings'])}`"]
    if halves := comparison_tables(summary.get("table_1", ())):
        for half in halves:
            parts += [f"{half.title}.", markdown_table(half)]
    else:
        table = headline_table(summary)
        episodes = f"Episodes: {summary['settings']['episodes']:,}."
        parts += [markdown_table(table), f"{episodes} {table.note}".strip()]
    return "\n\n".join(parts) + "\n"


def rewritten(text):
    """``text`` with each of its blocks as the stored summaries give it."""

    def rewrite(found):
        start, name, end = found.groups()
        return start + (OTHER_BLOCKS[name]() if name in OTHER_BLOCKS else suite_block(name)) + end

    return BLOCK.sub(rewrite, text)


def publish(source, flags):
    """Store the results that one argument stands for."""
    if source == "idle":
        store("idle", {env_id: idle_return(env_id) for env_id in ENVS})
    elif source == "speed":
        figures = [asdict(each) for each in measure_all(SPEED_ROUNDS, lambda done: None)]
        store("speed", {"machine": machine(), "rounds": SPEED_ROUNDS, "figures": figures})
    elif source.endswith(".json"):
        store("speed", json.loads(Path(source).read_text(encoding="utf-8")))
    elif source in SUITES:
        store(source, compact(run_suite(source, flags.agents, flags.episodes, flags.jobs)))
    else:
        results = load_results(Path(source))
        store(results.summary["settings"]["suite"], compact(results))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sources", nargs="*", metavar="SOURCE")
    parser.add_argument("--agents", type=lambda text: text.split(","), help="not the suite's own")
    parser.add_argument("--episodes", type=int, help="not the suite's own number")
    parser.add_argument("--jobs", type=int, help="local processes")
    flags = parser.parse_args()
    for source in flags.sources:
        publish(source, flags)
    for page in PAGES:
        write_atomically(page, rewritten(page.read_text(encoding="utf-8")))


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
