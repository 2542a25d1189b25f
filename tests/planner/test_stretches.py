"""Jobs from kilometre to kilometre: their prices, their wear, their windows and their reasons."""

import re
from datetime import date

import numpy as np
import pytest

from railmaint_env import InputError
from railmaint_planner import done

# 30 squats of 40 to 47 mm in 580 m.
HOT_SPOT = [(11.025 + 0.02 * i, 40 + i * 7 % 8) for i in range(30)]
WORN_OUT = {"line": {"grindings_used": 10}, "spot_repair": {"per_month": 4}}
# At this price a whole section is worth grinding.
CHEAP_RAIL = {"costs": {"per_replacement_km": 40_000}}
# Half are so short that a grinding now would be partly wasted.
NOT_YET_DUE = [(11.025 + 0.01 * i, 32 if i % 2 else 2) for i in range(60)]
DENSE = [(11.005 + 0.01 * i, 40 + i * 7 % 10) for i in range(59)]


def jobs(order):
    return [(job.work, job.start_km, job.end_km) for job in order.jobs]


def test_a_hot_spot_gets_one_short_grinding_in_place_of_plugs(by_stretch):
    order = by_stretch(HOT_SPOT)
    (job,) = order.jobs
    assert (job.work, job.end_km - job.start_km, job.cost) == ("grind", 1, 4500)
    assert (order.repairs, order.untreated, order.total_cost) == ((), (), 4500)
    assert [each.action for each in order.sections] == ["grind", "none"]
    assert re.search(
        r"30 squats .* for 4,500\. That saves \d+ repairs within 12 months", job.reason
    )


def test_whole_sections_are_planned_without_a_resolution_or_for_other_agents(by_stretch, crowd):
    squats = crowd(11, 13, 46)
    whole = by_stretch(squats, CHEAP_RAIL | {"order": {"resolution_km": "none"}})
    assert (jobs(whole), whole.total_cost) == ([("grind", 10, 15)], 5 * 4500)
    assert jobs(by_stretch(squats, agent="threshold")) == [("grind", 10, 15)]
    assert by_stretch(squats).total_cost < 2.3 * 4500


def test_a_job_and_a_night_have_prices_of_their_own(by_stretch):
    prices = {"jobs": {"grinding_job_cost": 300, "night_cost": 1200}}
    prices["campaigns"] = {"enabled": True, "cost": 2000}
    order = by_stretch([*HOT_SPOT, *((km + 6, mm) for km, mm in HOT_SPOT)], prices)
    assert (len(order.jobs), len(order.slots)) == (2, 1)
    assert order.costs == {
        "repairs": 0,
        "grinding": 9600,
        "hire": 2000,
        "nights": 1200,
        "replacement": 0,
    }
    assert [job.cost for job in order.jobs] == [6400, 6400]


def test_a_worn_hot_spot_gets_new_rail_and_a_restriction_of_about_its_length(by_stretch):
    tables = WORN_OUT | {"speed_restrictions": {"cost_per_month": 30_000}}
    order = by_stretch(DENSE, tables | {"order": {"restriction_kmh": 40}})
    assert jobs(order) == [("replace", pytest.approx(10.985), 11.75)]
    (restriction,) = order.restrictions
    assert 10.9 <= restriction.start_km < restriction.end_km <= 11.7
    assert (restriction.speed_kmh, restriction.until) == (40, date(2027, 3, 31))
    assert order.jobs[0].request_closure_by == restriction.since == date(2027, 3, 10)
    assert not any("price" in warning for warning in order.warnings)
    unpriced = by_stretch(DENSE, WORN_OUT | {"costs": {"currency": "EUR"}})
    assert "No price is given for a speed restriction" in unpriced.warnings[-1]


@pytest.mark.parametrize(("squats", "is_renewed"), [(2, False), (4, False), (12, True)])
def test_worn_rail_is_renewed_only_where_that_pays_back(by_stretch, squats, is_renewed):
    order = by_stretch([(11.03 + 0.012 * i, 48) for i in range(squats)], WORN_OUT)
    assert jobs(order) == [("replace", 11, 11.25)] * is_renewed


