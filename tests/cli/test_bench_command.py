import csv
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

import railmaint_solvers

BIN = Path(sys.executable).parent
QUICK = ("bench", "random", "--jobs", 1, "--out", "out")
AGENTS = """
import os, time

class Raises:
    def __init__(self, scenario, seed): ...
    def act(self, situation):
        print("chatter")
        raise RuntimeError("out of sand")

class Dies(Raises):
    def act(self, situation):
        os._exit(3)

class Slow(Raises):
    def act(self, situation):
        time.sleep(0.005)
        return 1 * (situation.mean_mm > 30)
"""
FROM_FILES = """
from pathlib import Path
from helper import LOWER_MM

class Agent:
    depends_on = ["weights.txt"]
    def __init__(self, scenario, seed):
        # A worker must run the copy that it was sent, though here it could read the original.
        assert Path.cwd().name != "elsewhere" or not Path(__file__).with_name("log").exists()
        self.limit_mm = float(Path(__file__).with_name("weights.txt").read_text()) - LOWER_MM
    def act(self, situation):
        return 1 * (situation.mean_mm > self.limit_mm)
"""


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    """Agents that misbehave, found as installed ones are, by this process and its children."""
    info = tmp_path / "site" / "odd_agents-1.dist-info"
    info.mkdir(parents=True)
    (info.parent / "odd_agents.py").write_text(AGENTS)
    (info / "METADATA").write_text("Name: odd-agents\nVersion: 1\n")
    points = [f"{name.lower()} = odd_agents:{name}" for name in ("Raises", "Dies", "Slow")]
    (info / "entry_points.txt").write_text("\n".join(["[railmaint.agents]", *points]))
    monkeypatch.syspath_prepend(info.parent)
    monkeypatch.setenv("PYTHONPATH", str(info.parent))
    yield
    sys.modules.pop("odd_agents", None)


