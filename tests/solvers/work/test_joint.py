from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement, pairwise

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from railmaint_env import InputError, Survey, load_scenario
from railmaint_env.simulation import lay_out
from railmaint_solvers import ClusterPlan, SolverError, make_post_processor
from railmaint_solvers.work.clusters.sites import within_reach
from railmaint_solvers.work.joint import branching, search
from railmaint_solvers.work.joint.problem import JointProblem
from railmaint_solvers.work.plan import Slot

joint, loop = make_post_processor("joint"), make_post_processor("exact")
LINE_KM, DAY_HOURS = 8, 24
SHORT_NIGHTS = [[10, 0, 0, 0, *[10] * 20]] * 7


def spans(high, longest, most):
    one = st.tuples(st.integers(0, high), st.integers(0, longest))
    return st.lists(one.map(lambda span: (span[0], span[0] + span[1])), max_size=most)


@st.composite
def small_cases(draw):
    """Whole kilometres and quarter hours throughout, so that brute force on that grid is exact."""
    squats = draw(st.lists(st.tuples(st.integers(0, LINE_KM), st.integers(1, 60)), max_size=7))
    shortest = draw(st.integers(1, 2))
    day = draw(st.lists(st.sampled_from([0, 1, 3, 10]), min_size=6, max_size=6)) + [10] * 18
    changes = {
        "line": {"start_km": 0, "end_km": LINE_KM, "sections": 2, "grindings_used": 0},
        "limits": {"squat_mm": draw(st.sampled_from([None, 50]))},
        "slots": {
            "month_days": 1,
            "hourly_cost": [day] * 7,
            "max_slots": draw(st.integers(1, 3)),
            "cost_per_slot": draw(st.sampled_from([0, 1, 10])),
            "setup_hours": draw(st.sampled_from([0, 0.5])),
            "min_hours": draw(st.sampled_from([0.75, 2])),
            "worth_per_mm": draw(st.sampled_from([0.05, 0.5])),
        },
        "machine": {
            "grinding_kmh": 2,
            "driving_kmh": 4,
            "switch_on_hours": draw(st.sampled_from([0, 0.25])),
            "switch_off_hours": 0,
            "max_clusters": draw(st.integers(1, 2)),
            "min_cluster_km": shortest,
            "max_cluster_km": shortest + draw(st.sampled_from([0, 1, 9])),
            "margin_km": draw(st.sampled_from([0, 0, 1])),
        },
    }
    windows = draw(st.none() | spans(24, 12, 3))
    access = {
        "windows": windows and [(start / 4, end / 4) for start, end in windows],
        "zones": draw(spans(LINE_KM, 1, 2)),
    }
    survey = Survey([km for km, _ in squats], [mm for _, mm in squats])
    return (load_scenario(changes), survey, np.array([True, draw(st.booleans())])), access


