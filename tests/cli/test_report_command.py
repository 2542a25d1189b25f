import json
import shutil
from pathlib import Path

import pytest

from railmaint_bench.folder import read_folder
from railmaint_env import InputError

STORED = Path(__file__).parents[1] / "stored"


def copy_of(name):
    return Path(shutil.copytree(STORED / name, "old"))


def data_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "report.html")
    return {path: path.read_bytes() for path in files}


@pytest.mark.parametrize("name", ["bench-1", "bench-2", "bench-3"])
def test_a_stored_folder_gives_its_own_figures_and_only_the_page_is_written(railmaint, name):
    folder = copy_of(name)
    before, stored = data_in(folder), json.loads((folder / "summary.json").read_text())
    summary = railmaint("report", folder, "--json").json
    assert summary["versions"] == stored["versions"]
    for now, then in zip(summary["agents"], stored["agents"], strict=True):
        assert now.keys() >= then.keys()
        for key in then.keys() - {"cost_interval", "versus"}:
            assert now[key] == pytest.approx(then[key]), key
    assert data_in(folder) == before
    assert "data:image/png" in (folder / "report.html").read_text()


def test_version_1_has_no_score_where_a_limit_was_passed(railmaint):
    folder = copy_of("bench-1")
    (agent,) = railmaint("report", folder, "--json").json["agents"]
    assert agent["score"] == agent["cost"]
    path = next(folder.glob("episodes/*-1.json"))
    path.write_text(path.read_text().replace('"violation": 0.0', '"violation": 0.01'))
    (agent,) = railmaint("report", folder, "--json").json["agents"]
    assert ("score" in agent, agent["rank"], agent["over_limit"]) == (False, None, 0.5)
    assert "No score and no rank for current" in railmaint("report", folder).out


def test_version_1_opens_unfinished_and_with_its_failures(railmaint):
    folder = copy_of("bench-1")
    next(folder.glob("episodes/*-1.json")).unlink()
    table = (folder / "episodes.csv").read_text().splitlines()
    (folder / "episodes.csv").write_text("\n".join([*table[:2], f"current,1,1{',' * 12}boom"]))
    assert railmaint("report", folder, "--json").json["agents"][0]["errors"] == ["boom"]
    (folder / "episodes.csv").unlink()
    (folder / "summary.json").unlink()
    assert "unfinished. Of 2 episodes each, it has: current 1" in railmaint("report", folder).out


def test_a_row_cut_short_by_a_kill_is_left_out_but_other_damage_is_named(railmaint):
    rows = copy_of("bench-2") / "rows.jsonl"
    rows.write_text(rows.read_text()[:-20])
    assert "unfinished" in railmaint("report", "old").out
    rows.write_text(rows.read_text().replace('"objective"', '"cost"', 1))
    done = railmaint("report", "old")
    assert (done.status, "line 2 of old/rows.jsonl is damaged" in done.err) == (2, True)


def test_bench_leaves_a_folder_of_an_earlier_release_alone_unless_told_to_discard_it(railmaint):
    folder = copy_of("bench-1")
    before = data_in(folder)
    command = (
        "bench",
        "random",
        "--agents",
        "current",
        "--episodes",
        2,
        "--jobs",
        1,
        "--out",
        "old",
    )
    assert "railmaint report" in railmaint(*command).err
    assert data_in(folder).items() >= before.items()
    assert railmaint(*command, "--fresh").status == 0
    assert not (folder / "episodes").exists()


def test_rows_open_with_any_line_ending_but_not_with_a_figure_that_is_no_number(tmp_path):
    folder = shutil.copytree(STORED / "bench-2", tmp_path / "old")
    text, whole = (folder / "rows.jsonl").read_text(), read_folder(folder).rows
    for ending in "\r", "\r\n":
        (folder / "rows.jsonl").write_bytes(text.replace("\n", ending).encode("utf-8-sig"))
        assert read_folder(folder).rows == whole
    (folder / "rows.jsonl").write_text(text.replace(str(whole[0]["score"]), "NaN"))
    with pytest.raises(InputError, match="line 1"):
        read_folder(folder)