def heed_ctrl_c():
    """A job in the background of a script ignores SIGINT, and so would its children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture
def start():
    """Start commands in the background, each killed with its children after the test."""
    started = []

    def launch(*command, **options):
        arguments = [BIN / command[0], *map(str, command[1:])]
        options |= {"start_new_session": True, "preexec_fn": heed_ctrl_c}
        started.append(subprocess.Popen(arguments, **options))
        return started[-1]

    yield launch
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def results(folder):
    with Path(folder, "episodes.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [{k: v for k, v in row.items() if not k.startswith("seconds")} for row in rows]


def saved(folder):
    path = Path(folder, "rows.jsonl")
    return set(path.read_text().split("\n")[:-1] if path.exists() else ())


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_writes_the_rows_the_summary_and_a_self_contained_report(railmaint):
    summary = railmaint(*QUICK, "--agents", "current,threshold", "--episodes", 2, "--json").json
    rows = results("out")
    assert [(row["agent"], row["episode"], row["seed"]) for row in rows] == [
        (agent, seed, seed) for seed in "01" for agent in ("current", "threshold")
    ]
    assert (rows[0]["grindings"], rows[0]["replacements"]) == ("45", "5")
    mean = (float(rows[1]["objective"]) + float(rows[3]["objective"])) / 2
    assert summary["agents"][0]["cost"] == pytest.approx(mean)
    assert json.loads(Path("out/summary.json").read_text()) == summary
    assert "pyscipopt" in summary["versions"]
    page = Path("out/report.html").read_text()
    assert page.count('src="data:image/png') == page.count("src=") == 2


@pytest.mark.slow
def test_the_paper_suite_goes_through_scip_and_prints_the_published_figures(railmaint):
    done = railmaint("bench", "paper", "--agents", "exact-mpc,cyclic", "--episodes", 1, "--jobs", 1)
    assert "post-processor: scip" in done.out
    assert "(124,397)" in done.out  # 36.12% of 344,400
    assert "(0.26%)" in done.out


@pytest.mark.slow
def test_the_supplementary_suite_shows_the_closures(railmaint):
    done = railmaint("bench", "supplementary", "--episodes", 1, "--jobs", 1)
    assert "Track closures of tio-mpc in run 1" in done.out


@pytest.mark.parametrize(
    "change",
    [
        ("--episodes", 2),
        ("--agents", "current"),
        ("--post-processor", "exact"),
        ("--set", "costs.per_grinding=1"),
    ],
)
def test_other_settings_are_refused_and_change_nothing(railmaint, change):
    command = (*QUICK, "--agents", "threshold", "--episodes", 1)
    railmaint(*command)
    before = saved("out"), results("out")
    refused = railmaint(*command, *change)
    assert (refused.status, "other settings" in refused.err) == (2, True)
    assert (saved("out"), results("out")) == before


def test_extend_adds_agents_and_episodes_but_nothing_else(railmaint):
    railmaint(*QUICK, "--agents", "threshold", "--episodes", 1)
    before = saved("out")
    more = (*QUICK, "--agents", "threshold,current", "--episodes", 2, "--extend")
    assert railmaint(*more, "--post-processor", "exact").status == 2
    assert railmaint(*more).status == 0
    assert before <= saved("out")
    assert len(results("out")) == 4


@pytest.mark.usefixtures("plugins")
@pytest.mark.slow
def test_an_agent_that_raises_or_dies_fails_its_own_rows_and_the_status(railmaint):
    agents = ("--agents", "raises,dies,threshold", "--episodes", 2, "--json")
    done = railmaint("bench", "random", "--jobs", 2, "--out", "out", *agents)
    assert done.status == 1
    assert [each["failed"] for each in json.loads(done.out)["agents"]] == [0, 2, 2]
    errors = ["RuntimeError: out of sand (odd_agents.py, line 8)", "the worker process died", ""]
    assert [row["error"] for row in results("out")] == errors * 2


@pytest.mark.usefixtures("plugins")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_the_same_command_resumes_after_ctrl_c_or_a_kill(railmaint, start, stop):
    command = ("bench", "random", "--agents", "slow", "--episodes", 10)
    process = start("railmaint", *command, "--jobs", 2, "--out", "out")
    wait_until(lambda: saved("out"))
    process.send_signal(stop)
    assert process.wait() != 0
    kept = saved("out")
    assert len(kept) < 10
    assert railmaint(*command, "--jobs", 1, "--out", "out").status == 0
    assert kept <= saved("out")
    railmaint(*command, "--jobs", 1, "--out", "whole")
    assert results("out") == results("whole")


@pytest.fixture
def cluster(start, tmp_path):
    """A scheduler's address, and a way to start a worker in a folder of its own."""
    from distributed import Client

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    start("dask", "scheduler", "--port", port, *local)
    Client(address, timeout=120, set_as_default=False).close()
    (tmp_path / "elsewhere").mkdir()
    command = ("dask", "worker", address, "--nthreads", 1, "--no-nanny", *local)
    return address, lambda: start(*command, cwd=tmp_path / "elsewhere")


@pytest.mark.slow
def test_dask_waits_for_a_worker_and_sends_it_an_agents_files(railmaint, start, cluster):
    address, start_worker = cluster
    Path("mine.py").write_text(FROM_FILES)
    Path("helper.py").write_text("LOWER_MM = 5")
    Path("weights.txt").write_text("30")
    command = ("bench", "random", "--agents", "mine.py:Agent,mine:Agent,current", "--episodes", 3)
    with Path("log").open("w") as log:
        run = start("railmaint", *command, "--scheduler", address, "--out", "cluster", stderr=log)
    wait_until(lambda: "Waiting for a first worker" in Path("log").read_text())
    start_worker()
    assert run.wait(timeout=180) == 0, Path("log").read_text()
    Path("helper.py").write_text("LOWER_MM = 10")
    before = results("cluster")
    assert start("railmaint", *command, "--scheduler", address, "--out", "cluster").wait() == 0
    assert start("railmaint", *command, "--jobs", 1, "--out", "local").wait() == 0
    assert before != results("cluster") == results("local")
    assert not list(Path(tempfile.gettempdir()).glob("railmaint-agent-*"))


