import contextlib
import io
import zipfile
from datetime import date, timedelta

import pytest
from hypothesis import given, settings, strategies as st

from railmaint_env import InputError
from railmaint_planner.gtfs.traffic import read_traffic

WEDNESDAY = date(2024, 4, 10)
# Five stations 11 km apart on a line due north. Fork lies off it, to the east of Cedar.
STOPS = """stop_id,stop_name,stop_lat,stop_lon,parent_station
A,Ash Station,52.0,5,
B,Birch Station,52.1,5,
B1,Birch Station,52.1,5,B
B2,Platform 2,52.1,5,B
B9,Birch forecourt,52.1,5,B
C,CEDAR STATION,52.2,5,
C9,Cedar forecourt,52.2,5,C
D,Dale North,52.3,5,
E,Dale South,52.4,5,
F,Fork,52.2,5.5,
"""
ROUTES = """route_id,route_type,route_long_name
rail,2,Main line
wrong,3,Valley line
bus,3,Forecourt link
sev,3,Replacement bus
extended,714,Nights
"""
CALENDAR = """\
service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
all,1,1,1,1,1,1,1,20240101,20241231
work,1,1,1,1,1,0,0,20240101,20241231
"""
STOPPER = "rail all A@7:50 B1@8:00 C@8:20 D@8:30 E@8:40"


def files(*trips, **others):
    """A trip is its route, its service and its calls. Its id and shape are t0, t1, and so on."""
    rows, calls = ["trip_id,route_id,service_id,shape_id"], []
    for number, trip in enumerate(trips):
        route, service, *stops = trip.split()
        rows.append(f"t{number},{route},{service},t{number}")
        for index, (stop, _, time) in enumerate(each.partition("@") for each in stops):
            time = time and f"{time}:00"
            calls.append(f"t{number},{time},{time},{stop},{5 * index}")
    header = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
    tables = {"stops": STOPS, "routes": ROUTES, "calendar": CALENDAR, "trips": "\n".join(rows)}
    tables |= {"stop_times": "\n".join([header, *reversed(calls)]), **others}
    return {f"{name}.txt": text for name, text in tables.items() if text is not None}


