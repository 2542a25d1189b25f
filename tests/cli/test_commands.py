import shlex
import sys
from pathlib import Path

import pytest

from railmaint_bench import run_episode
from railmaint_cli.scenario_flags import ScenarioFlags
from railmaint_cli.train import bench_command
from railmaint_env import RailSquatEnv, load_scenario
from railmaint_reports import pictures
from railmaint_reports.episode_tables import closures_table, verdict

COMMANDS = [
    "run",
    "bench",
    "report",
    "train",
    "curves",
    "speed",
    "init",
    "plan",
    "programme",
    "done",
    "timetable",
    "fit",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_an_example_and_json(railmaint, command):
    text = railmaint(command, "--help").out
    assert f"Example: railmaint {command}" in text
    assert "json" in text


@pytest.mark.slow
def test_run_is_the_papers_loop_and_writes_figures_10_and_11(railmaint):
    result = railmaint("run", "--growth", "1,1,1,2,2,2,2,3,3,3", "--seed", 1, "--json").json
    assert (result["agent"], result["violation"]) == ("tio-mpc", 0)
    assert result["objective"] == pytest.approx(121_700, rel=0.05)
    ground = {each["month"] for each in result["interventions"] if each["action"] == "grind"}
    assert {each["month"] for each in result["closures"]} == ground
    assert {each["solver_status"] for each in result["closures"]} == {"optimal"}
    page = Path(result["report"]).read_text()
    assert page.count('src="data:image/png') == page.count("src=") == 5 + 2 * len(ground)


def test_run_and_bench_take_a_survey_with_its_flags(railmaint):
    Path("s.csv").write_text("track;Position (m);Lengte\nA;101500;30\nB;200000;30\n")
    flags = ("--survey", "s.csv", "--where", "track=A", "--set", "horizon_months=7", "--json")
    ran = railmaint("run", "--agent", "current", *flags).json
    assert ran["closures"][0]["slots"][0]["clusters_km"] == [[101.5, 102.5]]
    summary = railmaint(
        "bench", "random", "--agents", "current", "--episodes", 1, "--jobs", 1, *flags
    )
    assert summary.json["agents"][0]["grindings"] == ran["grindings"] == 2


@pytest.mark.slow
def test_train_writes_a_curve_and_a_policy_that_bench_takes(railmaint, monkeypatch):
    monkeypatch.setenv("SB3_LOGDIR", "stray")  # SB3 would otherwise use the temporary folder
    short = ("--set", "horizon_months=10", "--json")
    done = railmaint("train", "a2c", "--steps", 4000, *short)
    trained = done.json
    assert not Path("stray").exists()
    assert trained["command"].startswith("railmaint train a2c --steps 4000")
    assert Path(trained["policy"]).with_name("curve.png").read_bytes().startswith(b"\x89PNG")
    hint = shlex.split(done.err.rpartition("Next: railmaint ")[2])
    settings = railmaint(*hint, "--episodes", 1, "--jobs", 1, "--json").json["settings"]
    assert settings["agents"] == [trained["policy"], "threshold"]
    assert settings["scenario"]["horizon_months"] == 10


@pytest.mark.parametrize(
    ("scenario", "post_processor", "words"),
    [
        (None, "none", "random"),
        ("route", "none", "route"),
        ("unseen", "exact", "unseen --post-processor exact"),
        ("supplementary", "none", "random --scenario supplementary"),
        ("my line.toml", "none", "random --scenario 'my line.toml'"),
    ],
)
def test_train_points_to_the_problem_that_it_trained_on(scenario, post_processor, words):
    command = bench_command(Path("p.npz"), ScenarioFlags(scenario and [scenario]), post_processor)
    assert command == f"railmaint bench {words} --agents p.npz,threshold"


@pytest.mark.slow
def test_run_on_the_route_plays_the_planner_as_the_benchmark_does(railmaint):
    short = ("--set", "horizon_months=24", "--set", "line.sections=3", "--json")
    ran = railmaint("run", "--scenario", "route", *short).json
    ranked = railmaint(
        "bench", "route", "--agents", "lifecycle", "--episodes", 1, "--jobs", 1, *short
    ).json
    assert (ran["agent"], ran["closures"]) == ("lifecycle", [])
    assert ran["grindings"] > 0
    assert ran["score"] == ranked["agents"][0]["score"]


@pytest.mark.parametrize(
    ("agent", "settings"),
    [
        ("tio-mpc", ["mpc.sampled_scenarios=10000", "mpc.prediction_months=120"]),
        ("cyclic", ["cycles.max_first_month=10000", "cycles.max_period_months=10000"]),
    ],
)
def test_run_refuses_an_agents_settings_before_the_env_compiles(
    railmaint, monkeypatch, agent, settings
):
    monkeypatch.setattr(RailSquatEnv, "reset", lambda *_, **__: pytest.fail("it was reset"))
    done = railmaint("run", "--agent", agent, *(f"--set={each}" for each in settings))
    (line,) = done.err.strip().splitlines()
    assert (done.status, settings[0].partition("=")[0] in line) == (2, True)


def test_a_leaderboard_says_when_its_scenario_is_not_the_suites(railmaint):
    command = ("bench", "random", "--agents", "current", "--episodes", 1, "--jobs", 1)
    assert "not the suite's own" not in railmaint(*command).out
    assert "not the suite's own" in railmaint(*command, "--set", "costs.per_grinding=1").out


def test_a_month_of_grinding_without_a_slot_still_has_its_row():
    month = {"month": 4, "slots": [], "squats": 2, "untreated": 2, "disruption_cost": 0}
    table = closures_table([month | {"solver_status": "optimal"}])
    assert table.rows == [["4", "no slot", "", "", "2 of 2", "0.0", "optimal"]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --agent tiompc", "Did you mean 'tio-mpc'?"),
        ("run --agent gone.zip", "no model file gone.zip"),
        ("run --growth 1,4", "1 (fast)"),
        ("run --growth fast", "1 (fast)"),
        ("run --post-processor scipp", "Did you mean 'scip'?"),
        ("run --scenario gone.toml", "cannot read gone.toml"),
        ("run --scenario netwerk", "neither a file nor built in"),
        ("run --set horizon", "KEY=VALUE"),
        ("run --set limits.mean=3", "Did you mean 'limits.mean_mm'?"),
        ("run --where a=b", "need --survey"),
        ("run --out .", "it is a folder"),
        ("run --agent dqn --scenario network", "trained on 5 sections"),
        ("bench randon", "Did you mean 'random'?"),
        ("bench random --agents ppo,ppo", "each once"),
        ("bench paper --episodes 11", "1 to 10 episodes"),
        ("bench random --episodes 0", "at least 1"),
        ("bench random --episodes 1000000000000", "not fit in memory"),
        ("bench random --first-seed -1", "at least 0"),
        ("bench random --out x --extend --fresh", "give one of them"),
        ("bench random --agents current --out s.csv", "cannot write"),
        ("report gone", "not a folder from railmaint bench"),
        ("run --agent bound", "only in 'bench'"),
        ("bench random --extend", "--extend needs --out"),
        ("bench random --agents current --scheduler nonsense://x", "Dask scheduler"),
        ("train pop", "Did you mean 'ppo'?"),
        ("train dqn --scenario network", "too many to flatten"),
        ("plan gone.csv", "cannot read gone.csv"),
        ("plan s.csv --month March", "YYYY-MM"),
        ("plan s.csv --section-km 0", "above 0 km"),
        ("plan s.csv --grindings-used 1,2", "2 values for 1 sections"),
        ("plan s.csv --agent hindsight", "needs the future"),
        ("plan s.csv --out s.csv", "cannot write"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(railmaint, arguments, message):
    Path("s.csv").write_text("position_km,length_mm\n1,20\n")
    done = railmaint(*arguments.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err.splitlines()[-1]


@pytest.mark.parametrize(
    ("arguments", "module", "extra"),
    [
        ("train ppo", "stable_baselines3", "rl"),
        ("bench random --agents current --scheduler x", "distributed", "cluster"),
    ],
)
def test_a_missing_extra_is_named(railmaint, monkeypatch, arguments, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    done = railmaint(*arguments.split())
    assert (done.status, f"'.[{extra}]'" in done.err) == (2, True)


def test_a_run_of_hindsight_is_labelled_a_bound(railmaint):
    flags = ("--agent", "hindsight", "--post-processor", "none", "--set", "horizon_months=2")
    assert "a bound and not a policy" in railmaint("run", *flags).out


@pytest.mark.parametrize(
    ("scenario", "keys", "words"),
    [
        ("paper", {"limit on the mean"}, "The limit was kept"),
        ("safe", {"limit on the mean", "limit on a squat", "longest squat"}, "The limit was kept"),
        (
            "route",
            {"restriction above", "longest squat", "speed restriction", "spot repairs"},
            "no hard limit",
        ),
    ],
)
def test_a_run_shows_the_limits_in_force_and_no_other(monkeypatch, scenario, keys, words):
    episode = run_episode("threshold", load_scenario({"horizon_months": 12}, scenario))
    monkeypatch.setattr(pictures, "picture", lambda figure, _: figure)
    (legend,) = pictures.condition_picture(episode, 0).legends
    assert {text.get_text() for text in legend.get_texts()} == {
        "mean",
        "grinding",
        "replacement",
    } | keys
    assert words in verdict(episode)


@pytest.mark.slow
def test_a_run_and_a_benchmark_on_the_corridor_account_for_jobs_and_inspections(railmaint):
    short = ("--set", "horizon_months=18")
    command = ("run", "--scenario", "corridor", "--agent", "hotspot", *short)
    episode = railmaint(*command, "--json").json
    spent = episode["grinding_spend"] + episode["replacement_spend"]
    assert sum(job["cost"] for job in episode["jobs"]) == pytest.approx(spent)
    inspected = [each for each in episode["interventions"] if each["action"] == "inspect"]
    assert len(inspected) == episode["inspections"] > 0
    flags = ("--agents", "hotspot", "--episodes", 1, "--jobs", 1, "--json")
    (row,) = railmaint("bench", "corridor", *flags, *short).json["agents"]
    assert row["inspections"] == episode["inspections"]
    assert sum(row[key] for key in row if key.endswith("_share")) == pytest.approx(1)