@pytest.mark.slow
def test_dask_refuses_a_worker_with_other_code(railmaint, cluster, tmp_path, monkeypatch):
    address, start_worker = cluster
    copy = shutil.copytree(railmaint_solvers.__path__[0], tmp_path / "site" / "railmaint_solvers")
    rules = copy / "agents" / "rules.py"
    rules.write_text(rules.read_text().replace("== 0", "== 1"))
    monkeypatch.setenv("PYTHONPATH", str(copy.parent))
    start_worker()
    done = railmaint(*QUICK, "--agents", "current", "--episodes", 1, "--scheduler", address)
    assert (done.status, "does not run the same railmaint" in done.err) == (2, True)
    assert not saved("out")


@pytest.mark.usefixtures("plugins")
@pytest.mark.slow
def test_dask_gives_the_local_results_though_a_worker_is_lost(railmaint, start, cluster):
    from distributed import Client

    address, start_worker = cluster
    workers = [start_worker() for _ in "ab"]
    command = ("bench", "random", "--agents", "slow,random,exact-mpc", "--episodes", 10)
    with Client(address, timeout=120, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        run = start("railmaint", *command, "--scheduler", address, "--out", "cluster")
        wait_until(lambda: len(saved("cluster")) >= 2 and all(client.processing().values()))
        workers[0].kill()
        assert len(saved("cluster")) < 30
        assert run.wait(timeout=180) == 0
        assert len(client.nthreads()) == 1
    railmaint(*command, "--jobs", 1, "--out", "local")
    assert results("cluster") == results("local")


@pytest.mark.slow
def test_a_third_party_agent_is_installed_with_pip_and_seen_in_bench(
    railmaint, tmp_path, monkeypatch
):
    example = Path(__file__).parents[2] / "examples" / "plugin"
    install = ["install", "-q", "--no-build-isolation", "--target", tmp_path / "site", example]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    command = (*QUICK, "--agents", "longest-squat", "--episodes", 1, "--json")
    assert railmaint(*command).status == 2
    monkeypatch.syspath_prepend(tmp_path / "site")
    (agent,) = railmaint(*command).json["agents"]
    assert (agent["agent"], agent["severe_squat_months"]) == ("longest-squat", 0)


@pytest.mark.usefixtures("plugins")
def test_results_are_reused_openly_and_not_once_the_agents_code_has_changed(railmaint, tmp_path):
    command = (*QUICK, "--agents", "slow", "--episodes", 1)
    assert "Reusing" not in railmaint(*command).err
    assert "Reusing 1 of 1 episodes" in railmaint(*command).err
    (tmp_path / "site" / "odd_agents.py").write_text(AGENTS.replace("> 30", "> 20"))
    assert "slow has changed" in railmaint(*command).err


def test_reusing_results_from_another_version_of_a_library_is_warned_of(railmaint):
    command, path = (*QUICK, "--agents", "current", "--episodes", 1), Path("out/settings.json")
    railmaint(*command)
    assert "played with" not in railmaint(*command).err
    settings = json.loads(path.read_text())
    settings["versions"]["numpy"] = "1.0"
    path.write_text(json.dumps(settings))
    assert "played with numpy 1.0. " in railmaint(*command).err


@pytest.mark.usefixtures("plugins")
@pytest.mark.slow
def test_a_folder_takes_one_benchmark_at_a_time(railmaint, start):
    command = (*QUICK, "--agents", "slow", "--episodes", 1000)
    first = start("railmaint", *command)
    wait_until(lambda: saved("out"))
    for more in (), ("--fresh",), ("--set", "costs.per_grinding=1"):
        second = railmaint(*command, *more)
        assert (second.status, "another benchmark is running" in second.err) == (2, True)
    assert "unfinished" in railmaint("report", "out").out
    first.kill()
    first.wait()
    assert railmaint(*QUICK, "--agents", "current", "--episodes", 1, "--fresh").status == 0


@pytest.mark.slow
def test_threshold_costs_80_123_over_5000_episodes_in_a_few_files(railmaint):
    summary = railmaint(*QUICK, "--agents", "threshold", "--episodes", 5000, "--json").json
    assert round(summary["agents"][0]["cost"]) == 80_123
    assert len(list(Path("out").rglob("*"))) <= 6


def test_first_seed_gives_the_later_episodes_of_a_longer_run(railmaint):
    railmaint(*QUICK, "--agents", "threshold", "--episodes", 4)
    whole = results("out")
    later = (*QUICK, "--agents", "threshold", "--episodes", 2, "--first-seed", 2)
    assert "other settings (episodes, first_seed)" in railmaint(*later).err
    assert "Reusing" not in railmaint(*later, "--fresh").err
    assert results("out") == [row | {"episode": str(i)} for i, row in enumerate(whole[2:])]


def test_tuning_seeds_are_warned_of_wherever_the_results_go(railmaint):
    done = railmaint(*QUICK, "--agents", "current", "--episodes", 1, "--first-seed", 1_000_000)
    for text in done.err, done.out, Path("out/report.html").read_text():
        assert "kept for tuning" in text


def test_fresh_spares_a_folder_that_is_not_a_benchmarks(railmaint):
    Path("out").mkdir()
    Path("out/settings.json").write_text('{"theme": "dark"}')
    assert railmaint(*QUICK, "--agents", "current", "--episodes", 1, "--fresh").status == 2
    assert Path("out/settings.json").read_text() == '{"theme": "dark"}'


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("network --agents threshold,dqn", "dqn cannot run: dqn was trained on 5 sections"),
        ("lifetime --agents hindsight", "hindsight cannot run"),
        ("route --agents bound", "bound cannot run"),
        ("paper --agents bound --post-processor none", "only for random growth"),
        (
            "random --agents exact-mpc --set mpc.prediction_months=60 "
            "--set mpc.control_months=60 --set mpc.max_interventions=9,9",
            "exact-mpc cannot run",
        ),
    ],
)
def test_an_agent_that_refuses_the_scenario_gives_one_line_and_no_rows(
    railmaint, arguments, message
):
    done = railmaint("bench", *arguments.split())
    (line,) = done.err.splitlines()
    assert (done.status, message in line, Path("results").exists()) == (2, True, False), line


