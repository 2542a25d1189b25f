from datetime import date

import numpy as np
import pytest

from railmaint_env import InputError, Survey, load_scenario
from railmaint_env.model import AVERAGE, NOTHING, advanced, squat_laws
from railmaint_env.readers import Notation, PastWork
from railmaint_planner.condition.add_up import add_up
from railmaint_planner.condition.survey_projection import carried_forward
from railmaint_planner.inputs.notes import Notes
from railmaint_planner.months import months_on

SCENARIO = load_scenario({"limits": {"squat_mm": 50.0}, "spot_repair": {"enabled": True}})
JANUARY, FEBRUARY, MARCH = (date(2027, month, 1) for month in (1, 2, 3))
AT_KM = np.array([1.0, 1.13, 1.4, 2.05, 2.3, 2.37, 3.9, 4.5])
LENGTH_MM = np.array([20.0, 25, 16, 30, 44, 22, 18, 28])


def added(surveys, month=MARCH, jobs=(), notation=None):
    notes = Notes()
    return add_up(SCENARIO, surveys, month, jobs, (), notes, notation), notes


def grown(length_mm, months, factor=1.0, pace=AVERAGE):
    for _ in range(months):
        length_mm = advanced(length_mm, NOTHING, squat_laws(SCENARIO)[pace], factor)
    return length_mm


def repair(day, km):
    return PastWork(day, "repair", km, km)


def test_one_survey_is_only_carried_forward():
    survey = Survey(AT_KM, LENGTH_MM)
    day = date(2026, 10, 17)
    jobs = [PastWork(date(2026, 11, 3), "grind", 0.5, 1.5), repair(date(2027, 1, 9), 2.3)]
    now, _ = added([(day, survey)], jobs=jobs)
    alone = carried_forward(SCENARIO, survey, day, MARCH, jobs, ())
    assert now.survey.length_mm.tolist() == alone.length_mm.tolist()
    assert now.untreated_mm.tolist() == alone.untreated_mm.tolist()
    assert (now.removed, now.missed.any(), now.fast_places) == ({4: jobs[1]}, False, ())
    undated, _ = added([(None, survey)])
    assert (undated.survey, undated.last_seen[0]) == (survey, None)


@pytest.mark.parametrize("counts", [(0,), (0, 0), (0, 3), (3, 0)])
def test_a_survey_may_be_empty(counts):
    surveys = [Survey(AT_KM[:count], LENGTH_MM[:count]) for count in counts]
    now, _ = added(list(zip((JANUARY, MARCH), surveys, strict=False)))
    assert len(now.survey) == len(now.sd_mm) == max(counts)


def test_two_readings_of_one_day_are_averaged():
    now, _ = added([(MARCH, Survey([1], [20])), (MARCH, Survey([1], [24]))])
    assert now.survey.length_mm.tolist() == [22]
    assert now.sd_mm.tolist() == [pytest.approx(3 / 2**0.5)]


def test_several_surveys_need_their_dates():
    with pytest.raises(InputError, match="give --surveyed once for each"):
        added([(MARCH, Survey([1], [20])), (None, Survey([1], [24]))])


def test_a_missed_squat_is_kept_grown_shifted_and_named():
    seen = np.arange(8) != 4
    written = tuple(Notation("km+m").write(km + 0.02) for km in AT_KM[seen])
    later = Survey(AT_KM[seen] + 0.02, grown(LENGTH_MM, 2)[seen], written=written)
    now, notes = added(
        [(MARCH, later), (JANUARY, Survey(AT_KM, LENGTH_MM))], notation=Notation("km+m")
    )
    assert now.survey.position_km == pytest.approx(AT_KM + 0.02)
    assert now.survey.length_mm == pytest.approx(grown(LENGTH_MM, 2), abs=0.2)
    assert (now.missed.tolist(), now.survey.written[4]) == ((~seen).tolist(), "2+320")
    assert now.last_seen[3:5] == (MARCH, JANUARY)
    assert now.sd_mm[4] > now.sd_mm[3]
    assert "missed 1 squat, kept in the plan: 2+320 (km + m)" in notes.dangers[0]
    assert any("It lies +20 m along the line" in each for each in notes.assumptions)


def test_a_repaired_squat_that_the_next_survey_does_not_find_is_gone():
    later = Survey(np.delete(AT_KM, 4), np.delete(LENGTH_MM, 4))
    now, notes = added(
        [(JANUARY, Survey(AT_KM, LENGTH_MM)), (MARCH, later)], jobs=[repair(FEBRUARY, 2.3)]
    )
    assert (len(now.survey), notes.all_warnings()) == (7, ())


def test_a_squat_that_is_found_after_its_logged_repair_is_back():
    surveys = [(JANUARY, Survey([2.3], [44])), (MARCH, Survey([2.3], [48]))]
    now, notes = added(surveys, jobs=[repair(FEBRUARY, 2.3)])
    assert (now.survey.length_mm.tolist(), now.removed) == ([48], {})
    assert "by the history were taken out" in notes.dangers[0]


def test_a_squat_that_the_newest_survey_shows_over_the_limit_is_not_averaged_under_it():
    now, _ = added([(FEBRUARY, Survey([1], [42])), (MARCH, Survey([1], [51]))])
    assert now.survey.length_mm.tolist() == [51]


def test_a_long_squat_shrinks_without_work_only_once_two_readings_agree():
    surveys = [(JANUARY, Survey([1], [62])), (FEBRUARY, Survey([1], [12]))]
    now, notes = added(surveys)
    assert now.survey.length_mm[0] > 62
    assert now.disputed.tolist() == [True]
    assert "read as 12 mm" in notes.dangers[0]
    now, notes = added([*surveys, (MARCH, Survey([1], [13]))])
    assert (now.survey.length_mm.tolist(), notes.all_warnings()) == ([13], ())


