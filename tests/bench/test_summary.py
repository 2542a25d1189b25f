import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from railmaint_bench.folder import FIGURES, Stored
from railmaint_bench.intervals import mean_interval, ratio_interval, share_interval
from railmaint_bench.summary import summarise
from railmaint_env import load_scenario
from railmaint_reports.benchmark_page import benchmark_page
from railmaint_reports.leaderboard import benchmark_tables, headline_table

PENALTY = 4 * 21_000
# Each episode's cost, or its cost and its section-months over the limit, or its error.
RESULTS = {
    "random": [10, (10, 1), 10],
    "tio-mpc": [100, 200, 300],
    "threshold": [90, 190, 290],
    "hindsight": [5, 50, 5],
}


def row_of(agent, episode, result):
    row = {"agent": agent, "episode": episode, "seed": episode, "error": ""}
    if isinstance(result, str):
        return row | {"error": result}
    if agent == "bound":
        return row | {"score": result}
    cost, over = result if isinstance(result, tuple) else (result, 0)
    figures = {"objective": cost, "violation": 0.01 * over, "score": cost + PENALTY * over}
    return row | dict.fromkeys(FIGURES, 0) | figures


def summary_of(results=RESULTS, scenario="paper", **settings):
    rows = [
        row_of(agent, episode, result)
        for agent, episodes in results.items()
        for episode, result in enumerate(episodes)
        if result is not None
    ]
    usual = {
        "suite": "random",
        "agents": list(results),
        "episodes": max(map(len, results.values())),
        "first_seed": 0,
        "survey_sha256": "",
        "agent_sha256": {},
        "post_processor": "none",
        "scenario": load_scenario(scenario).model_dump(mode="json"),
    }
    return summarise(Stored(2, usual | settings, {}, rows)), rows


def standings(*arguments, **settings):
    return {each["agent"]: each for each in summary_of(*arguments, **settings)[0]["agents"]}


def test_every_agent_is_ranked_by_its_score_and_a_bound_is_not():
    agents = standings()
    ranks = [(name, each["rank"]) for name, each in agents.items()]
    assert ranks == [("hindsight", None), ("threshold", 1), ("tio-mpc", 2), ("random", 3)]
    assert (agents["random"]["score"], agents["random"]["cost"]) == (10 + PENALTY / 3, 10)
    assert agents["random"]["standing"] == "breaks the limit"


def test_a_rare_breach_does_not_unrank_a_cheaper_agent():
    agents = standings({"safe": [80_000] * 200, "bold": [(78_000, 1)] + [78_000] * 199})
    assert (agents["bold"]["rank"], agents["bold"]["over_limit"]) == (1, 0.005)


def test_differences_are_paired_by_episode():
    agents = standings()
    threshold, to_best = agents["threshold"], agents["tio-mpc"]["versus"]["threshold"]
    assert (threshold["difference"], threshold["difference_interval"]) == (-10, [-10, -10])
    assert threshold["ratio"] == threshold["versus"]["tio-mpc"]["ratio"] == pytest.approx(0.95)
    assert (to_best["difference"], to_best["difference_interval"]) == (10, [10, 10])


def test_the_route_has_two_references():
    results = {"campaign": [2, 2], "threshold": [4, 4], "lifecycle": [1, 1]}
    versus = standings(results, "route", suite="route")["lifecycle"]["versus"]
    ratios = {other: each["ratio"] for other, each in versus.items()}
    assert ratios == {"lifecycle": 1, "campaign": 0.5, "threshold": 0.25}


@pytest.mark.slow
@given(st.integers(0, 10**6), st.floats(0, 2))
def test_neighbours_are_tied_exactly_when_the_paired_t_test_cannot_separate_them(seed, shift):
    luck, noise = np.random.default_rng(seed).normal(size=(2, 12))
    a, b = 1000 + 100 * luck, 1000 + 100 * luck + noise + shift
    summary, rows = summary_of({"a": a.tolist(), "b": b.tolist()})
    first, second = summary["agents"]
    tied = stats.ttest_rel(a, b).pvalue >= 0.05
    assert (first["tied_with_previous"], second["tied_with_previous"]) == (False, tied)
    assert benchmark_tables(summary, rows)[0].rows[1][0] == ("=2" if tied else "2")


def test_the_margin_of_error_is_that_of_the_leaders():
    results = {"a": [100, 100, 100], "b": [101, 102, 103], "far": [1000, 5000, 9000]}
    summary, _ = summary_of(results)
    assert summary["resolution"] == pytest.approx(4.3027 / np.sqrt(3) / 100, rel=1e-4)
    alone = summary_of({"b": results["b"], "far": results["far"]})[0]
    assert alone["resolution"] == pytest.approx(4.3027 / np.sqrt(3) / 102, rel=1e-4)


def test_the_gap_counts_only_episodes_in_which_the_limit_was_kept():
    agents = standings()
    assert (agents["random"]["gap"], agents["tio-mpc"]["gap"]) == pytest.approx((1, 9))