def zipped(files, folder=""):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(folder + name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


@pytest.fixture
def count(tmp_path):
    def count(feed, between=("Birch", "Cedar"), day=WEDNESDAY, **options):
        (tmp_path / "feed.zip").write_bytes(feed if isinstance(feed, bytes) else zipped(feed))
        return read_traffic(tmp_path / "feed.zip", between, day, **options)

    return count


def hours(traffic, weekday=2):
    return {hour: trains for hour, trains in enumerate(traffic.trains_per_hour[weekday]) if trains}


def test_both_directions_count_from_any_platform(count):
    traffic = count(files(STOPPER, "rail work C@9:40 B2@9:56", "rail all C@11:00 D@11:10"))
    assert (traffic.trains, traffic.calling_at_both, traffic.notes) == (2, 2, ())
    assert (hours(traffic), hours(traffic, 6)) == ({8: 1, 9: 1}, {8: 1})


@pytest.mark.parametrize("stops", [STOPS, STOPS.replace("stop_lat", "other")])
def test_a_train_that_runs_through_counts_with_or_without_coordinates(count, stops):
    traffic = count(files(STOPPER, "rail all E@10:00 A@14:00", stops=stops))
    assert (traffic.trains, traffic.calling_at_both) == (2, 1)
    assert hours(traffic) == {8: 1, 12: 1}  # from a half to three quarters of four hours


def test_a_train_runs_through_stations_that_no_one_train_serves_together(count):
    locals_ = "rail all A@6:00 B@6:10 C@6:20", "rail all C@7:00 D@7:10"
    assert count(files(*locals_, "rail all A@9:00 D@9:20")).trains == 2


def test_a_train_on_another_line_does_not_count(count):
    assert count(files(STOPPER, "rail all A@9:00 F@9:30 E@10:00")).trains == 1


@pytest.mark.parametrize(("longitude", "trains"), [(5, 2), (5.2, 1)])
def test_a_shape_tells_whether_an_express_takes_this_line(count, longitude, trains):
    points = [f"t1,{i},{52 + i / 100},{longitude if 0 < i < 40 else 5}" for i in range(41)]
    shapes = "\n".join(["shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon", *points])
    assert count(files(STOPPER, "rail all A@9:00 E@9:30", shapes=shapes)).trains == trains


def test_a_train_on_part_of_a_longer_stretch_counts_once(count):
    traffic = count(files(STOPPER, "rail all C@9:00 D@9:10 E@9:20"), ("A", "D"))
    assert traffic.stations == ("Ash Station", "Birch Station", "CEDAR STATION", "Dale North")
    assert (traffic.trains, traffic.calling_at_both, traffic.on_part_only) == (2, 1, 1)


def test_a_trip_out_and_back_passes_twice(count):
    assert hours(count(files("rail all B@6:00 C@6:10 B@7:20"))) == {6: 2, 7: 1}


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


def test_a_feed_may_be_nested_in_the_zip_or_be_a_folder(count, tmp_path):
    assert count(zipped(files(STOPPER), "export/gtfs/")).trains == 1
    for name, text in files(STOPPER).items():
        (tmp_path / name).write_text(text + "\n\n", encoding="utf-8-sig", newline="\r\n")
    assert read_traffic(tmp_path, ("B2", "cedar station"), WEDNESDAY).trains == 1


@pytest.mark.parametrize("others", [[], [STOPPER]])
def test_trains_labelled_as_buses_count_and_are_pointed_out(count, others):
    traffic = count(files("wrong all B1@9:00 C@9:10", *others))
    assert traffic.trains == 1 + len(others)
    assert "'Valley line' (id wrong) has route_type 3" in traffic.notes[0]


def test_real_buses_do_not_count(count):
    buses = "bus all B9@9:00 C9@9:30", "sev all B1@9:00 C@9:30", "extended all B1@1:00 C@1:30"
    assert count(files(STOPPER, *buses)).trains == 1


def test_the_user_has_the_last_word_on_routes(count):
    feed = files(STOPPER, "wrong all B1@9:00 C@9:10", "bus all B9@10:00 C9@10:30")
    traffic = count(feed, include_routes=["bus"], exclude_routes=["valley LINE"])
    assert hours(traffic) == {8: 1, 10: 1}


def test_platforms_of_one_name_are_one_station_without_a_parent(count):
    feed = files(STOPPER, "rail all C2@9:00 B@9:10", stops=STOPS + "C2,Cedar Station,52.2001,5,")
    assert count(feed).trains == 2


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


# A second line from Ash to Dale South, a little to the east and so a little longer.
TWO_LINES = STOPS + "G,Gorse,52.15,5.05,\nH,Heath,52.25,5.05,"
ON_TWO_LINES = STOPPER, "rail all A@5:00 G@5:10 H@5:20 E@5:30", "rail all A@2:00 E@2:40"


@pytest.mark.parametrize(("between", "own_hour"), [(("B", "C"), 8), (("G", "H"), 5)])
def test_a_train_that_could_take_either_of_two_lines_counts_on_both(count, between, own_hour):
    feed = files(*ON_TWO_LINES, stops=TWO_LINES)
    traffic, skipped = count(feed, between), count(feed, between, skip_unsure=True)
    (note,) = traffic.notes
    assert hours(traffic) == {2: 1, own_hour: 1}
    assert "trip 't2'" in note
    assert "--skip-unsure" in note
    assert (hours(skipped), skipped.notes) == ({own_hour: 1}, ())


@pytest.mark.parametrize(("between", "trains"), [(("B", "C"), 1), (("G", "H"), 2), (("A", "E"), 1)])
def test_a_shape_settles_which_of_two_lines_a_train_takes(count, between, trains):
    points = [f"t2,{i},{52 + i / 100},{5.05 if 5 < i < 35 else 5}" for i in range(41)]
    shapes = "\n".join(["shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon", *points])
    traffic = count(files(*ON_TWO_LINES, stops=TWO_LINES, shapes=shapes), between)
    assert (traffic.trains, traffic.notes) == (trains, ())


def test_an_express_does_not_count_on_a_branch_that_it_would_have_to_back_out_of(count):
    stops = STOPS + "G,Gorse,52.2,5.02,"
    feed = files(STOPPER, "rail all C@5:00 G@5:10", "rail all A@2:00 E@2:40", stops=stops)
    assert hours(count(feed, ("C", "G"))) == {5: 1}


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
    ("route", "own_type", "trains"),
    [("rail", "3", 1), ("rail", "3.0", 1), ("rail", "714", 1), ("rail", "", 2), ("sev", "2", 2)],
)
def test_a_trips_own_type_goes_before_its_routes(count, route, own_type, trains):
    trips = f"trip_id,route_id,service_id,trip_route_type\nt0,rail,all,\nt1,{route},all,{own_type}"
    feed = files(STOPPER, "rail all B1@2:00 C@2:20", trips=trips)
    assert count(feed).trains == count(feed, include_routes=["rail"]).trains == trains


@pytest.mark.parametrize(
    ("row", "note"),
    [("x,110,X", "route_type 110"), ("x,2,SEV RE1", "may be buses"), ("", "has no route_type")],
)
def test_a_doubtful_route_counts_and_is_pointed_out(count, row, note):
    feed = files(STOPPER, "x all B1@2:00 C@2:20", routes=ROUTES + row)
    traffic = count(feed)
    assert traffic.trains == 2
    assert note in traffic.notes[0]
    assert count(feed, exclude_routes=["x"]).trains == 1


def test_trips_without_dates_or_calls_are_pointed_out(count):
    assert "'typo'" in count(files(STOPPER, "rail typo B@2:00 C@2:20")).notes[0]
    assert "under two calls for trip 't1'" in count(files(STOPPER, "rail all")).notes[0]


