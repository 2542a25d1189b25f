from datetime import date

import gymnasium as gym
import numpy as np
import pytest

from railmaint_env import InputError, Scenario, Survey
from railmaint_planner.fitting.growth import fit_growth

PAPER = Scenario().growth
AT_MM = np.array([15.0, 40.0, 60.0])  # a light, a medium and a severe squat
AVERAGE_MONTHS = {"growth": [2]}


def growth_mm(growth, at_mm=AT_MM):
    """In a fast, an average and a slow month, straight from the scenario's table."""
    return (np.array(growth.slope) - 1) * at_mm + growth.offset_mm


def mean_growth_mm(fit):
    return fit.scenario.growth.probabilities @ growth_mm(fit.scenario.growth)


def simulate(months, *, speed=1.0, noise_mm=2.0, ground=(), longest_mm=60, options=AVERAGE_MONTHS):
    """Noisy surveys of a line whose squats grow ``speed`` times as fast, and its true growth.

    The ``ground`` sections are ground in the second month. Each survey misses one squat in 20.
    """
    rng, speed = np.random.default_rng(0), np.array(speed)
    law = {"slope": 1 + speed * (np.array(PAPER.slope) - 1), "offset_mm": speed * PAPER.offset_mm}
    start = Survey(rng.uniform(0, 25, 1500), rng.uniform(3, longest_mm, 1500))
    env = gym.make("RailSquat-v0", scenario={"growth": law}, survey=start).unwrapped
    env.reset(seed=0, options=options)
    surveys, kinds = {}, []
    for month in range(max(months) + 1):
        if month in months:
            true = env.survey()
            seen = rng.random(len(true)) > 0.05
            position_km = true.position_km + rng.normal(0, 0.001, len(true))
            length_mm = np.maximum(true.length_mm + rng.normal(0, noise_mm, len(true)), 0)
            day = date(2020 + month // 12, 1 + month % 12, 1)
            surveys[day] = Survey(position_km[seen], length_mm[seen])
        info = env.step([int(month == 1 and section in ground) for section in range(5)])[-1]
        kinds.append(info["growth"] - 1)
    return surveys, growth_mm(env.scenario.growth)[kinds[:-1]].mean(axis=0)


LINES = {
    "half a year apart": {"months": [0, 6], "ground": [1]},
    "fast and mostly ground": {"months": [0, 6], "speed": 2.5, "ground": [0, 1, 2]},
    "slow, a year apart": {"months": [0, 12], "speed": 0.4, "ground": [3]},
    "pieces unlike the default": {"months": [0, 6, 12], "speed": [0.6, 1.8, 0.7]},
    "slow when light, fast when severe": {"months": [0, 12], "speed": [0.5, 1, 2], "ground": [3]},
    "noise twice the growth": {"months": range(9), "ground": [2]},
    "very noisy": {"months": [0, 6, 12], "noise_mm": 5.0, "ground": [4]},
    "all ground once": {"months": [0, 4, 10], "speed": 1.5, "ground": range(5)},
    "fast and slow months": {"months": [0, 4, 8, 12], "speed": 1.5, "options": None},
}


@pytest.mark.slow
@pytest.mark.parametrize("line", LINES)
def test_the_monthly_growth_of_a_simulated_line_is_recovered_within_a_tenth(line):
    surveys, true_mm = simulate(**LINES[line])
    assert mean_growth_mm(fit_growth(surveys, 5)) == pytest.approx(true_mm, rel=0.1)


def test_the_error_is_that_of_two_measurements_and_the_ground_section_is_left_out():
    surveys, _ = simulate([0, 6], ground=[1])
    ground = surveys[date(2020, 1, 1)].inside([(5, 10)])
    fit = fit_growth(surveys, 5)
    assert fit.rmse_mm == pytest.approx(2 * 2**0.5, rel=0.1)
    assert fit.intervals[0].treated.mean() == pytest.approx(ground.mean(), abs=0.03)


def test_squats_treated_one_here_and_one_there_are_left_out():
    surveys, true_mm = simulate([0, 6])
    later = surveys[date(2020, 7, 1)]
    cut_mm = 16 * (np.arange(len(later)) % 3 == 0)
    surveys[date(2020, 7, 1)] = Survey(later.position_km, np.maximum(later.length_mm - cut_mm, 0))
    assert mean_growth_mm(fit_growth(surveys, 5)) == pytest.approx(true_mm, rel=0.1)


def test_a_piece_without_data_keeps_the_default_and_says_so():
    fit = fit_growth(simulate([0, 4], speed=1.5, longest_mm=15)[0], 5)
    assert [piece.fitted for piece in fit.pieces] == [True, False, False]
    assert np.array_equal(growth_mm(fit.scenario.growth)[:, 1:], growth_mm(PAPER)[:, 1:])
    assert "Severe squats keep the default: 0 pairs, where 20 are needed." in fit.notes


def test_growth_slow_enough_to_hide_a_grinding_is_pointed_out():
    notes = fit_growth(simulate([0, 12], speed=0.4)[0], 5).notes
    assert any("under half the default's (light, medium, severe" in note for note in notes)


def test_fast_and_slow_months_keep_the_defaults_proportions():
    fit = fit_growth(simulate([0, 6], speed=2)[0], 5)
    at_mm = [piece.length_mm for piece in fit.pieces]
    fitted_mm, default_mm = growth_mm(fit.scenario.growth, at_mm), growth_mm(PAPER, at_mm)
    assert fitted_mm / fitted_mm[1] == pytest.approx(default_mm / default_mm[1], rel=0.001)


def test_a_slope_unlike_the_defaults_is_found_over_a_part_of_a_month():
    position_km, before_mm = np.arange(100) / 10, np.linspace(2, 25, 100)
    after_mm = before_mm + (15 / 30.4375) * (0.1 * before_mm + 0.5)
    first, second = Survey(position_km, before_mm), Survey(position_km, after_mm)
    growth = fit_growth({date(2024, 5, 1): first, date(2024, 5, 16): second}, 5).scenario.growth
    assert np.dot(growth.probabilities, growth.slope)[0] == pytest.approx(1.1, abs=0.002)
    assert np.dot(growth.probabilities, growth.offset_mm)[0] == pytest.approx(0.5, abs=0.02)


def test_a_line_ground_from_end_to_end_supports_nothing():
    with pytest.raises(
        InputError, match=r"(\d+) squats match within 5 m, of which \1 look treated"
    ):
        fit_growth(simulate([0, 6], ground=range(5))[0], 5)


@pytest.mark.parametrize("later", [Survey([], []), Survey([1], [11]), Survey([9], [5000])])
def test_too_few_squats_support_nothing(later):
    with pytest.raises(InputError, match="cannot support any piece"):
        fit_growth({date(2024, 1, 1): Survey([1, 9], [10, 20]), date(2024, 2, 1): later}, 5)


@pytest.mark.slow
def test_surveys_that_list_nothing_under_15_mm_do_not_slow_the_light_squats():
    rng, position_km = np.random.default_rng(0), np.arange(30_000) / 50
    true_mm, surveys = rng.uniform(3, 60, len(position_km)), {}
    for month in range(1, 5):
        measured_mm = true_mm + rng.normal(0, 3, len(true_mm))
        if month in (1, 4):
            listed = measured_mm >= 15
            surveys[date(2024, month, 1)] = Survey(position_km[listed], measured_mm[listed])
        true_mm = true_mm + 1.5
    assert fit_growth(surveys, 5).pieces[0].growth_mm == pytest.approx(1.5, rel=0.05)


def test_squats_that_match_by_chance_after_a_shift_in_chainage_support_nothing():
    surveys, _ = simulate([0, 6], speed=1.5)
    later = surveys[date(2020, 7, 1)]
    surveys[date(2020, 7, 1)] = Survey(later.position_km + 0.5, later.length_mm)
    with pytest.raises(InputError, match="share one chainage"):
        fit_growth(surveys, 5)


@pytest.mark.parametrize(("share", "decimals"), [(0, 0), (0, 3), (0.3, 0), (0.3, 3)])
def test_lengths_carried_over_from_the_last_survey_get_a_note(share, decimals):
    rng, position_km = np.random.default_rng(0), np.arange(1000) / 40
    before_mm = rng.uniform(5, 60, 1000).round(decimals)
    measured_mm = (before_mm + rng.normal(3, 2, 1000)).round(decimals).clip(min=1)
    after_mm = np.where(rng.random(1000) < share, before_mm, measured_mm)
    surveys = {
        date(2024, 1, 1): Survey(position_km, before_mm),
        date(2024, 4, 1): Survey(position_km, after_mm),
    }
    assert any("carried over" in note for note in fit_growth(surveys, 5).notes) == (share > 0)


def test_a_shift_in_chainage_is_allowed_for_and_named():
    surveys, true_mm = simulate([0, 6], speed=1.5)
    later = surveys[date(2020, 7, 1)]
    surveys[date(2020, 7, 1)] = Survey(later.position_km + 0.03, later.length_mm)
    fit = fit_growth(surveys)
    assert len(fit.intervals[0].pairs) > 0.85 * fit.intervals[0].squats
    assert mean_growth_mm(fit) == pytest.approx(true_mm, rel=0.1)
    assert any("shifted by +30 m" in note for note in fit.notes)
