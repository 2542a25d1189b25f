"""Agents in users' own files and modules."""

import csv
import sys
from pathlib import Path

import pytest

from railmaint_env import Scenario
from railmaint_solvers import make_agent

BENCH = ("bench", "random", "--episodes", 2, "--jobs", 1, "--set", "horizon_months=3", "--json")
AGENT = """
from pathlib import Path

class Agent:
    depends_on = ["weights.txt"]

    def __init__(self, scenario, seed):
        self.action = int(Path(__file__).with_name("weights.txt").read_text())

    def act(self, situation):
        from my_helper import SECTIONS

        return [self.action * (i < SECTIONS) for i in range(len(situation.mean_mm))]
"""
BATCH_AGENT = """
class Agent:
    def __init__(self, scenario, seed):
        self.notes = {}

    def act_batch(self, situations):
        print("thinking")
        self.notes["idle"] = situations.month + 1
        return 0 * situations.grindings_used

    def reasons(self):
        return ["It is idle."]
"""


@pytest.fixture(autouse=True)
def own_imports(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)


def write_agent(folder=".", action=2, sections=1, name="mine"):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, f"{name}.py").write_text(AGENT)
    Path(folder, "weights.txt").write_text(str(action))
    Path(folder, "my_helper.py").write_text(f"SECTIONS = {sections}")


def replacements(done):
    return {each["agent"]: each["replacements"] for each in done.json["agents"]}


def rows_of(agent, folder):
    with Path(folder, "episodes.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["agent"] == agent]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mine.py:Agent", "mine:Agent"])
def test_run_bench_plan_and_make_agent_take_a_file_or_a_module(railmaint, name):
    write_agent()
    Path("s.csv").write_text("position_km,length_mm\n1,20\n")
    assert replacements(railmaint(*BENCH, "--agents", name)) == {name: 3}
    ran = railmaint("run", "--agent", name, "--set", "horizon_months=2", "--json")
    assert ran.json["replacements"] == 2
    assert railmaint("plan", "s.csv", "--agent", name, "--json").json["agent"] == name
    assert make_agent(name, Scenario()).action == 2


def test_two_agents_with_helpers_of_one_name_each_get_their_own(railmaint):
    write_agent("a", sections=1)
    write_agent("b", sections=2)
    done = railmaint(*BENCH, "--agents", "a/mine.py:Agent,b/mine.py:Agent")
    assert replacements(done) == {"a/mine.py:Agent": 3, "b/mine.py:Agent": 6}


def test_a_file_named_as_a_library_displaces_nothing(railmaint):
    write_agent(name="random")
    library = sys.modules["random"]
    assert replacements(railmaint(*BENCH, "--agents", "random.py:Agent")) == {"random.py:Agent": 3}
    assert sys.modules["random"] is library


@pytest.mark.parametrize(("change", "expected"), [({"action": 0}, 0), ({"sections": 3}, 9)])
def test_changed_weights_or_helpers_run_that_agent_again_and_no_other(railmaint, change, expected):
    command = (*BENCH, "--agents", "mine.py:Agent,current")
    write_agent()
    railmaint(*command)
    (folder,) = Path("results").iterdir()
    before = rows_of("current", folder)
    reused = railmaint(*command).err
    assert "Reusing 2 episodes of mine.py:Agent" in reused
    assert "mine.py, my_helper.py, weights.txt" in reused
    write_agent(**change)
    done = railmaint(*command)
    assert replacements(done)["mine.py:Agent"] == expected
    assert "Reusing 2 of 4 episodes" in done.err
    assert rows_of("current", folder) == before  # down to the seconds


def test_a_failing_agent_once_mended_resumes_its_folder(railmaint):
    command = (*BENCH, "--agents", "mine.py:Agent,current", "--out", "out")
    write_agent(action=7)
    assert railmaint(*command).status == 1
    assert [each["failed"] for each in railmaint("report", "out", "--json").json["agents"]] == [
        0,
        2,
    ]
    write_agent()
    assert replacements(railmaint(*command)) == {"mine.py:Agent": 3, "current": 0}


def test_an_agent_that_changes_during_the_run_is_warned_of(railmaint):
    write_agent()
    learns = "Path('weights.txt').write_text('0'); from my_helper"
    Path("mine.py").write_text(AGENT.replace("from my_helper", learns))
    command = (*BENCH, "--agents", "mine.py:Agent", "--out", "out")
    for done in railmaint(*command), railmaint("report", "out", "--json"):
        assert "changed during the run" in done.json["warnings"][0]
    Path("weights.txt").write_text("2")
    assert "Reusing" not in railmaint(*command).err


@pytest.mark.parametrize(
    ("name", "code", "message"),
    [
        ("mine", AGENT, "file.py:Name or module:Name"),
        ("mine.py", AGENT, "as in mine.py:Agent"),
        ("gone.py:Agent", AGENT, "no agent file gone.py"),
        ("gone:Agent", AGENT, "no module 'gone'"),
        ("mine.py:Agnet", AGENT, "Did you mean 'Agent'?"),
        ("mine.py:Agent", AGENT, "weights.txt, which does not exist"),
        ("mine.py:Agent", AGENT.replace('["weights.txt"]', "3"), "a list of paths"),
        ("mine.py:Agent", "Agent = 3", "a class or a function"),
        ("mine.py:Agent", "\nimport gone", "No module named 'gone' (mine.py, line 2)"),
        ("mine.py:Agent", "def (", "SyntaxError"),
    ],
)
def test_an_agent_that_cannot_be_loaded_gets_one_line(railmaint, name, code, message):
    Path("mine.py").write_text(code)
    done = railmaint(*BENCH, "--agents", name)
    (line,) = done.err.splitlines()
    assert (done.status, message in line) == (2, True), line
    assert not Path("results").exists()


def test_an_error_while_playing_names_the_agents_file_and_line(railmaint):
    write_agent(sections="None")
    done = railmaint(*BENCH, "--agents", "mine.py:Agent", "--first-seed", 7)
    last = done.err.splitlines()[-1]
    assert "on seed 7: TypeError" in last
    assert last.endswith("(mine.py, line 13)")


def test_an_agent_with_only_act_batch_keeps_its_notes_and_reasons(railmaint):
    Path("mine.py").write_text(BATCH_AGENT)
    (standing,) = railmaint(*BENCH, "--agents", "mine.py:Agent").json["agents"]
    assert standing["notes"] == {"idle": 2 * 3}
    assert make_agent("mine.py:Agent", Scenario()).reasons() == ["It is idle."]


def test_an_agents_prints_do_not_spoil_the_json_of_run(railmaint):
    Path("mine.py").write_text(BATCH_AGENT)
    done = railmaint("run", "--agent", "mine.py:Agent", "--set", "horizon_months=1", "--json")
    assert (done.json["notes"], "thinking" in done.err) == ({"idle": 1}, True)
