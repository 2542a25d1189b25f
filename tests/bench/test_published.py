"""The manual's tables are those of the stored summaries, and the code still gives those."""

import json
import runpy
from pathlib import Path

import pytest

from railmaint_bench.request import Request, settle
from railmaint_bench.running import load_results
from railmaint_bench.suites import SUITES
from railmaint_bench.tasks import perform
from railmaint_env import InputError, load_scenario
from railmaint_env.simulation import lay_out

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "publish_benchmarks.py"))
SUMMARIES = {
    path.stem: json.loads(path.read_text()) for path in sorted(SCRIPT["PUBLISHED"].glob("*.json"))
}
REMEDY = "publish the suite again, with scripts/publish_benchmarks.py"


@pytest.mark.parametrize("page", SCRIPT["PAGES"], ids=lambda page: page.name)
def test_each_table_is_what_its_summary_gives(page):
    text = page.read_text(encoding="utf-8")
    assert text == SCRIPT["rewritten"](text), REMEDY


def test_the_readmes_gaps_and_median_are_those_of_the_summaries():
    def standing(suite, agent):
        return next(each for each in SUMMARIES[suite]["agents"] if each["agent"] == agent)

    text = " ".join(SCRIPT["PAGES"][0].read_text(encoding="utf-8").split())
    for suite in "random", "unseen":
        planner = standing(suite, "lifecycle")
        low, high = planner["bound_gap_interval"]
        assert f"{planner['bound_gap']:.1%} [{low:.1%}, {high:.1%}]" in text
    assert f"median cost of {standing('paper', 'tio-mpc')['median_cost']:,.0f} " in text


def test_every_suite_has_one_table_and_a_changed_figure_is_put_right():
    text = SCRIPT["PAGES"][1].read_text(encoding="utf-8")
    assert sorted(found[2] for found in SCRIPT["BLOCK"].finditer(text)) == sorted(SUITES)
    score = f"{SUMMARIES['random']['agents'][0]['score']:,.0f} ["
    assert score in text
    assert SCRIPT["rewritten"](text.replace(score, "1 [")) == text


@pytest.mark.parametrize(
    ("suite", "agent"),
    [
        pytest.param(suite, agent, marks=[pytest.mark.slow] if replay["seconds"] > 0.2 else [])
        for suite, summary in SUMMARIES.items()
        for agent, replay in summary["replays"].items()
    ],
)
def test_a_published_agent_still_gives_its_stored_episodes(suite, agent):
    settings, scores = SUMMARIES[suite]["settings"], SUMMARIES[suite]["replays"][agent]["scores"]
    line = lay_out(load_scenario(SUITES[suite].scenario))
    chosen = [agent], len(scores), settings["first_seed"], settings["post_processor"]
    rows = [row for task in settle(Request(suite, *line, *chosen)).tasks() for row in perform(task)]
    # Versions of SCIP differ in which of several optimal plans they return.
    expected = pytest.approx(scores, 1e-4 if settings["post_processor"] == "scip" else 1e-9)
    assert [row.get("score", row["error"]) for row in rows] == expected, REMEDY


@pytest.mark.parametrize(
    ("flags", "message"),
    [(("--set", "horizon_months=2"), "not the suite's"), (("--first-seed", 10**6), "tuning")],
)
def test_only_a_suites_own_scenario_and_evaluation_seeds_are_published(railmaint, flags, message):
    few = ("--agents", "current", "--episodes", 1, "--jobs", 1, "--out", "out")
    railmaint("bench", "random", *few, *flags)
    with pytest.raises(InputError, match=message):
        SCRIPT["compact"](load_results(Path("out")))
