import gymnasium as gym
import numpy as np
import pytest

from railmaint_env import InputError, Survey, load_scenario
from railmaint_env.simulation.line import lay_out
from railmaint_solvers import (
    ClusterPlan,
    SolverError,
    WorkPlanner,
    make_post_processor,
)
from railmaint_solvers.work.slots import exact


def plan(order, changes=None, survey=None, base="paper", solvers="exact"):
    scenario, squats = lay_out(load_scenario(changes, base), survey)
    return make_post_processor(solvers)(scenario, squats, np.array(order, bool))


def hours(work):
    return [slot.end_hour - slot.start_hour for slot in work.slots]


def two_sections_apart(last_mm):
    """Too much for a weekend night by one squat, which lies at the far end."""
    positions = np.concatenate([np.linspace(0, 4.2, 40), np.linspace(20, 23.7, 40), [25]])
    return Survey(positions, [38] * 80 + [last_mm])


@pytest.mark.parametrize("solvers", ["scip", "exact", "scip+exact"])
def test_one_section_takes_one_cluster_on_the_first_night(solvers):
    work = plan([0, 0, 1, 0, 0], solvers=solvers)
    (slot,) = work.slots
    assert (slot.start_hour, slot.end_hour, len(slot.clusters)) == (1, 6, 1)
    assert (work.outcome, work.status, work.disruption_cost) == ("covered", "optimal", 0)


@pytest.mark.parametrize("solvers", ["exact", "joint"])
def test_orders_may_be_zeros_and_ones_and_nothing_else(solvers):
    planner, scenario = make_post_processor(solvers), load_scenario("paper")
    survey = Survey([1, 2, 10.5, 11.5], [5, 6, 47, 46])
    for order in [0, 0, 1, 0, 0], np.array([0, 0, 1, 0, 0]):
        assert planner(scenario, survey, order).ordered.position_km.tolist() == [10.5, 11.5]
    for order in [0, 0, 2, 0, 0], [2], [True] * 6, "01000":
        with pytest.raises(InputError, match="each of the 5 sections"):
            planner(scenario, survey, order)


def test_one_medium_squat_is_not_worth_more_time_as_in_section_5_2():
    work = plan([1, 0, 0, 0, 1], survey=two_sections_apart(31))
    assert (hours(work), work.untreated.length_mm.tolist()) == ([6], [31])
    assert work.outcome == "not_worthwhile"


def test_a_severe_squat_is_worth_more_time():
    work = plan([1, 0, 0, 0, 1], survey=two_sections_apart(60))
    assert work.rounds > 1
    assert not len(work.untreated)


def test_a_squat_near_its_own_limit_is_covered_whatever_the_time_is_worth():
    changes = {"slots": {"min_share_per_hour": 1}}
    left = [
        plan([1, 0, 0, 0, 1], changes, two_sections_apart(49), base).untreated.length_mm
        for base in ("paper", "safe")
    ]
    assert len(left[0])
    assert 49 not in left[1]


def test_a_slow_grinder_and_cheap_slots_get_two_free_nights_as_in_section_5_3():
    work = plan([0, 1, 1, 0, 0], base="supplementary")
    assert (len(work.slots), work.disruption_cost, len(work.untreated)) == (2, 0, 0)
    assert work.rounds > 1


def test_work_that_cannot_fit_in_the_month_gets_a_partial_plan_and_says_so():
    changes = {
        "machine": {"grinding_kmh": 0.1},
        "slots": {"month_days": 3, "min_share_per_hour": 0},
    }
    work = plan([1] * 5, changes)
    assert (work.outcome, hours(work)) == ("month_full", [72])
    assert 0 < len(work.untreated) < len(work.ordered) / 2


def test_the_loop_ends_when_the_clusters_are_the_limit_and_not_the_time():
    machine = {"max_clusters": 1, "max_cluster_km": 1}
    work = plan([1] * 5, {"machine": machine, "slots": {"min_share_per_hour": 0}})
    assert (work.outcome, len(work.stretches_km)) == ("cluster_limit", 2)


def test_no_slot_is_booked_for_a_section_without_squats():
    assert plan([0, 1, 0], survey=Survey([1, 7, 12], [20, 0, 20])).slots == ()


def test_the_env_grinds_exactly_the_squats_that_the_plan_covers():
    no_new = {"new_squats": {"per_month": 0, "per_month_sd": 0}}
    survey = two_sections_apart(31)
    env = gym.make("RailSquat-v0", scenario=no_new, survey=survey, post_processor="scip")
    env.reset(seed=0)
    env.step([1, 0, 0, 0, 1])
    grew = env.unwrapped.survey().length_mm > survey.length_mm
    assert grew.tolist() == [False] * 80 + [True]


def test_a_plugins_infeasible_answer_is_caught():
    careless = WorkPlanner(exact.solve, lambda problem: ClusterPlan(((0, 25),)))
    with pytest.raises(SolverError, match="do not fit"):
        careless(*lay_out(load_scenario()), np.array([1, 0, 0, 0, 0], bool))


def test_an_unknown_post_processor_suggests_a_known_one():
    with pytest.raises(InputError, match="Did you mean 'scip'"):
        gym.make("RailSquat-v0", post_processor="scipy")


def test_a_sparse_section_near_the_limit_on_its_mean_gets_time_whatever_that_is_worth():
    def left(length_mm):
        survey = Survey([*np.linspace(0, 10, 400), 21, 24], [30] * 400 + [length_mm] * 2)
        changes = {"slots": {"min_share_per_hour": 1, "hours_per_section": 1.7}}
        return len(plan([1, 1, 0, 0, 1], changes, survey).untreated)

    assert (left(30), left(39.5)) == (2, 1)  # grinding one of the two saves the mean


@pytest.mark.parametrize("solvers", ["scip", "exact"])
@pytest.mark.parametrize(("position_km", "cluster"), [(5.1, (5, 6)), (9.9, (9, 10))])
def test_padding_stays_off_the_neighbouring_sections(solvers, position_km, cluster):
    work = plan([0, 1, 0], survey=Survey([1, position_km, 12], [20] * 3), solvers=solvers)
    ((start, end),) = work.stretches_km
    assert 5 <= start <= position_km <= end <= 10
    assert (start, end) == pytest.approx(cluster, abs=0.11)


def test_a_line_too_short_for_any_cluster_says_so():
    with pytest.raises(InputError, match="shorter than machine"):
        plan([1], {"line": {"start_km": 3, "end_km": 3.8}}, Survey([3.5], [20]))
