"""Store benchmarks' summaries in benchmarks/published, and rewrite the manual's tables from them.

Name suites to run, or the folders of finished runs. With neither, only the tables are rewritten.
A table stands between the lines "<!-- benchmark: SUITE -->" and "<!-- end -->".
"""

import argparse
import json
import re
import shlex
import sys
from functools import partial
from pathlib import Path

from railmaint_bench.origins import code_sha256, origin_of
from railmaint_bench.pairing import members_by_row
from railmaint_bench.request import Request
from railmaint_bench.running import Display, Running, load_results, run_benchmark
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

ROOT = Path(__file__).parents[1]
PUBLISHED = ROOT / "benchmarks" / "published"
PAGES = [ROOT / "README.md", ROOT / "docs" / "benchmarks.md"]
BLOCK = re.compile(r"(<!-- benchmark: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)

# The tests replay this many episodes of each agent, or as many as fit in the time, or else one.
REPLAYS, REPLAY_SECONDS = 3, 0.5


def run_suite(name, agents, episodes, jobs):
    request = Request(name, *lay_out(load_scenario(SUITES[name].scenario)), agents, episodes)
    display = Display(print_note, partial(progress_bar, name), benchmark_page)
    return run_benchmark(request, Running(jobs=jobs), display)


def compact(results):
    """What is kept of a benchmark: its summary without the scenario, and a few of its rows."""
    summary, settings = results.summary, results.summary["settings"]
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
    suite, words = SUITES[settings["suite"]], ["railmaint", "bench", settings["suite"]]
    for flag, value, usual in (
        ("--agents", ",".join(members_by_row(settings)), ",".join(suite.agents)),
        ("--episodes", settings["episodes"], len(suite.seeds)),
        ("--first-seed", settings["first_seed"], suite.seeds.start),
        ("--post-processor", settings["post_processor"], suite.post_processor),
    ):
        if value != usual:
            words += [flag, str(value)]
    return shlex.join(words)


def block(suite):
    """The Markdown that stands for a suite: its command and its table, or the paper's Table 1."""
    path = PUBLISHED / f"{suite}.json"
    if not path.exists():
        raise InputError(f"the suite {suite} has a table in the manual, but no {path}")
    summary = json.loads(path.read_text(encoding="utf-8"))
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
    return BLOCK.sub(lambda found: found[1] + block(found[2]) + found[3], text)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", metavar="SUITE_OR_FOLDER")
    parser.add_argument("--agents", type=lambda text: text.split(","), help="not the suite's own")
    parser.add_argument("--episodes", type=int, help="not the suite's own number")
    parser.add_argument("--jobs", type=int, help="local processes")
    flags = parser.parse_args()
    for source in flags.sources:
        if source in SUITES:
            results = run_suite(source, flags.agents, flags.episodes, flags.jobs)
        else:
            results = load_results(Path(source))
        path = PUBLISHED / f"{results.summary['settings']['suite']}.json"
        write_atomically(path, json.dumps(compact(results), indent=1) + "\n")
        print_note(f"Wrote {path}.")
    for page in PAGES:
        write_atomically(page, rewritten(page.read_text(encoding="utf-8")))


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
