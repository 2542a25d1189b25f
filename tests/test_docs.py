"""The examples, and the snippets of the README and the docs, run as a user would run them."""

import re
import runpy
import shlex
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SNIPPETS = {
    f"{page.name}-{number}": code
    for page in PAGES
    for number, code in enumerate(re.findall(r"(?s)```python\n(.*?)```", page.read_text()))
}


@pytest.fixture
def example(tmp_path, monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        return runpy.run_path(str(ROOT / "examples" / name)), capsys.readouterr().out

    return run


@pytest.mark.parametrize("code", SNIPPETS.values(), ids=SNIPPETS)
def test_a_snippet_runs_and_its_own_assertions_hold(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {"__name__": "__main__"})
    assert "assert " in code or capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_every_function_named_by_its_file_exists(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for name, target in re.findall(r"\[`([\w.]+)`\]\(([^)]+\.py)\)", text):
        if not name.endswith(".py"):
            source = (page.parent / target).read_text()
            assert all(re.search(rf"(def|class) {part}\b", source) for part in name.split(".")), (
                name
            )


def test_every_page_is_in_the_sites_navigation_once(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    groups = import_module("build_site").navigation()
    listed = [name for names in groups.values() for name in names]
    assert sorted(listed) == sorted(page.stem for page in ROOT.glob("docs/*.md"))


def test_each_edit_on_the_contributors_page_has_one_place_in_its_file():
    page = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    steps = re.findall(r"(?s)\nIn \[`\S+`\]\((\S+)\):\n((?:\n```diff\n.*?```\n)+)", page)
    assert len(steps) == 5
    for path, blocks in steps:
        source = (ROOT / "docs" / path).read_text("utf-8")
        for block in re.findall(r"(?s)```diff\n(.*?)```", blocks):
            before = "".join(line[1:] for line in block.splitlines(True) if line[0] != "+")
            assert source.count(before) == 1, before


def test_the_citation_has_the_projects_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert f"\nversion: {project['version']}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["first-agent.md", "first-order.md"])
def test_a_walk_through_runs_and_prints_what_it_shows(railmaint, monkeypatch, name):
    monkeypatch.setattr(sys, "path", list(sys.path))  # an agent's folder is added to it
    page, printed = (ROOT / "docs" / name).read_text("utf-8"), []
    for file, content in re.findall(r"(?s)`(\S+)`:\n\n```(?:csv|py)\n(.*?)```", page):
        Path(file).write_text(content, "utf-8")
    for block in re.findall(r"(?s)```sh\n(.*?)```", page):
        for command in block.replace("\\\n", "").splitlines():
            done = railmaint(*shlex.split(command, comments=True)[1:])
            assert done.status == 0, done.err
            printed += done.out.splitlines()
    shown = "".join(re.findall(r"(?s)```text\n(.*?)```", page)).splitlines()
    assert len(shown) > 5
    assert [line for line in shown if line not in printed] == []


@pytest.mark.slow
def test_the_controller_keeps_ballast_in_its_limit_with_three_kinds_of_work(example):
    names, out = example("ballast_tamping.py")
    assert names["roughest_mm"] <= names["LIMIT_MM"]
    assert all(work in out for work in ("tamp", "blow stone", "renew"))


def test_an_agent_of_ones_own_is_compared_with_a_built_in_one(example):
    assert len(re.findall(r"cost [\d,]+, violation 0.00%", example("own_agent.py")[1])) == 2


def test_ppo_trains_and_its_model_is_run(example):
    names, out = example("train_ppo.py", "4000")
    assert names["model"].num_timesteps >= 4000
    assert re.fullmatch(r"cost [\d,]+\n", out)


@pytest.mark.slow
def test_the_search_on_branches_beats_the_most_eager_of_its_rules(example):
    names, out = example("rollout_search.py")
    assert out.count("treat above") == 10
    env, eager_mm = names["env"], min(names["THRESHOLDS_MM"])
    _, eager_return = names["follow"](env, env.reset(seed=0)[0], eager_mm, 60)
    assert names["total"] > eager_return