@pytest.mark.parametrize(("length_mm", "work"), [(48, "grind"), (75, "replace")])
def test_a_rails_last_grinding_is_used_if_it_helps(by_stretch, length_mm, work):
    tables = {"line": {"grindings_used": 9}, "spot_repair": {"per_month": 2}}
    order = by_stretch([(11.01 + 0.008 * i, length_mm) for i in range(28)], tables)
    assert [job.work for job in order.jobs] == [work]


def test_finishing_a_job_that_was_cut_short_costs_only_the_rest(by_stretch, crowd, tmp_path):
    history = tmp_path / "history.csv"
    squats = crowd(11.02, 13.98)
    order = by_stretch(squats)
    assert jobs(order) == [("grind", 11, 14)]
    done(order, history, cut_short={"G1": (11, 12.6)})
    april = by_stretch(squats, month="2027-04", surveyed="2027-03-01", history=history)
    assert jobs(april) == [("grind", pytest.approx(12.6, abs=0.021), 14)]
    assert april.total_cost == pytest.approx(1.4 * 4500, rel=0.02)
    done(april, history)
    may = by_stretch(squats, month="2027-05", surveyed="2027-03-01", history=history)
    assert (may.jobs, may.sections[0].grindings_used) == ((), 1)


def test_wear_follows_the_metres_so_a_worn_stretch_does_not_bar_its_section(by_stretch, file):
    rows = [f"20{year}-05-01,grind,13.1,14.3,,order 20{year}-05 a1" for year in range(10, 20)]
    history = file("h.csv", "date,work,start_km,end_km,rail,order", *rows)
    squats = [*HOT_SPOT, *((km + 2.2, mm) for km, mm in DENSE)]
    order = by_stretch(squats, {"spot_repair": {"per_month": 4}}, history=history)
    assert [job.work for job in order.jobs] == ["grind", "replace"]
    assert 13.1 <= order.jobs[1].start_km < order.jobs[1].end_km <= 14.3


def test_a_long_squat_at_the_very_end_of_new_rail_stays(by_stretch, file):
    history = file("h.csv", "date,work,start_km,end_km", "2027-02-20,replace,11,12")
    order = by_stretch(
        [(11.004, 55), (11.5, 55), (11.996, 20)], surveyed="2027-02-01", history=history
    )
    assert [each.position_km for each in order.urgent] == [11.004]
    assert "km 11.004" in order.warnings[0]


def test_a_lone_survey_is_dated_by_its_name_or_else_a_recent_grinding_is_warned_of(
    by_stretch, file
):
    history = file("h.csv", "date,work,start_km,end_km", "2027-02-20,grind,11,12")
    rows = "km,length_mm", "11.5,55"
    assert by_stretch(file("s-2027-02-01.csv", *rows), history=history).urgent == ()
    assert "If the survey is older" in by_stretch(file("s.csv", *rows), history=history).warnings[0]


def test_the_crew_allows_for_a_surveys_error_once_that_is_known(by_stretch):
    assert by_stretch([(11, 43)]).repairs == ()
    assert len(by_stretch([(11, 43), (12, 40)], {"inspection": {"noise_mm": 3}}).repairs) == 1


def test_the_planner_grinds_before_a_cautious_crew_would_come(by_stretch):
    squats = [(km, 41 if mm > 2 else mm) for km, mm in NOT_YET_DUE[:40]]
    order = by_stretch(squats, {"inspection": {"noise_mm": 3}})
    assert ([job.work for job in order.jobs], order.repairs) == (["grind"], ())


def test_new_squats_are_expected_near_old_ones_once_enough_are_known(by_stretch):
    assert by_stretch(NOT_YET_DUE).scenario.new_squats.placement == "density"
    assert by_stretch(NOT_YET_DUE[:5]).scenario.new_squats.placement == "uniform"
    named = by_stretch(NOT_YET_DUE, {"new_squats": {"placement": "uniform"}})
    assert named.scenario.new_squats.placement == "uniform"