def test_a_long_squat_is_not_taken_for_a_short_one_nearby():
    now, _ = added([(FEBRUARY, Survey([1], [62])), (MARCH, Survey([1.005], [12]))])
    assert (now.survey.position_km.tolist(), now.missed.tolist()) == ([1, 1.005], [True, False])


def test_logged_grinding_explains_a_shorter_reading():
    jobs = [PastWork(FEBRUARY, "grind", 0.5, 1.5)]
    now, notes = added([(JANUARY, Survey([1], [44])), (MARCH, Survey([1], [31]))], jobs=jobs)
    assert now.survey.length_mm[0] == pytest.approx(31, abs=3)
    assert notes.all_warnings() == ()


def test_readings_on_foot_miss_nothing_elsewhere_and_leave_the_rest_stale():
    on_foot = Survey([2.05, 2.37], grown(np.array([30.0, 22]), 6))
    now, notes = added([(date(2026, 9, 1), Survey(AT_KM, LENGTH_MM)), (MARCH, on_foot)])
    assert len(now.survey) == 8
    assert not now.missed.any()
    (warning,) = notes.all_warnings()
    assert "the latest is of 2026-09-01, which is stale: the lengths of 6 squats" in warning


def test_two_halves_of_a_line_make_one_without_a_warning():
    rng = np.random.default_rng(0)
    halves = [Survey(rng.uniform(km, km + 10, 50), rng.uniform(10, 40, 50)) for km in (0, 10)]
    now, notes = added([(FEBRUARY, halves[0]), (MARCH, halves[1])])
    assert (len(now.survey), notes.all_warnings()) == (100, ())


def simulated(seed, shift_m=20.0, surveys=3, squats=400):
    """Half-yearly surveys of a line that grows twice as fast in km 5 to 6, and the final truth."""
    rng = np.random.default_rng(seed)
    at_km = np.sort(np.append(rng.uniform(0.2, 24.5, squats - 30), rng.uniform(5.05, 5.95, 30)))
    is_fast = (at_km > 5) & (at_km < 6)
    true_mm = rng.uniform(3, 30, squats)
    found = []
    ever_seen = np.zeros(squats, bool)
    for number in range(surveys):
        for _ in range(6 * bool(number)):
            pace = rng.choice(3, p=SCENARIO.growth.probabilities)
            true_mm = np.where(is_fast, grown(true_mm, 1, 2.0, pace), grown(true_mm, 1, 1.0, pace))
        seen = rng.random(squats) > 0.1
        ever_seen |= seen
        shifted_km = at_km + rng.uniform(-shift_m, shift_m) / 1000
        position_km = shifted_km + rng.normal(0, 0.002, squats)
        read_mm = np.abs(true_mm + rng.normal(0, 3, squats))
        labels = tuple(f"{each}" for each in np.flatnonzero(seen))
        found.append(
            (months_on(JANUARY, 6 * number), Survey(position_km[seen], read_mm[seen], labels))
        )
    return found, shifted_km[ever_seen], true_mm[ever_seen], true_mm


def unlabelled(surveys):
    return [(day, Survey(each.position_km, each.length_mm)) for day, each in surveys]


def test_the_estimate_beats_the_newest_survey_and_knows_its_own_error():
    errors, newest_errors, scores = [], [], []
    for seed in range(4):
        surveys, _, _, true_mm = simulated(seed)
        day, newest = surveys[-1]
        now, _ = added(surveys, day)
        error_mm = now.survey.length_mm - true_mm[list(map(int, now.survey.labels))]
        errors += error_mm.tolist()
        scores += (error_mm / now.sd_mm).tolist()
        newest_errors += (newest.length_mm - true_mm[list(map(int, newest.labels))]).tolist()
    print(
        f"RMS error {np.sqrt(np.mean(np.square(errors))):.1f} mm, "
        f"newest survey {np.std(newest_errors):.1f} mm, "
        f"within 2 sd {np.mean(np.abs(scores) < 2):.0%}"
    )
    assert np.sqrt(np.mean(np.square(errors))) < 0.9 * np.std(newest_errors)
    assert 0.9 < np.mean(np.abs(scores) < 2) < 0.995


@pytest.mark.parametrize("seed", range(4))
def test_a_fast_place_is_found_and_planned_so(seed):
    surveys, *_ = simulated(seed)
    now, notes = added(unlabelled(surveys), surveys[-1][0])
    assert [place[:2] for place in now.fast_places] == [(5, 6)]
    inside = now.survey.inside([(5.05, 5.95)])
    assert np.median(now.growth_factor[inside]) > 1.4
    assert np.median(now.growth_factor[~inside]) < 1.15
    assert any(
        "faster than the law" in each and "km 5.000–6.000" in each for each in notes.warnings
    )


@pytest.mark.parametrize("seed", range(10))
def test_no_long_squat_that_any_survey_found_vanishes(seed):
    surveys, at_km, true_mm, _ = simulated(seed)
    now, _ = added(unlabelled(surveys), surveys[-1][0])
    assert (true_mm > 40).sum() >= 10
    for km, mm in zip(at_km[true_mm > 40], true_mm[true_mm > 40], strict=True):
        near = now.survey.inside([(km - 0.01, km + 0.01)])
        assert now.survey.length_mm[near].max(initial=0) > 0.7 * mm
    assert len(now.survey) < 1.05 * len(at_km)