def test_the_gap_to_the_bound_is_in_score_over_all_episodes():
    agents = standings(RESULTS | {"bound": [50, 100, 150]})
    assert (agents["bound"]["rank"], agents["bound"]["score"]) == (None, 100)
    assert "cost" not in agents["bound"]
    assert agents["tio-mpc"]["bound_gap_interval"] == pytest.approx([1, 1])
    assert agents["random"]["bound_gap"] == pytest.approx((10 + PENALTY / 3) / 100 - 1)
    assert "bound_gap" not in standings(RESULTS | {"bound": [50, "boom", 150]})["tio-mpc"]


def test_hindsight_is_labelled_for_what_it_proves():
    assert standings()["hindsight"]["standing"] == "optimum"
    assert standings(RESULTS, "network")["hindsight"]["standing"] == "lower bound"
    for agents in standings(post_processor="exact"), standings(RESULTS, "route"):
        assert agents["hindsight"]["standing"] == "foresight"
        assert "gap" not in agents["threshold"]


def test_an_agent_with_a_failed_episode_is_not_ranked_and_its_error_stays_text():
    summary, rows = summary_of(RESULTS | {"threshold": [90, 190, "<b>boom</b>"]})
    last = summary["agents"][-1]
    assert (last["agent"], last["standing"], last["rank"]) == ("threshold", "failed", None)
    assert "&lt;b&gt;boom" in benchmark_page(summary, rows)


def test_an_unfinished_benchmark_is_judged_on_the_episodes_in_common():
    results = {"ahead": [10, 10, 900], "behind": [20, 20, None], "late": [None, None, None]}
    summary, rows = summary_of(results)
    places = [(each["agent"], each["rank"], each.get("score")) for each in summary["agents"]]
    assert places == [("ahead", 1, 10), ("behind", 2, 20), ("late", None, None)]
    assert "ahead 3, behind 2, late 0" in benchmark_tables(summary, rows)[0].note


def test_seeds_that_reach_the_tuning_range_are_warned_of():
    assert not summary_of(first_seed=999_997)[0]["warnings"]
    assert "kept for tuning" in summary_of(first_seed=999_998)[0]["warnings"][0]


@pytest.mark.slow
def test_a_hundred_thousand_episodes_are_summarised():
    costs = np.random.default_rng(0).normal(80_000, 20_000, 100_000)
    agents = standings({"a": costs.tolist(), "b": (costs + 1).tolist()})
    low, high = agents["a"]["score_interval"]
    assert (high - low) / 2 == pytest.approx(1.96 * 20_000 / np.sqrt(100_000), rel=0.01)
    assert not agents["b"]["tied_with_previous"]


def test_intervals_match_the_textbook():
    values = np.random.default_rng(0).normal(100, 10, 40)
    assert mean_interval(values) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )
    assert share_interval(0, 100) == pytest.approx([0, 1.96**2 / (100 + 1.96**2)], abs=1e-4)


def test_the_interval_of_a_ratio_covers_it_19_times_in_20():
    generator = np.random.default_rng(0)
    theirs = generator.gamma(9, 10, (1000, 100))
    ours = theirs + generator.normal(9, 10, theirs.shape)
    intervals = np.array([ratio_interval(*pair) for pair in zip(ours, theirs, strict=True)])
    assert ((intervals[:, 0] < 1.1) & (intervals[:, 1] > 1.1)).mean() == pytest.approx(
        0.95, abs=0.02
    )


def test_the_paired_table_sets_each_agent_against_the_best_and_the_reference():
    paired = benchmark_tables(*summary_of({"tio-mpc": [20, 20], "a": [10, 10], "b": [40, 40]}))[1]
    assert paired.rows == [
        ("a", "tio-mpc", "+10", "2.000"),
        ("a", "b", "+30", "4.000"),
        ("tio-mpc", "a", "-10", "0.500"),
        ("tio-mpc", "b", "+20", "2.000"),
    ]


def test_one_breach_in_thousands_of_episodes_is_not_shown_as_none():
    leaderboard = benchmark_tables(*summary_of({"a": [(1, 1)] + [1] * 4999}))[0]
    assert leaderboard.rows[0][leaderboard.header.index("over the limit")].startswith("0.02%")


def test_the_note_says_which_margin_of_error_it_gives():
    close = benchmark_tables(*summary_of({"a": [99, 100, 101], "b": [100, 102, 104]}))[0]
    assert "margin of error of a paired difference is at most 2.48%" in close.note
    far = benchmark_tables(*summary_of({"a": [99, 100, 101], "b": [200, 202, 204]}))[0]
    assert "margin of error of the best score is 2.48%" in far.note


@pytest.mark.parametrize(("breaches", "shown"), [(1, ["tio-mpc", "threshold"]), (2, ["threshold"])])
def test_no_ratio_is_shown_to_a_reference_that_fails_the_suite(breaches, shown):
    mpc = [(30, 1)] * breaches + [30] * (3 - breaches)
    results = {"a": [10, 10, 10], "threshold": [20, 20, 20], "tio-mpc": mpc}
    summary, rows = summary_of(results, "safe", suite="safe")
    table = headline_table(summary)
    assert [name[2:] for name in table.header if name.startswith("×")] == shown
    assert ("no ratio to it is shown" in table.note) == ("tio-mpc" not in shown)
    assert {row[0] for row in benchmark_tables(summary, rows)[1].rows} == {"a", *shown}
    assert "tio-mpc" in summary["agents"][0]["versus"]  # the JSON keeps what it always had