@pytest.mark.parametrize(
    ("other", "trains"),
    [
        ("rail work B2@8:00 C@8:20 F@9:00", 1),  # divides on the stretch
        ("rail all C@8:20 D@8:30", 1),  # joins on it
        ("rail all B@8:01 C@8:20 D@8:30", 2),
        ("rail all C@8:00 B@8:20", 2),
    ],
)
def test_trips_in_the_same_direction_at_the_same_times_are_one_train(count, other, trains):
    traffic = count(files(STOPPER, other), ("B", "D"))
    assert (traffic.trains, hours(traffic)) == (trains, {8: trains})
    assert any("coupled" in note and "'t1'" in note for note in traffic.notes) == (trains == 1)


def test_portions_are_coupled_across_service_days(count):
    assert hours(count(files("rail all B@24:10 C@24:20", "rail all B@0:10 C@0:20"))) == {0: 1}


@pytest.mark.parametrize(("exact", "trains"), [("1", 2), ("", 4)])
def test_trips_that_only_share_a_headway_are_not_coupled(count, exact, trains):
    rows = [f"t{number},6:00:00,7:00:00,1800,{exact}" for number in range(2)]
    frequencies = "\n".join(["trip_id,start_time,end_time,headway_secs,exact_times", *rows])
    assert count(files(STOPPER, STOPPER, frequencies=frequencies)).trains == trains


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


def test_a_feed_is_found_below_a_folder_as_in_a_zip(tmp_path):
    def write(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files(STOPPER).items():
            (folder / name).write_text(text)

    with pytest.raises(InputError, match="holds no GTFS feed"):
        read_traffic(tmp_path, ("B", "C"), WEDNESDAY)
    write(tmp_path / "export" / "gtfs")
    assert read_traffic(tmp_path, ("B", "C"), WEDNESDAY).trains == 1
    write(tmp_path / "old")
    with pytest.raises(InputError, match=r"several feeds \(export/gtfs, old\)"):
        read_traffic(tmp_path, ("B", "C"), WEDNESDAY)
    write(tmp_path)
    assert read_traffic(tmp_path, ("B", "C"), WEDNESDAY).trains == 1


@pytest.mark.parametrize(
    ("between", "day", "message"),
    [
        (("Brich", "Cedar"), WEDNESDAY, "no station 'Brich'. Did you mean 'Birch Station'"),
        (("Dale", "Cedar"), WEDNESDAY, r"'Dale North' \(id D\), 'Dale South' \(id E\)"),
        (("B1", "Birch Station"), WEDNESDAY, "are the same station"),
        (("Fork", "Cedar"), WEDNESDAY, "no trains in the feed link 'Fork'"),
        (("B", "C"), date(2025, 1, 1), "runs from 2024-01-01 to 2024-12-31"),
    ],
)
def test_a_question_that_the_feed_cannot_answer_says_why(count, between, day, message):
    with pytest.raises(InputError, match=message):
        count(files(STOPPER), between, day)


@pytest.mark.parametrize(
    ("feed", "message"),
    [
        (b"hour,monday", "is not a GTFS feed"),
        (files(STOPPER, stop_times=None), "has no stop_times.txt"),
        (files(STOPPER, calendar=None), "no dates in calendar.txt or calendar_dates.txt"),
        (files(STOPPER, trips="trip_id,route_id"), "trips.txt, row 1: no column service_id"),
        (files("rail all B@7:00 C@7h10"), "stop_times.txt, row 2: '7h10:00' is not a time"),
        (files("rail all B@7:00 X@7:10"), "stop_id 'X' is not in stops.txt"),
        (files(STOPPER, stops=STOPS.encode("utf-16")), "stops.txt, row 1: GTFS needs UTF-8"),
        (files("rail all B C"), "no times for trip 't0'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_feed_names_the_file_and_row(count, feed, message):
    with pytest.raises(InputError, match=message):
        count(feed)


def test_a_table_that_unpacks_past_the_limit_is_refused(count, monkeypatch):
    monkeypatch.setattr("railmaint_planner.gtfs.feed.MAX_TABLE_BYTES", 1000)
    with pytest.raises(InputError, match=r"stops\.txt unpacks to more than the limit"):
        count(files(STOPPER, stops=STOPS + "\n" * 1000))


FEED = files(STOPPER, "wrong work E@23:50 A@24:30")


@settings(max_examples=200)
@given(st.sampled_from([*FEED, "zip"]), st.integers(0, 2000), st.text('0,:\n"-9A.\x00', max_size=3))
def test_a_damaged_feed_gives_traffic_or_a_clear_error(tmp_path_factory, name, at, junk):
    def damaged(content):
        return content[: at % len(content)] + junk.encode() + content[at % len(content) + 1 :]

    path = tmp_path_factory.getbasetemp() / "damaged.zip"
    if name == "zip":
        path.write_bytes(damaged(zipped(FEED)))
    else:
        path.write_bytes(zipped({**FEED, name: damaged(FEED[name].encode())}))
    with contextlib.suppress(InputError):
        assert read_traffic(path, ("B", "C"), WEDNESDAY).trains <= 4
