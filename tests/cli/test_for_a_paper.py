"""The leaderboard as Markdown and LaTeX, learning curves, and what ``train`` leaves behind."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from railmaint_reports.benchmark_page import _cost_against, _leaders
from railmaint_reports.learning_curve import band
from railmaint_reports.markup import latex, markdown_table
from railmaint_reports.tables import TextTable
from railmaint_solvers.agents.rl import training
from railmaint_solvers.agents.rl.curves import COLUMNS, read_curve, write_curve

STORED = Path(__file__).parents[1] / "stored"
TRAIN = ("train", "section-ppo", "--scenario", "route", "--set", "horizon_months=10")
TRAIN += ("--steps", 2000, "--out", "run")


def curve_of(*points, rule_cost=100):
    """From each point's steps, minutes and cost."""
    rows = ((steps, cost, 0, cost, minutes, rule_cost) for steps, minutes, cost in points)
    return [dict(zip(COLUMNS, row, strict=True)) for row in rows]


@pytest.mark.parametrize(("markup", "row_end"), [("markdown", " |"), ("latex", r" \\")])
def test_the_leaderboard_is_printed_alone_and_no_page_is_written(railmaint, markup, row_end):
    folder = Path(shutil.copytree(STORED / "bench-2", "old"))
    done = railmaint("report", folder, "--format", markup, "--out", "table.txt")
    assert done.out == Path("table.txt").read_text(encoding="utf-8")
    assert not (folder / "report.html").exists()
    rows = [line for line in done.out.splitlines() if line.endswith(row_end)]
    agents = railmaint("report", folder, "--json").json["agents"]
    for row, agent in zip(rows[1:], agents, strict=True):
        assert agent["agent"] in row
        assert f"{agent['score']:,.0f}" in row
    assert railmaint("report", folder, "--format", markup, "--json").status == 2


def test_a_users_names_stay_text():
    table = TextTable("t", ["agent", "× a_b"], [["a|b`c\n\\input{x}_%", "<b>[x](y)"]])
    assert markdown_table(table).splitlines()[2] == (r"| `` a\|b`c \input{x}_% `` | \<b>[x]\(y) |")
    assert r"a\textbar{}b`c \textbackslash{}input\{x\}\_\% &" in latex(table)
    assert r"agent & $\times$ a\_b \\" in latex(table)


def test_the_leaders_fill_their_own_picture_of_cost_against_risk(monkeypatch):
    results = [(420, 0.8), (430, 0.9), (440, 1.9), (590, 0.2), (3000, 2000)]
    agents = [
        {"agent": str(rank), "rank": rank, "score": cost, "cost": cost, "risk": risk}
        | {"cost_interval": None}
        for rank, (cost, risk) in enumerate(results, start=1)
    ]
    monkeypatch.setattr("railmaint_reports.benchmark_page.picture", lambda figure, _: figure)
    styles = {each["agent"]: ("black", "o") for each in agents}
    (axes,) = _cost_against(_leaders(agents), styles, "", "risk", "", 1).axes
    assert np.ptp(axes.get_xlim()) < 1.5 * (1.9 - 0.8)
    assert np.ptp(axes.get_ylim()) < 1.5 * (440 - 420)


def test_the_band_covers_only_what_every_seed_has_reached():
    curves = curve_of((0, 1, 10), (0, 3, 30)), curve_of((0, 2, 5), (0, 4, 5))
    minutes, costs = band(curves, "minutes", "cost")
    assert (minutes.tolist(), costs.tolist()) == ([2, 3], [[20, 30], [5, 5]])


def test_curves_gives_the_median_time_to_pass_the_rule_counting_seeds_that_never_do(railmaint):
    for seed, costs in enumerate([(90, 80), (110, 95), (120, 105)]):
        write_curve(Path(f"runs/{seed}"), curve_of((10, 1, costs[0]), (20, 2, costs[1])))
    assert "nothing matches" in railmaint("curves", "all=nowhere/*").err
    figures = railmaint("curves", "all=runs/*", "last=runs/[12]", "--out", "c.pdf", "--json").json
    assert [each["minutes_to_pass_the_rule"] for each in figures.values()] == [2, None]
    assert Path("c.pdf").read_bytes().startswith(b"%PDF")
    write_curve(Path("runs/other"), curve_of((10, 1, 5), rule_cost=7))
    assert "different scenarios" in railmaint("curves", "all=runs/*").err


def test_a_curve_without_minutes_is_drawn_against_its_steps(railmaint):
    Path("curve.csv").write_text("steps,cost,over_limit,penalised_cost\n10,5,0.5,9\n20,4,0,4\n")
    assert railmaint("curves", "old=curve.csv", "--json").json["old"]["minutes"] is None
    Path("curve.csv").write_text("steps,cost\n10,5\n")
    assert "a row has no over_limit" in railmaint("curves", "old=curve.csv").err


@pytest.mark.slow
def test_ctrl_c_leaves_the_curve_so_far_and_the_logs_and_minutes_go_on(railmaint, monkeypatch):
    def interrupt(keeper):
        if len(keeper._curve) == 2:
            raise KeyboardInterrupt
        return True

    with monkeypatch.context() as patch:
        patch.setattr(training._Keeper, "_on_step", interrupt)
        assert railmaint(*TRAIN).status == 130
    before = read_curve(Path("run/curve.csv"))
    assert len(before) == 2
    assert Path("run/curve.png").read_bytes().startswith(b"\x89PNG")

    curve = railmaint(*TRAIN, "--json").json["curve"]
    assert curve[:2] == before
    assert (np.diff([point["minutes"] for point in curve]) > 0).all()
    logs = EventAccumulator("run/tensorboard").Reload()
    logged = [each.value for each in logs.Scalars("validation/cost")]
    assert logged == pytest.approx([point["cost"] for point in curve])
    assert "train/value_loss" in logs.Tags()["scalars"]
