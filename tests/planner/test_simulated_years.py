"""The planner keeps its own books from files. Here they are held against the simulator's."""

import runpy
from pathlib import Path

import pytest

from railmaint_env.model import Line
from railmaint_env.readers import read_history
from railmaint_planner.condition.wear import wear_of

SCRIPT = Path(__file__).parents[2] / "scripts" / "measure_orders.py"
TRACK_KM = 10.0
PRICES = {
    "costs": {"per_grinding_km": 140.0, "per_replacement_km": 1500.0},
    "campaigns": {"enabled": True, "cost": 130.0, "max_sections": 10_000},
    "jobs": {"night_cost": 0.0, "grinding_job_cost": 17.0, "renewal_job_cost": 230.0},
}


def wear_by_piece(history):
    """The grindings that the planner reads from a history, for each 250 m of each track."""
    pieces = Line(start_km=0.0, end_km=TRACK_KM, sections=40, grindings_used=0)
    jobs = read_history(history).jobs
    by_track = ([job for job in jobs if job.track == track] for track in ("1", "2"))
    return [wear_of(pieces, each, by_metre=True).highest.tolist() for each in by_track]


@pytest.mark.slow
def test_two_years_of_a_double_track_wear_and_cost_what_the_simulator_says(tmp_path):
    railway = runpy.run_path(str(SCRIPT))["SimulatedRailway"](
        tmp_path, seed=0, track_km=TRACK_KM, tracks=2, months=24, prices=PRICES
    )
    for _ in range(24):
        order = railway.order()
        most_worn = railway.grindings_used().reshape(len(order.sections), -1).max(axis=1)
        assert [each.grindings_used for each in order.sections] == most_worn.tolist(), order.month
        charged = railway.carry_out(order)
        assert order.total_cost == pytest.approx(charged), order.month
        assert wear_by_piece(railway.history) == railway.grindings_used().tolist(), order.month

    done = {(job.work, job.track) for job in read_history(railway.history).jobs if job.order}
    assert {work for work, _ in done} == {"grind", "repair", "replace"}
    assert {("grind", "1"), ("grind", "2")} <= done
    assert order.missed
