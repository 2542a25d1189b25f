from datetime import date

import pytest
from hypothesis import given, strategies as st

from railmaint_planner.gtfs.traffic import read_traffic

from .feeds import STOPPER, WEDNESDAY, files, hours, zipped


@pytest.mark.parametrize("calls", ["A@23:50 B@24:10 C@24:30", "A@23:50 B@0:10 C@0:30"])
def test_a_train_after_midnight_is_in_the_next_calendar_day(count, calls):
    traffic = count(files(f"rail work {calls}"), day=date(2024, 4, 8))
    assert traffic.trains == 1
    assert [day[0] for day in traffic.trains_per_hour] == [0, 1, 1, 1, 1, 1, 0]


def test_sunday_nights_train_is_in_mondays_first_hours(count):
    assert hours(count(files("rail all B@25:10 C@25:20")), 0) == {1: 1}


def test_calls_without_a_time_are_timed_by_distance(count):
    assert hours(count(files("rail all A@6:00 B C D@9:00"))) == {7: 1}


def test_frequencies_repeat_a_trip_up_to_but_not_at_the_end_time(count):
    frequencies = "trip_id,start_time,end_time,headway_secs\nt0,06:00:00,08:00:00,1200"
    traffic = count(files(STOPPER, frequencies=frequencies))
    # It is there from 10 to 30 minutes after each start. Those of 6:40 and 7:40 pass the hour.
    assert (traffic.trains, hours(traffic)) == (6, {6: 3, 7: 4, 8: 1})


def test_a_train_is_in_every_hour_that_it_spends_on_the_stretch_but_is_one_train(count):
    traffic = count(files("rail all A@24:15 B@24:57 C@25:40"), ("A", "C"))
    assert (traffic.trains, hours(traffic)) == (1, {0: 1, 1: 1})


@given(st.integers(0, 30 * 60), st.integers(1, 300))
def test_the_occupied_hours_are_those_of_each_minute_on_the_way(tmp_path_factory, start, minutes):
    times = ["{}:{:02}".format(*divmod(each, 60)) for each in (start, start + minutes)]
    path = tmp_path_factory.getbasetemp() / "minutes.zip"
    path.write_bytes(zipped(files(f"rail all B@{times[0]} C@{times[1]}")))
    expected = {minute // 60 % 24: 1 for minute in range(start, start + minutes)}
    assert hours(read_traffic(path, ("B", "C"), WEDNESDAY)) == expected


def test_waiting_at_either_end_of_the_stretch_is_not_being_on_it(count):
    calls = "t0,6:10:00,8:10:00,B,1\nt0,8:20:00,10:20:00,C,2"
    header = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
    assert hours(count(files(STOPPER, stop_times=f"{header}\n{calls}"))) == {8: 1}


def zoned(agency, birch="", cedar="", platform="", service="all", calls="B1@8:00 C@8:10"):
    stops = "stop_id,stop_name,parent_station,stop_timezone\n"
    stops += f"B,Birch,,{birch}\nB1,Birch,B,{platform}\nC,Cedar,,{cedar}"
    return files(f"rail {service} {calls}", stops=stops, agency=f"agency_timezone\n{agency}")


NEW_YORK, LOS_ANGELES = "America/New_York", "America/Los_Angeles"


@pytest.mark.parametrize(
    ("feed", "hour", "note"),
    [
        (zoned(NEW_YORK, LOS_ANGELES, LOS_ANGELES), 5, f"Birch, in {LOS_ANGELES}"),
        (zoned(NEW_YORK, platform=LOS_ANGELES), 8, None),  # a platform has its station's zone
        (zoned(NEW_YORK, cedar="America/Chicago"), 8, f"in {NEW_YORK} and America/Chicago"),
        (zoned("UTC", "Asia/Kathmandu", "Asia/Kathmandu"), 13, "Asia/Kathmandu"),
        (zoned(NEW_YORK, "Pacific Time"), 8, "'Pacific Time' is unknown"),
        (zoned("", LOS_ANGELES), 8, "no agency_timezone"),
        (zoned(f"{NEW_YORK}\nUTC"), 8, "several time zones"),
    ],
    ids=range(7),
)
def test_hours_are_on_the_clocks_of_the_line(count, feed, hour, note):
    traffic = count(feed)
    assert hours(traffic) == {hour: 1}
    assert [note in each for each in traffic.notes] == ([True] if note else [])


def test_another_time_zone_can_move_a_train_to_the_day_before(count):
    traffic = count(
        zoned(NEW_YORK, LOS_ANGELES, LOS_ANGELES, service="work", calls="B@1:00 C@1:10")
    )
    assert [day[22] for day in traffic.trains_per_hour] == [1, 1, 1, 1, 0, 0, 1]


def test_times_count_from_twelve_hours_before_noon_when_the_clocks_change(count):
    feed = files("rail all B@27:10 C@27:20", STOPPER, agency="agency_timezone\nEurope/Berlin")
    traffic = count(feed, day=date(2024, 3, 31))
    assert (hours(traffic, 5), hours(traffic, 6)) == ({3: 1, 8: 1}, {4: 1, 8: 1})
    assert "The clocks change on Sunday 2024-03-31" in traffic.notes[0]


@pytest.mark.parametrize(
    ("period", "expected"), [("23:00:00,01:00:00", {23: 2, 0: 2}), ("23:00:00,23:00:00", {23: 1})]
)
def test_frequencies_that_do_not_end_after_their_start_still_have_trains(count, period, expected):
    frequencies = f"trip_id,start_time,end_time,headway_secs\nt0,{period},1800"
    assert hours(count(files("rail all B@0:00 C@0:10", frequencies=frequencies))) == expected
