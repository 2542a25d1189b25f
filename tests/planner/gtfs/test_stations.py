from datetime import date

import pytest

from railmaint_env import InputError

from .feeds import STOPPER, STOPS, WEDNESDAY, files, hours


def test_both_directions_count_from_any_platform(count):
    traffic = count(files(STOPPER, "rail work C@9:40 B2@9:56", "rail all C@11:00 D@11:10"))
    assert (traffic.trains, traffic.calling_at_both, traffic.notes) == (2, 2, ())
    assert (hours(traffic), hours(traffic, 6)) == ({8: 1, 9: 1}, {8: 1})


def test_platforms_of_one_name_are_one_station_without_a_parent(count):
    feed = files(STOPPER, "rail all C2@9:00 B@9:10", stops=STOPS + "C2,Cedar Station,52.2001,5,")
    assert count(feed).trains == 2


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


def by_direction(north, south):
    """Each direction has stops of its own, with no parent station."""
    rows = [
        f"{name[0]}{way},{name} {words},{latitude},{longitude}"
        for name, latitude in (("Birch", 52.1), ("Cedar", 52.2))
        for way, words, longitude in (("N", north, 5), ("S", south, 5.0003))
    ]
    stops = "\n".join(["stop_id,stop_name,stop_lat,stop_lon", *rows])
    return files("rail all BN@8:00 CN@8:10", "rail all CS@2:00 BS@2:10", stops=stops)


@pytest.mark.parametrize(
    "names",
    [("NB", "SB"), ("(Northbound)", "(Southbound)"), ("Platform 1", "Platform 2a"), ("", "Gl. 2")],
)
def test_platforms_that_are_named_for_a_direction_or_a_number_are_one_station(count, names):
    traffic = count(by_direction(*names), ("BN", "CN"))
    assert (hours(traffic), traffic.notes) == ({2: 1, 8: 1}, ())


def test_trains_at_a_stop_of_another_name_beside_the_station_are_pointed_out(count):
    (note,) = count(by_direction("to Dale", "to Ash"), ("BN", "CN")).notes
    assert "'Birch to Ash' and 'Cedar to Ash'" in note
