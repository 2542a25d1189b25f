import numpy as np
import pytest

from railmaint_env import Survey
from railmaint_planner.condition.matching import match_squats

# The mean gap beyond the least 10 m, and the shift at each position, in metres.
LINES = {
    "10 m apart, shifted by 20 m": (0, lambda at_m: 20),
    "15 m apart, shifted by 20 m": (5, lambda at_m: 20),
    "65 m apart, shifted by 20 m": (55, lambda at_m: -20),
    "65 m apart, drifting by 60 m": (55, lambda at_m: 60 * np.sin(at_m / 15_000)),
    "65 m apart, drifting by 1% and reset every 5 km": (55, lambda at_m: at_m % 5000 / 100 - 20),
}


def two_surveys(seed, extra_gap_m, shift_m, squats=1000):
    """Each survey has 2 m of scatter and 3 mm of noise, and misses a tenth of the squats."""
    rng = np.random.default_rng(seed)
    at_m = np.cumsum(10 + rng.exponential(extra_gap_m, squats))
    first_mm = rng.uniform(5, 55, squats)
    for true_m, true_mm in ((at_m, first_mm), (at_m + shift_m(at_m), 1.15 * first_mm + 2)):
        seen = np.flatnonzero(rng.random(squats) > 0.1)
        position_km = (true_m[seen] + rng.normal(0, 2, len(seen))) / 1000
        length_mm = np.abs(true_mm[seen] + rng.normal(0, 3, len(seen)))
        yield Survey(position_km, length_mm), seen[np.argsort(position_km)]


def pairs(matching):
    return list(zip(matching.earlier.tolist(), matching.later.tolist(), strict=True))


@pytest.mark.parametrize("line", LINES)
def test_95_in_100_are_matched_rightly_and_few_wrong_pairs_are_called_sure(line):
    (earlier, earlier_ids), (later, later_ids) = two_surveys(100, *LINES[line])
    found = match_squats(earlier, later)
    right = earlier_ids[found.earlier] == later_ids[found.later]
    share_found = right.sum() / len(np.intersect1d(earlier_ids, later_ids))
    print(f"{line}: {share_found:.1%} found, {1 - right.mean():.1%} wrong")
    assert min(share_found, right.mean()) >= 0.95
    assert right[~found.doubtful].mean() >= 0.985
    assert found.aligned
    true_m = LINES[line][1](1000 * later.position_km)
    assert np.median(np.abs(1000 * found.shift_km - true_m)) < 3


def test_surveys_that_share_no_chainage_leave_every_pair_in_doubt():
    (earlier, _), (later, _) = two_surveys(0, 7, lambda at_m: 500, squats=300)
    found = match_squats(earlier, later)
    assert not found.aligned
    assert found.doubtful.all()


@pytest.mark.parametrize("seed", range(30))
def test_every_squat_is_paired_once_or_listed_and_never_across_rails(seed):
    rng = np.random.default_rng(seed)
    earlier, later = (
        Survey(
            rng.integers(0, rng.choice([1, 30, 3000]), count) / 1000,
            rng.choice([0, 20, 60, 900], count),
            tuple(rng.choice(["", "a", "b", *map(str, range(20))], count)) if seed % 2 else (),
            rails=tuple(rng.choice(["", "left", "right"], count)),
        )
        for count in rng.choice([0, 1, 3, 30], 2)
    )
    found = match_squats(earlier, later)
    assert sorted([*found.earlier, *found.missed]) == list(range(len(earlier)))
    assert sorted([*found.later, *found.new]) == list(range(len(later)))
    for first, second in pairs(found):
        assert {earlier.rails[first], later.rails[second]} != {"left", "right"}


def test_labels_go_before_positions():
    earlier = Survey([1.0, 1.012, 1.5], [20, 20, 30], ("a", "b", "c"))
    later = Survey([1.0, 1.012, 1.5], [20, 20, 30], ("B", "A", "d"))
    found = match_squats(earlier, later)
    assert pairs(found) == [(1, 0), (0, 1)]
    assert (found.missed.tolist(), found.new.tolist()) == ([2], [2])


def test_labels_show_a_shift_of_any_size_to_the_squats_without_one():
    at_km = np.array([1.0, 1.2, 1.5, 1.55, 2.0, 2.7, 3.0])
    labels = ("k", "f", "", "x", "b", "m", "")
    found = match_squats(Survey(at_km, [20] * 7, labels), Survey(at_km + 0.4, [22] * 7, labels))
    assert pairs(found) == [(index, index) for index in range(7)]


@pytest.mark.parametrize("label", ["{row}", "S{row}", "severe", "{year}-{row}"])
def test_labels_that_name_no_lasting_squat_are_ignored(label):
    at_km = 1 + np.cumsum([0.012, 0.015, 0.011, 0.019, 0.013, 0.016, 0.012, 0.014])
    length_mm = np.array([10, 50, 20, 40, 15, 33, 60, 25])
    earlier = Survey(at_km, length_mm, tuple(label.format(row=n, year=26) for n in range(1, 9)))
    labels = tuple(label.format(row=n, year=27) for n in range(1, 8))
    found = match_squats(earlier, Survey(at_km[1:], length_mm[1:] + 2, labels))
    assert pairs(found) == [(index + 1, index) for index in range(7)]


@pytest.mark.parametrize(
    ("rail", "other", "matched"),
    [("left", "right", 0), ("left", "left", 1), ("left", "", 1), ("left", "high", 1)],
)
def test_a_squat_matches_unless_it_is_surely_on_the_other_rail(rail, other, matched):
    found = match_squats(Survey([1], [30], rails=(rail,)), Survey([1], [31], rails=(other,)))
    assert len(found.later) == matched


def test_one_squat_alone_shows_no_shift():
    assert not pairs(match_squats(Survey([1.0], [60]), Survey([1.03], [61])))


@pytest.mark.parametrize("later_km", [[1.001], [1.001, 1.0015]])
def test_a_pair_is_in_doubt_if_a_neighbour_fits_as_well(later_km):
    found = match_squats(Survey([1.0, 1.002], [30, 31]), Survey(later_km, [33] * len(later_km)))
    assert found.doubtful.tolist() == [True] * len(later_km)


def test_a_tolerance_that_is_given_holds():
    earlier = Survey([1.0, 2.0, 3.0], [10, 20, 30])
    later = Survey([1.0, 2.006, 3.0], [11, 21, 31])
    assert len(match_squats(earlier, later).later) == 3
    assert pairs(match_squats(earlier, later, tolerance_m=2)) == [(0, 0), (2, 2)]


def test_a_survey_of_one_stretch_misses_nothing_outside_it():
    earlier = Survey([1.0, 2.0, 2.1, 3.0], [10, 20, 30, 40])
    found = match_squats(earlier, Survey([2.001], [22]), covered_km=[(1.9, 2.2)])
    assert (pairs(found), found.missed.tolist()) == ([(1, 0)], [2])
