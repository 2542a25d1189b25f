from datetime import date, timedelta

import pytest

from .feeds import STOPPER, WEDNESDAY, files, hours


def test_calendar_dates_alone_will_do(count):
    dates = "service_id,date,exception_type\nall,20240401,1\nall,20240410,1\nall,20240430,1"
    traffic = count(files(STOPPER, calendar=None, calendar_dates=dates))
    assert [sum(day) for day in traffic.trains_per_hour] == [0, 0, 1, 0, 0, 0, 0]
    assert "No trains run here on Monday 2024-04-08" in traffic.notes[0]


def test_a_holiday_removes_its_trains_and_is_pointed_out(count):
    dates = "service_id,date,exception_type\nwork,20240410,2"
    traffic = count(files(STOPPER, "rail work B@9:00 C@9:10", calendar_dates=dates))
    assert (traffic.trains, hours(traffic, 3)) == (1, {8: 1, 9: 1})
    assert "Wednesday 2024-04-10 has a changed service" in traffic.notes[0]


def test_days_past_the_end_of_the_feed_come_from_the_week_before(count):
    traffic = count(files(STOPPER), day=date(2024, 12, 31))
    assert [sum(day) for day in traffic.trains_per_hour] == [1] * 7
    assert "2024-12-25 stands in" in traffic.notes[0]


def exceptions(service, kind, offsets):
    rows = [f"{service},{WEDNESDAY + timedelta(days=each):%Y%m%d},{kind}" for each in offsets]
    return "\n".join(["service_id,date,exception_type", *rows])


@pytest.mark.parametrize(
    ("service", "kind", "offsets", "changed"),
    [
        ("work", 2, range(-60, 60), False),  # every week is written with exceptions
        ("work", 2, range(-2, 60), False),  # a new timetable starts
        ("work", 2, [7], False),  # the holiday is next week
        ("work", 2, [0, 7], True),  # as at Christmas and New Year
        ("extra", 1, [0], True),
        ("extra", 1, [each for each in range(-60, 60) if each], True),
    ],
)
def test_a_day_is_unusual_only_if_the_weeks_around_it_differ(
    count, service, kind, offsets, changed
):
    dates = exceptions(service, kind, offsets)
    notes = count(files(STOPPER, f"rail {service} B@9:00 C@9:10", calendar_dates=dates)).notes
    assert [note.partition(" has a changed")[0] for note in notes] == (
        ["Wednesday 2024-04-10"] if changed else []
    )


def test_one_cancelled_night_train_among_many_is_pointed_out(count):
    by_day = [f"rail all B@9:{minute} C@10:{minute}" for minute in range(10, 40)]
    feed = files(*by_day, "rail work B@2:00 C@2:10", calendar_dates=exceptions("work", 2, [0]))
    assert "changed service" in count(feed).notes[0]


def test_trips_without_dates_or_calls_are_pointed_out(count):
    assert "'typo'" in count(files(STOPPER, "rail typo B@2:00 C@2:20")).notes[0]
    assert "under two calls for trip 't1'" in count(files(STOPPER, "rail all")).notes[0]


@pytest.mark.parametrize(
    ("period", "note"),
    [("20240101,20240412", "after 2024-04-12"), ("20240409,", "before 2024-04-09")],
)
def test_a_week_for_which_the_publisher_does_not_vouch_is_pointed_out(count, period, note):
    header = "feed_start_date,feed_end_date\n"
    assert note in count(files(STOPPER, feed_info=header + period)).notes[0]
    assert not count(files(STOPPER, feed_info=header + "20240408,20240414")).notes
