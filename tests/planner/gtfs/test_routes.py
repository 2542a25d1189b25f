import pytest

from .feeds import ROUTES, STOPPER, files, hours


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


def test_a_tram_train_at_the_railways_platforms_is_pointed_out_and_can_be_counted(count):
    feed = files(STOPPER, "x all B1@2:00 C@2:20", routes=ROUTES + "x,900,S4")
    traffic = count(feed)
    assert traffic.trains == 1
    assert "'S4' (id x) has route_type 900 and is not counted" in traffic.notes[0]
    included = count(feed, include_routes=["S4"])
    assert (included.trains, included.notes) == (2, ())


def test_a_railway_that_runs_through_the_stations_of_a_metro_is_pointed_out(count):
    metro = STOPPER.replace("rail", "x")
    traffic = count(files(metro, "rail all A@2:00 E@2:20", routes=ROUTES + "x,400,S4"))
    assert "'Main line' (id rail) has route_type 2 and is not counted" in traffic.notes[0]


def test_a_town_is_not_a_bus(count):
    routes = ROUTES + "x,2,Berlin - Cottbus"
    assert not count(files("x all B1@2:00 C@2:20", routes=routes)).notes


@pytest.mark.parametrize(
    "names", [("S7,", "S7,"), ("S 7,Ash - Dale", "s7,Birch"), (",Dale", ",Dale")]
)
def test_a_bus_under_a_train_lines_name_replaces_it(count, names):
    header = "route_id,route_type,route_short_name,route_long_name"
    routes = f"{header}\nrail,2,{names[0]}\nx,3,{names[1]}"
    feed = files(STOPPER, "x all B1@2:00 C@2:20", routes=routes)
    traffic = count(feed)
    assert hours(traffic) == {8: 1}
    assert "(id x) has route_type 3 and the name of a train line" in traffic.notes[0]
    included = count(feed, include_routes=["x"])
    assert (included.trains, included.notes) == (2, ())
