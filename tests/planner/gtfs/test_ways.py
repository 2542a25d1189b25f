import pytest

from .feeds import STOPPER, STOPS, files, hours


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


@pytest.mark.parametrize("unplaced", ["C,CEDAR STATION,52.2,5", "E,Dale South,52.4,5"])
def test_one_station_without_coordinates_does_not_hide_the_trains_that_run_through(count, unplaced):
    stops = STOPS.replace(unplaced, unplaced.rsplit(",", 2)[0] + ",0,0")
    locals_ = "rail all A@6:00 B@6:10", "rail all B@7:00 C@7:10 D@7:20 E@7:30"
    assert hours(count(files(*locals_, "rail all A@2:00 D@2:20", stops=stops))) == {2: 1, 7: 1}


def test_a_shape_that_does_not_reach_the_trains_own_calls_settles_nothing(count):
    points = [f"t1,{i},{52 + i / 100},5" for i in range(5)]
    shapes = "\n".join(["shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon", *points])
    assert count(files(STOPPER, "rail all A@9:00 E@9:30", shapes=shapes)).trains == 2


@pytest.mark.parametrize(("kinds", "calling"), [("1,1", 0), ("1,0", 1), (",", 1)])
def test_a_timing_point_where_nobody_gets_on_or_off_is_no_call(count, kinds, calling):
    header = "trip_id,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"
    calls = f"t0,8:00:00,B1,1,{kinds}\nt0,8:20:00,C,2,0,0"
    traffic = count(files(STOPPER, stop_times=f"{header}\n{calls}"))
    assert (traffic.trains, traffic.calling_at_both) == (1, calling)
