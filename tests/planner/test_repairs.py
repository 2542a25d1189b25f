from datetime import date

import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st

from railmaint_env import RailSquatEnv, Survey, load_scenario
from railmaint_planner.crew import crews_queue


def places(listed):
    return [each.position_km for each in listed]


def test_one_long_squat_gets_one_repair_and_no_new_rail(march):
    order = march([(10.4, 8), (11.1, 6), (12.345, 70), (13.6, 9)])
    assert places(order.repairs) == places(order.urgent) == [12.345]
    assert {each.action for each in order.sections} == {"none"}
    assert (order.repairs[0].due, order.total_cost, order.warnings) == (date(2027, 3, 1), 150, ())


def test_a_squat_over_the_limit_is_repaired_even_where_it_is_ground(march, crowd):
    alone, ground = march([(12.33, 60)]), march([(12.33, 60), *crowd(11, 14)])
    assert ground.sections[0].action == "grind"
    assert alone.repairs == ground.repairs == march([(12.33, 60), (14, 5)]).repairs


def test_a_due_date_is_when_fast_growth_passes_the_limit(march):
    # Table 2: 48 mm grows to 51.267 in a fast month, and so reaches 50 after 18.98 of 31 days.
    # 45 mm grows to 47.958 and then to 51.220: 18.8 of April's 30 days.
    order = march([(11, 45), (12, 48), (13, 44)])
    assert [(r.position_km, str(r.due)) for r in order.repairs] == [
        (12, "2027-03-19"),
        (11, "2027-04-19"),
    ]
    faster = march([(12, 48)], {"line": {"growth_factor": 2}})
    assert str(faster.repairs[0].due) == "2027-03-10"


def test_neighbours_share_a_plug_only_on_one_rail_and_within_its_length(march):
    survey = Survey(
        [12.340, 12.345, 12.345, 12.350, 12.352],
        [20, 70, 55, 52, 60],
        ("a", "b", "c", "d", "e"),
        rails=("left", "left", "right", "left", "left"),
    )
    order = march(survey)
    plugs = [(r.label, r.rail, [s.label for s in r.squats]) for r in order.repairs]
    assert sorted(plugs) == [("b", "left", ["b", "d"]), ("c", "right", ["c"]), ("e", "left", ["e"])]
    assert (order.total_cost, places(order.untreated), order.warnings) == (450, [12.34], ())
    unknown = march([(12.345, 70), (12.347, 60)])
    assert (len(unknown.repairs), "names no rail" in unknown.warnings[0]) == (1, True)


def test_what_the_crew_cannot_reach_gets_a_restriction(march):
    squats = [(11, 70), (12, 55), (16, 48), (17, 45)]
    order = march(squats, {"spot_repair": {"per_month": 1}}, "do-nothing")
    assert [(each.position_km, each.action) for each in order.urgent] == [
        (11, "repair"),
        (12, "none"),
    ]
    assert [(each.section, str(each.since), each.squats) for each in order.restrictions] == [
        (1, "2027-03-01", 1),
        (2, "2027-03-19", 1),
    ]
    assert order.warnings[0] == "The crew cannot keep up: after 1 repair, 3 more squats must wait."


@pytest.mark.parametrize(
    ("scenario", "agent", "applies"),
    [
        ({}, "lifecycle", False),
        ({"limits": {"mean_mm": 30}}, "lifecycle", True),
        ({}, "current", True),
    ],
)
def test_the_mean_has_a_limit_only_if_named_or_for_the_papers_agents(
    march, scenario, agent, applies
):
    assert march([(11, 9)], scenario, agent).scenario.limits.mean_applies is applies


def test_the_crew_follows_a_lower_limit(march):
    order = march([(11, 33), (12, 28), (13, 26)], {"limits": {"squat_mm": 30}})
    assert (places(order.urgent), places(order.repairs)) == ([11], [11, 12])


@pytest.mark.parametrize("seed", range(5))
def test_the_queue_is_the_simulators_where_no_urgent_squat_is_ground(seed):
    random = np.random.default_rng(seed)
    km = np.sort(random.uniform(0, 15, 90))
    mm = np.where(km < 5, random.uniform(20, 50, 90), random.uniform(20, 70, 90)).round()
    tables = {"spot_repair": {"enabled": True, "per_month": 8}, "limits": {"squat_mm": 50}}
    env = RailSquatEnv(scenario=load_scenario(tables), survey=Survey(km, mm))
    env.reset(seed=0)
    env.step([1, 0, 2])
    after = env.survey()
    repaired = km[np.isin(km, after.position_km[after.length_mm == 0]) & (km < 10)]
    queue = crews_queue(env.scenario, Survey(km, mm), km < 5, km >= 10)
    assert sorted(km[queue[:8]]) == repaired.tolist()


SQUAT = st.tuples(
    st.one_of(st.integers(10_000, 19_999), st.integers(12_340, 12_355)), st.integers(1, 90)
)


@pytest.mark.slow
@settings(max_examples=40)
@example([(12_345, 60)], (14_000, 5), 0, False, 0, 25)
@example([(12_345, 55)], (14_000, 49), 0, False, 0, 1)
@given(
    st.lists(SQUAT, min_size=1, max_size=8, unique_by=lambda squat: squat[0]),
    SQUAT,
    st.integers(0, 7),
    st.booleans(),
    st.sampled_from([0, 10]),
    st.sampled_from([1, 2, 25]),
)
def test_more_damage_never_leaves_an_urgent_squat_with_less_done(
    march, crowd, squats, added, which, crowded, used, crew
):
    """A crew that is full can pass one over for another urgent squat, under a restriction."""
    scenario = {"line": {"grindings_used": used}, "spot_repair": {"per_month": crew}}
    squats = [(metres / 1000, mm) for metres, mm in squats]
    index, others = which % len(squats), crowd(10.5005, 12.5005, 30) if crowded else []
    longer = [(km, mm + added[1] * (i == index)) for i, (km, mm) in enumerate(squats)]
    before = march(squats + others, scenario)
    removed = {each.position_km for each in before.urgent if each.action in ("repair", "replace")}
    for worse in ([*squats, (added[0] / 1000 + 0.0002, added[1])], longer):
        after = march(worse + others, scenario)
        assert set(places(before.urgent)) <= set(places(after.urgent))
        for squat in after.urgent:
            if squat.action not in ("repair", "replace"):
                assert squat.section in [each.section for each in after.restrictions]
                assert len(after.repairs) == crew
                assert all(each.length_mm >= squat.length_mm for each in after.repairs)
                assert squat.position_km not in removed or len(after.urgent) > crew
