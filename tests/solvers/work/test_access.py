from functools import partial

import gymnasium as gym
import numpy as np
import pytest

from railmaint_env import InputError, Survey, load_scenario
from railmaint_solvers import ScipLimits, WorkPlanner, make_post_processor
from railmaint_solvers.work.clusters import exact as clusters, scip
from railmaint_solvers.work.joint.problem import JointProblem
from railmaint_solvers.work.slots import exact as slots

every = pytest.mark.parametrize("name", ["joint", "exact", "scip"])
LINE = {"line": {"start_km": 10, "end_km": 15, "sections": 1, "grindings_used": 0}}


def month(positions_km, changes=None):
    survey = Survey(positions_km, [46] * len(positions_km))
    return load_scenario(LINE).updated(changes or {}), survey, np.array([True])


def plan(name, positions_km, changes=None, **access):
    work = make_post_processor(name)(*month(positions_km, changes), **access)
    JointProblem.of(*month(positions_km, changes), **access).check(work)
    return work


@every
def test_a_short_window_at_odd_minutes_is_used(name):
    window = 49 + 7 / 60, 51 + 23 / 60
    work = plan(name, [11, 12], windows=[(3, 3.2), window])
    (slot,) = work.slots
    assert window[0] - 1e-6 <= slot.start_hour < slot.end_hour <= window[1] + 1e-6
    assert work.outcome == "covered"


@every
@pytest.mark.parametrize("windows", [[], [(1, 2.5)], [(-9, -2), (700, 710)]])
def test_without_a_usable_window_nothing_is_ground(name, windows):
    work = plan(name, [11, 12], windows=windows)
    assert (work.slots, len(work.untreated), work.outcome) == ((), 2, "windows_full")


@every
def test_work_that_the_windows_cannot_hold_is_partly_done(name):
    work = plan(name, [10.5, 12.5, 14.5], windows=[(1, 3)])
    assert (len(work.untreated), work.outcome) == (2, "windows_full")


@every
def test_clusters_stay_out_of_a_tunnel_and_off_its_portals(name):
    work = plan(name, [10.5, 11.4, 11.5, 11.7, 12.5], zones=[(11.4, 11.7)])
    assert work.untreated.position_km.tolist() == [11.4, 11.5, 11.7]
    assert all(end <= 11.4 or start >= 11.7 for start, end in work.slots[0].clusters)
    assert work.outcome == "out_of_reach"


@every
def test_a_stretch_shorter_than_a_cluster_is_not_ground(name):
    work = plan(name, [11.5, 14], zones=[(11, 11.1), (11.9, 12)])
    assert (work.untreated.position_km.tolist(), work.outcome) == ([11.5], "out_of_reach")


@every
@pytest.mark.parametrize(
    ("positions_km", "zones", "cluster"),
    [([11, 12], [], (10.8, 12.2)), ([10.1, 11], [(11.05, 12)], (10, 11.05))],
)
def test_a_margin_runs_past_the_squats_up_to_a_zone_or_the_end(name, positions_km, zones, cluster):
    work = plan(name, positions_km, {"machine": {"margin_km": 0.2}}, zones=zones)
    assert work.slots[0].clusters == (pytest.approx(cluster),)
    assert work.outcome == "covered"


def test_the_env_grinds_no_squat_that_the_plan_leaves_in_a_margin():
    changes = {
        "machine": {"margin_km": 0.3, "max_clusters": 1, "max_cluster_km": 2},
        "slots": {"max_slots": 1},
        "new_squats": {"per_month": 0, "per_month_sd": 0},
    }
    scenario, survey, _ = month(np.linspace(11, 14, 31), changes)
    env = gym.make("RailSquat-v0", scenario=scenario, survey=survey, post_processor="joint")
    env.reset(seed=0)
    work = env.step([1])[-1]["work"]
    grew = env.unwrapped.survey().length_mm > survey.length_mm
    assert survey.where(grew) == work.untreated
    assert survey.inside(work.slots[0].clusters).sum() > (~grew).sum() > 0


@pytest.mark.parametrize(
    ("changes", "access", "words"),
    [
        (None, {"windows": [(1, 6)]}, "windows"),
        (None, {"zones": [(13, 14)]}, "zones"),
        ({"machine": {"margin_km": 0.1}}, {}, "margin_km"),
    ],
)
def test_a_plugin_is_refused_only_what_it_does_not_honour(changes, access, words):
    plugin = WorkPlanner(lambda each: slots.solve(each), lambda each: clusters.solve(each))
    assert plugin(*month([11]), zones=[(40, 41)]).outcome == "covered"
    with pytest.raises(InputError, match=f"cannot honour .*{words}"):
        plugin(*month([11], changes), **access)
    limited = WorkPlanner(slots.solve, partial(scip.solve, limits=ScipLimits(nodes=99)))
    assert limited(*month([11], changes), **access).outcome == "covered"


@every
@pytest.mark.parametrize("spans", [[(2, 1)], [(1, np.nan)], [(1, np.inf)], [1, 2], [("a", "b")]])
@pytest.mark.parametrize("kind", ["windows", "zones"])
def test_spans_that_make_no_sense_are_refused(name, kind, spans):
    with pytest.raises(InputError, match=kind):
        plan(name, [11], **{kind: spans})


@every
def test_settings_beyond_any_use_still_run(name):
    changes = {
        "slots": {"max_slots": 10_000, "month_days": 60},
        "machine": {"max_clusters": 10_000},
    }
    assert plan(name, [11, 14], changes).outcome == "covered"


@every
def test_a_month_too_long_to_plan_is_refused_by_name(name):
    changes = {"slots": {"month_days": 10_000, "hours_per_section": 1e5}}
    with pytest.raises(InputError, match="month_days"):
        plan(name, [11], changes)
