import contextlib

import pytest
from hypothesis import given, settings, strategies as st

from railmaint_env import InputError
from railmaint_planner.gtfs.traffic import read_traffic

from .feeds import STOPPER, STOPS, WEDNESDAY, files, zipped


def test_a_feed_may_be_nested_in_the_zip_or_be_a_folder(count, tmp_path):
    assert count(zipped(files(STOPPER), "export/gtfs/")).trains == 1
    for name, text in files(STOPPER).items():
        (tmp_path / name).write_text(text + "\n\n", encoding="utf-8-sig", newline="\r\n")
    assert read_traffic(tmp_path, ("B2", "cedar station"), WEDNESDAY).trains == 1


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


def test_an_open_quotation_mark_cannot_swallow_the_trips_below_it(count):
    header = "trip_id,route_id,service_id,trip_headsign\n"
    trains = STOPPER, "rail all B@2:00 C@2:10"
    with pytest.raises(InputError, match=r"trips\.txt, row 3: a quotation mark in row 2"):
        count(files(*trains, trips=header + 't0,rail,all,"Dale\nt1,rail,all,Cedar'))
    assert (
        count(files(*trains, trips=header + 't0,rail,all,"Dale\nSouth"\nt1,rail,all,')).trains == 2
    )


def test_a_zip_or_folder_of_zips_is_refused_with_their_names(count, tmp_path):
    inner = zipped(files(STOPPER))
    with pytest.raises(InputError, match=r"holds 2/rail\.zip, bus\.ZIP; take out"):
        count(zipped({"bus.ZIP": inner, "2/rail.zip": inner}))
    with pytest.raises(InputError, match=r"holds feed\.zip; take out"):
        read_traffic(tmp_path, ("Birch", "Cedar"), WEDNESDAY)