@st.composite
def larger_cases(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = random.choice([12, 40, 120])
    changes = {
        "line": {"start_km": 0, "end_km": 30, "sections": 6, "grindings_used": 0},
        "limits": {"squat_mm": 50},
        "slots": {"month_days": 7, "max_slots": random.integers(1, 6), "min_hours": 3},
        "machine": {
            "margin_km": random.choice([0, 0.07]),
            "max_cluster_km": random.choice([1.5, 25]),
        },
    }
    starts = 24 * np.arange(7) + random.uniform(0, 3, 7)
    windows = np.column_stack([starts, starts + random.uniform(1, 7, 7)])[: random.integers(1, 8)]
    access = {
        "windows": windows if draw(st.booleans()) else None,
        "zones": [(km, km + 0.3) for km in random.uniform(0, 30, random.integers(4))],
    }
    survey = Survey(30 * random.beta(0.7, 0.7, count), random.uniform(1, 52, count))
    return (load_scenario(changes), survey, random.random(6) < 0.7), access


def brute_force(problem):
    """Every set of routes on whole kilometres, with every way to book them on quarter hours."""
    track, month = problem.track, problem.month
    pieces = [(a, b) for a in range(LINE_KM) for b in range(a + 1, LINE_KM + 1)]
    plans = [(piece,) for piece in pieces] + [
        (a, b) for a in pieces for b in pieces if a[1] <= b[0]
    ]
    quarters = {}
    for plan in map(ClusterPlan, plans):
        try:
            replace(track, work_hours=DAY_HOURS).check(plan)
        except SolverError:
            continue
        hours = max(track.hours(plan) + month.setup_hours, month.shortest_hours)
        treated = frozenset(np.flatnonzero(track.treats(plan)).tolist())
        quarters[treated] = min(round(4 * hours), quarters.get(treated, np.inf))
    total = np.append(0, np.cumsum(np.repeat(month.hourly_cost, 4) / 4))

    @cache
    def cheapest(lengths, time=0):
        if not lengths or time == 4 * DAY_HOURS:
            return np.inf if lengths else 0
        costs = [cheapest(lengths, time + 1)]
        for i, length in enumerate(lengths):
            if any(a <= time / 4 and (time + length) / 4 <= b for a, b in month.open_spans):
                rest = cheapest(lengths[:i] + lengths[i + 1 :], time + length)
                costs.append(total[time + length] - total[time] + month.cost_per_slot + rest)
        return min(costs)

    return min(
        cheapest(tuple(sorted(quarters[each] for each in chosen)))
        + sum(worth for i, worth in enumerate(problem.worth) if not any(i in s for s in chosen))
        for slots in range(month.max_slots + 1)
        for chosen in combinations_with_replacement(quarters, slots)
    )


@pytest.mark.slow
@settings(max_examples=300)
@given(small_cases())
def test_agrees_with_brute_force(case):
    arguments, access = case
    problem, work = JointProblem.of(*arguments, **access), joint(*arguments, **access)
    problem.check(work)
    assert problem.cost(work) == pytest.approx(brute_force(problem), abs=1e-6)
    assert (work.status, work.gap) == ("optimal", 0)


@pytest.mark.slow
@settings(max_examples=300)
@given(small_cases(), st.sampled_from([0, 10**6]), st.booleans())
def test_the_gap_is_honest_where_the_search_stops_early(case, steps, sweeps):
    arguments, access = case
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "MAX_SITES", 0)
        patch.setattr(search, "_MAX_MOVES", 0)
        patch.setattr(branching, "_MAX_STEPS", steps)
        if not sweeps:
            patch.setattr(search, "sweep", lambda *_: [])
        work = joint(*arguments, **access)
    problem = JointProblem.of(*arguments, **access)
    out_of_reach = problem.worth[~within_reach(problem.track, problem.track.squats.position_km)]
    at_stake = problem.cost(work) - out_of_reach.sum()
    assert problem.cost(work) - work.gap * at_stake <= brute_force(problem) + 1e-6
    assert (work.status == "optimal") == (work.gap == 0)


@pytest.mark.slow
@settings(max_examples=100)
@given(small_cases() | larger_cases())
def test_is_never_worse_than_the_loop(case):
    arguments, access = case
    problem = JointProblem.of(*arguments, **access)
    ours, theirs = joint(*arguments, **access), loop(*arguments, **access)
    problem.check(theirs)
    assert problem.cost(ours) <= problem.cost(theirs) + 1e-6


@settings(max_examples=60)
@given(small_cases(), spans(24, 12, 2))
def test_more_windows_or_longer_ones_never_make_it_worse(case, more):
    arguments, access = case
    offered = access["windows"] or []
    longer = [(start, end + 0.4) for start, end in offered]
    costs = []
    for windows in (offered, longer, longer + [(a / 4, b / 4) for a, b in more]):
        each = access | {"windows": windows}
        costs.append(JointProblem.of(*arguments, **each).cost(joint(*arguments, **each)))
    assert all(later <= earlier + 1e-6 for earlier, later in pairwise(costs))


def example(order, changes=None, base="paper"):
    return *lay_out(load_scenario(changes, base)), np.array(order, bool)


def test_one_section_takes_the_first_free_night():
    work = joint(*example([0, 0, 1, 0, 0]))
    assert [(slot.start_hour, slot.end_hour) for slot in work.slots] == [(1, 6)]
    assert (work.outcome, work.status, work.gap) == ("covered", "optimal", 0)


def test_it_covers_the_whole_example_where_the_loop_leaves_squats():
    arguments = example([1] * 5, base="supplementary")
    assert (len(joint(*arguments).untreated), len(loop(*arguments).untreated)) == (0, 13)


