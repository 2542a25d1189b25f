import json
from datetime import datetime

import pytest

from railmaint_env import InputError
from railmaint_env.readers import read_week
from railmaint_planner import done
from railmaint_solvers import ClusterPlan, WorkPlanner, make_post_processor

SHORT_NIGHTS = "hour,workday trains,weekend trains", "1-4,0,0", "4-1,30,20"


def clusters(order):
    return [(each.start_km, each.end_km) for slot in order.slots for each in slot.clusters]


def test_clusters_run_the_margin_past_the_last_squat(march, crowd):
    assert clusters(march(crowd(11, 13))) == [pytest.approx((10.98, 13.02))]


def test_no_cluster_enters_a_zone_and_its_squats_fall_to_the_crew(march, crowd, file):
    zones = file("zones.csv", "start_km,end_km,reason", "12.51,12.54,switch 12A")
    order = march([*crowd(10.2, 14.2), (12.52, 47), (12.53, 30), (13.01, 47)], no_grind=zones)
    assert order.slots
    assert all(end <= 12.51 or start >= 12.54 for start, end in clusters(order))
    assert [each.position_km for each in order.repairs] == [12.52]
    assert [(each.position_km, each.reason) for each in order.untreated] == [
        (12.53, "the grinder may not work there")
    ]
    assert order.slots[0].keep_clear == ("12.510–12.540 switch 12A",)


def test_a_tunnel_full_of_squats_is_never_a_reason_to_grind(march, crowd, file):
    zones = file("zones.csv", "start_km,end_km", "10.9,13.1")
    order = march([*crowd(11, 13), (14.5, 20)], no_grind=zones)
    assert (order.slots, order.year.grindings.highest) == ((), 0)
    assert order.year.repairs.mean >= 81


def test_a_rounded_end_stays_out_of_a_zone(march, file):
    rows = [f"7m {chains}ch,{rail},40" for chains in range(20, 70) for rail in "LR"]
    zones = file("zones.csv", "start_km,end_km", "12.665,15", "10,11.66")
    order = march(file("s.csv", "mileage,rail,length_mm", *rows), no_grind=zones)
    assert order.slots[0].written == ("7m 20ch–7m 69ch",)  # km 11.668 and 12.653


def test_only_the_windows_on_offer_are_used_however_short(march, crowd, file):
    windows = file(
        "w.csv",
        "start,end",
        "2027-03-06 23:30,2027-03-07 02:00",
        "2027-03-09 10:00,2027-03-09 12:30",
    )
    order = march(crowd(11, 14), windows=windows)
    first, second = order.slots
    assert datetime(2027, 3, 6, 23, 30) <= first.start < first.end <= datetime(2027, 3, 7, 2)
    assert datetime(2027, 3, 9, 10) <= second.start < second.end <= datetime(2027, 3, 9, 12, 30)
    assert (order.untreated, order.warnings) == ((), ())


def test_without_a_window_nothing_is_ground_or_recorded_and_the_crew_steps_in(march, crowd, file):
    squats = [*crowd(11, 13), (12.01, 47)]
    assert march(squats).repairs == ()
    order = march(squats, windows=file("w.csv", "start,end"))
    assert (order.slots, order.sections[0].action, order.total_cost) == ((), "none", 150)
    assert ["nothing can be ground" in order.warnings[0], "no night" in order.warnings[1]] == [1, 1]
    assert order.year.grindings.highest == 0
    assert [job.work for job in done(order, file("history.csv"))] == ["repair"]


def test_one_short_window_is_not_spread_over_two_sections(march, crowd, file):
    windows = file("w.csv", "start,end", "2027-03-02 01:00,2027-03-02 03:30")
    order = march([*crowd(11, 14.9), *crowd(15.1, 19)], windows=windows)
    assert sorted(each.action for each in order.sections) == ["grind", "none"]
    assert (order.costs["grinding"], order.outcome) == (700, "windows_full")


@pytest.mark.slow
def test_short_nights_are_used_and_hit_no_train(march, crowd, file):
    order = march(crowd(10.2, 14.8), timetable=file("week.csv", *SHORT_NIGHTS))
    assert [(slot.start.hour, slot.hours <= 3, slot.trains) for slot in order.slots] == [
        (1, True, 0)
    ] * 2
    assert (order.untreated, order.warnings) == ((), ())


def test_trains_are_hit_only_where_the_crew_could_not_cope(march, crowd, file):
    week, one_night = file("week.csv", *SHORT_NIGHTS), {"slots": {"max_slots": 1}}
    can_wait = march(crowd(10.2, 14.8, 40), one_night, timetable=week)
    cannot = march(
        crowd(10.2, 14.8, 46), one_night | {"spot_repair": {"per_month": 5}}, timetable=week
    )
    assert (can_wait.slots[0].trains, len(can_wait.untreated) > 0) == (0, True)
    assert (cannot.slots[0].trains > 0, cannot.untreated) == (True, ())


def test_a_closure_that_hits_trains_says_when_and_how_many(march, crowd, file):
    long = {"slots": {"min_hours": 5}}
    windows = file("w.csv", "start,end", "2027-03-02 03:00,2027-03-02 05:30")
    week = file("week.csv", *SHORT_NIGHTS)
    order = march(crowd(11, 13.16), timetable=week, windows=windows)
    assert order.warnings == (
        "The closure of 2027-03-02 03:00 hits about 45 trains, from Tue 04:00 to Tue 05:30.",
    )
    costs = file("costs.csv", "hour,daily cost", "1-4,0", "4-1,10")
    order = march(crowd(11, 13), long, timetable=costs)
    assert (order.slots[0].trains, order.slots[0].hours) == (None, 5)
    assert "Only the cost is known, 20" in order.warnings[0]


def test_a_saved_timetable_gives_its_trains_beside_its_costs(file):
    trains, costs = [[5] * 24] * 7, [[2] * 24] * 7
    saved = file("week.json", json.dumps({"trains_per_hour": trains, "hourly_cost": costs}))
    week = read_week(saved)
    assert (week.hourly_cost[6][23], week.trains_per_hour[6][23]) == (2, 5)
    assert read_week(file("week.json", json.dumps({"hourly_cost": costs}))).trains_per_hour is None


def test_a_released_plugin_plans_and_is_refused_a_zone(march, crowd, file, monkeypatch):
    plugin = WorkPlanner(
        make_post_processor("exact").slot_solver, lambda _: ClusterPlan(((11, 13),))
    )
    monkeypatch.setattr("railmaint_planner.decisions.booking.make_post_processor", lambda _: plugin)
    assert clusters(march(crowd(11, 13), post_processor="exact+own")) == [(11, 13)]
    with pytest.raises(InputError, match="cannot honour no-grind zones"):
        march(crowd(11, 13), post_processor="exact+own", no_grind=file("z.csv", "from,to", "14,15"))


def test_a_file_of_zones_that_lists_none_is_warned_of(march, file):
    (warning,) = march([(12, 9)], no_grind=file("z.csv", "start_km,end_km,reason")).warnings
    assert "lists no zone" in warning
