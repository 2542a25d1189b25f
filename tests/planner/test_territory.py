"""Several lines and tracks, planned as one."""

from datetime import timedelta

import pytest

from railmaint_env import InputError
from railmaint_planner import PlanOptions, done, plan

HEADER = "line,track,km,length_mm"
PRICES = {
    "costs": {"per_grinding_km": 4500, "per_replacement_km": 40_000},
    "spot_repair": {"cost": 3500},
    "order": {"futures": 0},
}


def hot_spot(line, track, start_km):
    return [f"{line},{track},{start_km + 0.01 + 0.02 * i:.3f},{40 + i % 5}" for i in range(45)]


def march(survey, tables=None, **files):
    scenario = {
        key: PRICES.get(key, {}) | (tables or {}).get(key, {}) for key in PRICES | (tables or {})
    }
    return plan(survey, scenario, **{"month": "2027-03", **files})


@pytest.fixture
def survey(file):
    rows = [*hot_spot("A", 1, 11), *hot_spot("A", 2, 11), *hot_spot("B", 1, 103)]
    return file("survey.csv", HEADER, *rows, "A,1,15,60", "A,2,10,61")


def places(entries):
    return [(each.line, each.track, each.start_km, each.end_km) for each in entries]


@pytest.mark.parametrize("resolution_km", [0.25, "none"])
def test_each_track_keeps_its_kilometres_and_has_nights_of_its_own(survey, resolution_km):
    order = march(survey, {"order": {"resolution_km": resolution_km}})
    assert places(order.tracks) == [("A", "1", 10, 15), ("A", "2", 10, 15), ("B", "1", 100, 105)]
    assert places(order.sections) == places(order.tracks)
    by_stretch = [("A", "1", 11, 12), ("A", "2", 11, 12), ("B", "1", 103, 104)]
    expected = places(order.tracks) if resolution_km == "none" else by_stretch
    assert places(order.jobs) == [pytest.approx(each, abs=0.011) for each in expected]
    assert len({(slot.start - timedelta(hours=12)).date() for slot in order.slots}) == 3
    # These two meet where one track is laid after the other, and must not share a plug.
    assert places(order.repairs) == [("A", "1", 15, 15), ("A", "2", 10, 10)]


def test_the_papers_solvers_book_each_track_in_a_week_of_its_own(survey):
    order = march(survey, options=PlanOptions(post_processor="exact"))
    assert len({(slot.line, slot.track) for slot in order.slots}) == 3
    assert len({(slot.start - timedelta(hours=12)).date() for slot in order.slots}) == 3
    assert len({(slot.start.weekday(), slot.start.hour) for slot in order.slots}) == 1


def test_one_window_serves_one_track(survey, file):
    order = march(survey, windows=file("w.csv", "start,end", "2027-03-02 00:00,08:00"))
    assert (len(order.slots), len(order.jobs)) == (1, 1)
    assert sum("no night is booked" in warning for warning in order.warnings) >= 1


def test_a_track_leaves_the_shared_window_to_one_that_has_no_other(survey, file):
    rows = "2027-03-02 00:00,05:00,A,", "2027-03-09 00:00,05:00,A,1"
    order = march(survey, windows=file("w.csv", "start,end,line,track", *rows))
    assert [(slot.start.day, slot.line, slot.track) for slot in order.slots] == [
        (2, "A", "2"),
        (9, "A", "1"),
    ]


def test_the_tracks_share_the_crew_and_the_budget(survey):
    order = march(survey, {"spot_repair": {"per_month": 1}, "limits": {"grindings_per_month": 0}})
    assert places(order.repairs) == [("A", "2", 10, 10)]
    assert places(order.restrictions) == [pytest.approx(("A", "1", 14.9, 15.1))]
    order = march(survey, {"order": {"budget": 2 * 3500 + 2 * 4600}})
    assert (len(order.repairs), len(order.jobs)) == (2, 2)


def test_each_track_has_its_own_history_and_zones(survey, file):
    history = file("h.csv")
    zones = file("z.csv", "line,track,start_km,end_km", "A,2,10.5,12.5")
    rows = done(march(survey, no_grind=zones), history)
    assert {(row.line, row.track) for row in rows if row.work == "grind"} == {
        ("A", "1"),
        ("B", "1"),
    }
    april = march(survey, month="2027-04", surveyed="2027-03-01", history=history)
    assert [each.grindings_used for each in april.sections] == [1, 0, 1]
    assert ([job.track for job in april.jobs], april.urgent) == (["2"], ())


def test_a_row_of_a_track_that_is_not_planned_is_warned_of_by_name(survey, file):
    zones = file("z.csv", "line,track,start_km,end_km", "A,two,11,12", "A.,1,14,14.1")
    assert march(survey, no_grind=zones).warnings == (
        "z.csv: Left out 1 zone of a line or track that is not planned: A, track two.",
    )


def test_a_further_survey_must_say_which_track_it_is_of(survey, file):
    days = ["2027-02-01", "2027-03-01"]
    with pytest.raises(InputError, match=r"foot\.csv does not say which line and track"):
        march([survey, file("foot.csv", "km,length_mm", "11.01,58")], surveyed=days)
    with pytest.raises(InputError, match=r"survey\.csv has no date"):
        march([survey, survey])
    order = march([survey, file("foot.csv", HEADER, "B,1,103.01,58")], surveyed=days)
    assert ("B", 103.01) in [(each.line, each.position_km) for each in order.urgent]