def test_short_free_nights_are_used_and_no_train_is_hit():
    slots = {"hourly_cost": SHORT_NIGHTS, "min_hours": 2, "max_slots": 28}
    work = joint(*example([0, 1, 1, 0, 0], {"slots": slots}))
    assert (work.outcome, work.disruption_cost) == ("covered", pytest.approx(0))


def two_squats(length_mm, changes=None, base="paper"):
    line = {"line": {"start_km": 0, "end_km": 5, "sections": 1, "grindings_used": 0}}
    scenario = load_scenario(line | {"slots": {"worth_per_mm": 0.01}}, base)
    return scenario.updated(changes or {}), Survey([1, 4], length_mm), np.array([True])


@pytest.mark.parametrize(
    ("length_mm", "base", "left"),
    [([5, 30], "paper", 2), ([39, 39], "paper", 0), ([5, 49], "paper", 2), ([5, 49], "safe", 0)],
)
def test_squats_near_a_limit_get_a_slot_that_their_length_is_not_worth(length_mm, base, left):
    assert len(joint(*two_squats(length_mm, base=base)).untreated) == left


@pytest.mark.parametrize(
    ("length_mm", "changes", "left"),
    [
        ([39, 39], {"speed_restrictions": {"enabled": True}}, 2),  # the mean has no limit then
        ([5, 49], {"speed_restrictions": {"enabled": True}}, 0),
        ([5, 45], {"limits": {"squat_mm": 50}}, 2),
        ([5, 45], {"limits": {"squat_mm": 50}, "line": {"growth_factor": 2}}, 0),
        ([5, 45], {"limits": {"squat_mm": 50}, "drawn_lines": {"enabled": True}}, 0),
    ],
)
def test_the_risk_follows_the_routes_limits_and_growth(length_mm, changes, left):
    assert len(joint(*two_squats(length_mm, changes)).untreated) == left


@pytest.mark.parametrize("name", ["exact", "joint"])
def test_on_the_route_every_months_plan_passes_the_judge(name):
    planner, plans = make_post_processor(name), []

    def checked(*arguments):
        plans.append(planner(*arguments))
        JointProblem.of(*arguments).check(plans[-1])
        return plans[-1]

    env = gym.make("RailSquatRoute-v0", post_processor=checked)
    env.reset(seed=0)
    for month in range(4):
        env.step((np.arange(20) % 4 == month).astype(int))
    assert len(plans) == 4
    assert all(len(plan.untreated) < len(plan.ordered) / 2 for plan in plans)


def test_the_callers_worth_decides_which_squat_a_short_window_goes_to():
    works = [
        joint(*two_squats([20, 20]), windows=[(1, 3)], worth=worth) for worth in ([50, 9], [9, 50])
    ]
    assert [work.untreated.position_km.tolist() for work in works] == [[4], [1]]
    assert works[0].outcome == "windows_full"


@pytest.mark.parametrize("worth", [[1], [1, -1], [1, np.nan], [1, np.inf]])
def test_a_worth_that_cannot_be_used_is_refused(worth):
    with pytest.raises(InputError, match="worth"):
        joint(*two_squats([20, 20]), worth=worth)


def test_it_says_when_the_number_of_slots_is_the_limit():
    arguments = two_squats([45, 45], {"slots": {"max_slots": 1}})
    assert joint(*arguments, windows=[(1, 3), (25, 27)]).outcome == "slot_limit"


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"slots": (Slot(1, 6, ((0, 12),)),)}, "do not fit"),
        ({"slots": (Slot(1, 3, ((10, 11),)),)}, "too short"),
        ({"slots": ()}, "misstates which squats"),
        ({"disruption_cost": 5}, "misstates its disruption"),
    ],
)
def test_the_judge_finds_each_fault(change, fault):
    arguments = example([0, 0, 1, 0, 0])
    with pytest.raises(SolverError, match=fault):
        JointProblem.of(*arguments).check(replace(joint(*arguments), **change))


def test_the_env_takes_it_by_name():
    env = gym.make("RailSquat-v0", post_processor="joint")
    env.reset(seed=0)
    assert env.step([0, 1, 0, 0, 0])[-1]["work"].outcome == "covered"
    with pytest.raises(InputError, match="Did you mean 'joint'"):
        make_post_processor("jiont")