def test_done_leaves_out_what_was_not_done(by_stretch, tmp_path):
    history = tmp_path / "history.csv"
    squats = [*HOT_SPOT, (17, 60), (18, 70)]
    rows = done(by_stretch(squats), history, left_out=["g1", "R2"])
    assert [(row.work, row.start_km) for row in rows] == [("repair", 17)]
    april = by_stretch(squats, month="2027-04", surveyed="2027-03-01", history=history)
    assert (len(april.jobs), 18 in [each.position_km for each in april.urgent]) == (1, True)
    assert done(by_stretch(squats), history) == ()
    with pytest.raises(InputError, match="already has this order"):
        done(by_stretch(squats), history, left_out=["R1"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"left_out": ["G2"]}, "no job or repair 'G2'; its ids are: G1, R1"),
        ({"cut_short": {"R1": (17, 17.1)}}, "cannot be cut short"),
        ({"cut_short": {"G1": (11.2, 14)}}, "not a part of G1"),
        ({"cut_short": {"G1": "11.2"}}, "is not a stretch"),
        ({"cut_short": {"G1": "11.2-11.4"}, "left_out": ["G1"]}, "named twice"),
    ],
)
def test_done_refuses_a_change_that_does_not_fit_the_order(by_stretch, tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        done(by_stretch([*HOT_SPOT, (17, 60)]), tmp_path / "history.csv", **changes)
    assert not (tmp_path / "history.csv").exists()


def test_nothing_is_ground_in_a_closure_of_another_place(by_stretch, file):
    windows = file("w.csv", "start,end,from_km,to_km", "2027-03-02 00:30,05:00,15,95")
    order = by_stretch(HOT_SPOT, windows=windows)
    assert (order.slots, order.jobs) == ((), ())
    assert {each.length_mm for each in order.repairs} == {45, 46, 47}
    assert "No window covers it this month" in order.hot_spots[0].reason


@pytest.mark.parametrize("resolution_km", [0.25, "none"])
def test_a_grinding_goes_in_the_window_of_its_own_place(by_stretch, crowd, file, resolution_km):
    rows = "15;20;2027-03-07 01:00;05:30", "10;15;2027-03-21 01:00;05:30"
    windows = file("w.csv", "km from;km to;start;end", *rows)
    tables = CHEAP_RAIL | {"order": {"resolution_km": resolution_km}}
    order = by_stretch([*crowd(11, 13, 46), *crowd(16, 18, 46)], tables, windows=windows)
    assert [(s.start.day, int(s.clusters[0].start_km + 0.1)) for s in order.slots] == [
        (7, 16),
        (21, 11),
    ]


def test_work_is_not_put_off_to_a_month_without_a_window(by_stretch, file):
    squats = NOT_YET_DUE
    assert by_stretch(squats).jobs == ()
    windows = file("w.csv", "start,end", "2027-03-02 01:00,05:00", "2028-06-02 01:00,05:00")
    assert [job.work for job in by_stretch(squats, windows=windows).jobs] == ["grind"]


def test_a_repair_gets_a_window_that_covers_it_in_time_or_a_day_to_ask_by(by_stretch, file):
    rows = "2027-03-10 01:00,02:00,10,13", "2027-03-25 01:00,02:00,10,20"
    windows = file("w.csv", "start,end,start_km,end_km", *rows)
    order = by_stretch([(11, 60), (12, 48), (15, 48), (18, 45)], windows=windows)
    assert [
        (each.position_km, each.window and each.window.start.day, each.request_closure_by)
        for each in order.repairs
    ] == [
        (11, None, date(2027, 3, 1)),
        (12, 10, None),
        (15, None, date(2027, 3, 19)),
        (18, 25, None),
    ]
    assert [row.date.day for row in done(order, file("history.csv"))] == [1, 10, 19, 25]


def test_a_renewal_in_an_early_window_needs_no_restriction(by_stretch, file):
    tables = WORN_OUT | {"speed_restrictions": {"cost_per_month": 30_000}}
    early = by_stretch(DENSE, tables, windows=file("w.csv", "start,end", "2027-03-06 01:00,09:00"))
    assert (early.jobs[0].window.start.day, early.restrictions) == (6, ())
    late = by_stretch(DENSE, tables, windows=file("w.csv", "start,end", "2027-03-20 01:00,09:00"))
    assert [(each.since.day, each.until.day) for each in late.restrictions] == [(10, 20)]


@pytest.mark.slow
def test_what_a_reason_says_of_later_months_is_what_the_programme_does(by_stretch):
    squats = NOT_YET_DUE
    steady = {
        "growth": {"probabilities": [0, 1, 0]},
        "new_squats": {"per_month": 0, "per_month_sd": 0},
        "hidden_growth": {"log_sd": 0},
    }
    order = by_stretch(squats, steady | {"order": {"futures": 3, "growth_log_sd": 0}})
    first = next(each.month for each in order.programme if each.ground_km.mean)
    sentence = f"The programme next has grinding here in {first}, in every future."
    (spot,) = order.hot_spots
    assert spot.reason.endswith(sentence)
    assert "Grinding would cost 4,500" in spot.reason
    assert [each.reason for each in order.sections] == [
        sentence,
        "The programme has no further grinding or new rail here up to 2028-02.",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("budget", [3000, 6000, 12_000])
def test_a_budget_is_kept_in_every_future_with_prices_for_jobs_and_nights(by_stretch, budget):
    squats = [*HOT_SPOT, *((km + 6, mm - 6) for km, mm in HOT_SPOT)]
    tables = {"jobs": {"night_cost": 1200}, "order": {"budget": budget, "futures": 3}}
    order = by_stretch(squats, tables)
    assert order.total_cost <= order.year.spending.highest <= budget
    assert (order.year.ground_km.mean > 0) == (budget >= 4500 + 1200)


def test_a_limit_that_counts_sections_holds_as_kilometres(by_stretch, crowd):
    order = by_stretch(
        [*crowd(10.1, 14, 46), *crowd(15, 19, 46)], {"limits": {"grindings_per_month": 1}}
    )
    assert 3 <= sum(job.end_km - job.start_km for job in order.jobs) <= 5.05
    assert by_stretch(HOT_SPOT, {"limits": {"grindings_per_month": 0}}).jobs == ()


def test_surveys_add_up_in_the_order(by_stretch, file):
    position_km = np.arange(12.01, 12.4, 0.02)
    slow = [f"{km:.3f},20" for km in position_km + 3]

    def survey(name, fast_mm, *more):
        return file(name, "km,length_mm", *(f"{km:.3f},{fast_mm}" for km in position_km), *more)

    first = survey("s-2026-09-01.csv", 10, *(row.replace(",20", ",14") for row in slow), "18,34")
    second = survey("s-2027-03-01.csv", 25, *slow, "18.2,8")
    order = by_stretch([first, second])
    assert [(each.position_km, each.last_seen) for each in order.missed] == [(18, date(2026, 9, 1))]
    (fast,) = order.fast_places
    assert (fast.start_km <= 12.01, fast.end_km < 15, fast.growth_factor > 1.5) == (True,) * 3
    assert order.jobs == ()
    assert (
        order.sections[0].outlook.longest_mm["p50"][2] > 25 + 3 * 1.5
    )  # the law adds 1 mm a month
    (walk,) = order.inspections
    assert (walk.start_km < 18 < walk.end_km, "missed" in walk.reason) == (True, True)
    on_foot = file("foot-2027-03-02.csv", "km,length_mm", "18,55")
    after = by_stretch([first, second, on_foot], month="2027-04")
    assert ([each.position_km for each in after.urgent], after.missed) == ([18], ())


@pytest.mark.parametrize(("length_mm", "is_ground"), [(15, False), (40, True)])
def test_an_end_that_a_zone_cuts_off_is_ground_only_for_a_squat_that_matters(
    by_stretch, file, length_mm, is_ground
):
    squats = [(km + 0.5, mm) for km, mm in HOT_SPOT] + [(12.2, length_mm)]
    order = by_stretch(squats, no_grind=file("z.csv", "start_km,end_km", "12.13,12.17"))
    assert [job.start_km > 12 for job in order.jobs] == [False] + [True] * is_ground
    assert not [warning for warning in order.warnings if "no night" in warning]
