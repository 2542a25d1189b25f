import pytest

from .feeds import STOPPER, files, hours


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
