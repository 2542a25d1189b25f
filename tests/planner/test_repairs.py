from datetime import date
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st

from railmaint_env import RailSquatEnv, Survey, load_scenario
from railmaint_planner.condition.growth import SquatGrowth
from railmaint_planner.decisions.repairs import crews_queue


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
    order = march(
        squats, {"spot_repair": {"per_month": 1}, "line": {"grindings_used": 10}}, "do-nothing"
    )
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
    ("second_mm", "tables", "action"),
    [
        (55, {}, "grind"),
        (89, {}, "none"),  # it would still be over the limit
        (55, {"limits": {"grindings_per_month": 0}}, "none"),
        (55, {"order": {"budget": 800}}, "none"),
    ],
)
def test_the_grinder_cures_an_urgent_squat_for_which_the_crew_is_full(
    march, second_mm, tables, action
):
    scenario = {"spot_repair": {"per_month": 1}, **tables}
    order = march([(11, 90), (16, second_mm)], scenario, "do-nothing")
    assert [each.action for each in order.urgent] == ["repair", action]
    assert [each.action for each in order.sections] == ["none", action]
    assert [each.section for each in order.restrictions] == [2]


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
def test_the_queue_is_the_simulators_where_no_urgent_squat_is_ground_or_replaced(seed):
    random = np.random.default_rng(seed)
    km = np.sort(random.uniform(0, 15, 90))
    mm = np.where(
        (km < 5) | (km >= 10), random.uniform(20, 50, 90), random.uniform(20, 70, 90)
    ).round()
    tables = {"spot_repair": {"enabled": True, "per_month": 8}, "limits": {"squat_mm": 50}}
    env = RailSquatEnv(scenario=load_scenario(tables), survey=Survey(km, mm))
    env.reset(seed=0)
    env.step([1, 0, 2])
    after = env.survey()
    repaired = km[np.isin(km, after.position_km[after.length_mm == 0]) & (km < 10)]
    queue = crews_queue(env.scenario, Survey(km, mm), km < 5, km >= 10)
    assert sorted(km[queue[:8]]) == repaired.tolist()


# Some lie so close together that they compete for a plug.
METRES = st.one_of(st.integers(10_000, 19_999), st.integers(12_340, 12_355))
URGENT = st.dictionaries(METRES, st.integers(51, 90), min_size=3, max_size=10)
LIGHT = st.dictionaries(METRES, st.integers(1, 50), min_size=1, max_size=10)


def line_of(*groups):
    """Each group of {metres: mm} lies a decimetre further on, so that no two squats coincide."""
    return [
        (round(metres / 1000 + index / 10_000, 4), mm)
        for index, group in enumerate(groups)
        for metres, mm in group.items()
    ]


def cured(order):
    """The urgent squats that are gone, or under the limit, after the month's work."""
    ground_mm = SquatGrowth(order.scenario, order.survey.position_km).ground_mm(
        order.survey.length_mm
    )
    short = set(order.survey.position_km[ground_mm <= 50])
    return {
        each.position_km
        for each in order.urgent
        if each.action in ("repair", "replace")
        or (each.action == "grind" and each.position_km in short)
    }


def repaired(order):
    return {each.position_km for each in order.urgent if each.action == "repair"}


@pytest.mark.slow
@settings(max_examples=30)
@example({12_340: 60, 12_345: 70, 12_350: 55}, {12_349: 30}, 0, 1, "lifecycle")
@example(
    {11_000: 70, 16_000: 55, 17_000: 54},
    dict.fromkeys(range(18_000, 18_900, 90), 1),
    0,
    1,
    "current",
)
@given(
    URGENT,
    LIGHT,
    st.sampled_from([0, 9, 10]),
    st.integers(1, 2),
    st.sampled_from(["lifecycle", "current"]),
)
def test_squats_under_the_limit_take_nothing_from_urgent_ones_even_if_the_crew_is_full(
    march, urgent, light, used, crew, agent
):
    # Whether to renew worn-out rail is the agent's choice alone, so it is left out here.
    scenario = {
        "line": {"grindings_used": used},
        "spot_repair": {"per_month": crew},
        "limits": {"replacements_per_month": 0},
    }
    shorter = {metres: mm / 2 for metres, mm in light.items()}
    orders = [march(line_of(urgent, more), scenario, agent) for more in ({}, shorter, light)]
    for before, after in pairwise(orders):
        assert repaired(before) == repaired(after)
        assert cured(before) <= cured(after)


@pytest.mark.slow
@settings(max_examples=30)
@given(URGENT, METRES, st.integers(1, 90), st.sampled_from([0, 10]), st.sampled_from([1, 2, 25]))
def test_an_urgent_squat_gives_way_only_to_a_longer_one_and_then_has_a_restriction(
    march, urgent, metres, mm, used, crew
):
    scenario = {"line": {"grindings_used": used}, "spot_repair": {"per_month": crew}}
    lengthened = urgent | {min(urgent): urgent[min(urgent)] + mm}
    for squats in line_of(urgent), line_of(urgent, {metres: mm}), line_of(lengthened):
        order = march(squats, scenario)
        assert len(order.urgent) == sum(mm > 50 for _, mm in squats)
        for squat in order.urgent:
            if squat.action not in ("repair", "replace"):
                assert len(order.repairs) == crew
                assert all(each.length_mm >= squat.length_mm for each in order.repairs)
                assert squat.section in [each.section for each in order.restrictions]


def test_a_survey_file_without_squats_is_pointed_out(march, file):
    order = march(file("survey.csv", "position_km,length_mm"), agent="do-nothing")
    assert "survey.csv: It lists no squat" in order.warnings[0]