def test_the_route_shows_repairs_restrictions_and_spending(railmaint):
    flags = ("--agents", "threshold,do-nothing", "--episodes", 2, "--set", "horizon_months=24")
    done = railmaint("bench", "route", *flags, "--jobs", 1, "--out", "out")
    neglect = results("out")[1]
    assert (neglect["campaigns"], neglect["grinding_spend"]) == ("0", "0.0")
    assert float(neglect["repair_spend"]) == 150 * int(neglect["repairs"]) > 0
    assert "on restrictions" in done.out
    for agent in json.loads(Path("out/summary.json").read_text())["agents"]:
        assert sum(agent[key] for key in agent if key.endswith("_share")) == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suite", "scenario", "method"),
    [("random", "paper", "rollouts"), ("route", "route", "decomposition")],
)
def test_a_run_and_a_benchmark_say_which_method_lifecycle_used(railmaint, suite, scenario, method):
    short = ("--set", "horizon_months=2", "--post-processor", "none")
    run = ("run", "--agent", "lifecycle", "--scenario", scenario, *short)
    assert f"The agent planned by {method}." in railmaint(*run).out
    assert railmaint(*run, "--json").json["method"] == method
    agents = ("--agents", "lifecycle,threshold", "--episodes", 2, "--jobs", 1)
    out = railmaint("bench", suite, *agents, *short).out
    assert re.findall(r"(\S+) planned by (\w+)", out) == [("lifecycle", method)]
