import json
from dataclasses import asdict

import pytest
from hypothesis import given, strategies as st

from railmaint_env import InputError
from railmaint_env.readers import Notation
from railmaint_env.readers.positions.cells import position_of
from railmaint_env.readers.tables.columns import Column
from railmaint_env.readers.tables.quantities import POSITION

MILE, YARD = 1.609344, 0.0009144
UK = 12 * MILE + 1650 * YARD


def survey(header, *rows):
    return "\n".join([f"{header};length_mm", *(f"{row};30" for row in rows)])


@pytest.mark.parametrize(
    ("header", "row", "km", "written"),
    [
        ("ELR;Miles;Yards", "ABC1;12;1650", UK, "12m 1650y"),
        ("Yards;Mileage", "1650;12", UK, "12m 1650y"),
        ("Miles;Yardage", "12;1650", UK, "12m 1650y"),
        ("Miles;Chains", "12;75", UK, "12m 75ch"),
        ("M;Ch", "12;75", UK, "12m 75ch"),
        ("M;Y", "12;1650", UK, "12m 1650y"),
        ("Miles;Chains;Yards", "12;75;1650", UK, "12m 1650y"),
        ("Miles;Chains;Yards", "12;74;11", UK - 11 * YARD, "12m 1639y"),
        ("Milepost;Offset (ft)", "12;4950", UK, "12mi 4950ft"),
        ("Mileage", "12m 75ch", UK, "12m 75ch"),
        ("Location", "12 miles 75 chains", UK, "12 miles 75 chains"),
        ("Location", "86M 0007y", 86 * MILE + 7 * YARD, "86M 0007y"),
        ("Mileage", "12m", 12 * MILE, "12m"),
        ("Location", "MP 12.5", 12.5 * MILE, "MP 12.5"),
        ("ELR;Mileage", "ABC1;12.1650", UK, "12.1650"),
        ("Mileage (miles.yards)", "12.165", UK, "12.1650"),
        ("Mileage (miles.chains)", "12.75", UK, "12.75"),
        ("ELR;Mileage", "ABC1;12.9375", UK, "12.9375"),
        ("ELR;Decimal mileage", "ABC1;12.1250", 12.125 * MILE, "12.1250"),
        ("Subdivision;Milepost", "North;12.125", 12.125 * MILE, "12.125"),
        ("km;m", "12;45", 12.045, "12+045"),
        ("km;m", "0;345", 0.345, "0+345"),
        ("km;m", "-1;200", -1.2, "-1+200"),
        ("km;hm;m", "12;3;45", 12.345, "12+345"),
        ("Position (km);Position (m)", "12;12345", 12.345, "12345"),
        ("km;m", "12.345;12345", 12.345, "12.345"),
        ("km;m", "12.345;345", 12.345, "12.345"),
        ("Localisation;PK", "x;PK 12+345", 12.345, "PK 12+345"),
        ("Location", "12km 345m", 12.345, "12km 345m"),
        ("Strecke;km", "1720;-0,2+50", -0.15, "-0,2+50"),
        ("Geocode;km van;km tot", "012;12,345;12,346", 12.345, "12,345"),
        ("Von km;Bis km", "12,3+45;12,3+46", 12.345, "12,3+45"),
        ("PK début;PK fin", "12+345;12+346", 12.345, "12+345"),
        ("BMP;EMP", "12.5;12.5", 12.5 * MILE, "12.5"),
        ("Start Miles;Start Yards;End Miles;End Yards", "12;1650;12;1651", UK, "12m 1650y"),
        ("km", "12.345 - 12.346", 12.345, "12.345"),
        ("From;To;km", "Aa;Bb;12.345", 12.345, "12.345"),
        ("Rail position (km);Start", "12.345;7", 12.345, "12.345"),
        ("m;y", "12345;7", 12.345, "12345"),
        ("km;Offset;Radius (m)", "12;left;900", 12, "12"),
        ("km;Rail position", "12.345;L", 12.345, "12.345"),
    ],
)
def test_each_notation_gives_its_kilometre_without_a_warning(read, header, row, km, written):
    found = read(survey(header, row))
    assert found.survey.position_km.tolist() == pytest.approx([km], abs=1e-9)
    assert (found.survey.written, found.warnings) == ((written,), ())


@pytest.mark.parametrize("named", ["km", "m", "km+m"])
def test_naming_one_of_two_columns_does_not_drop_the_other(read, named):
    found = read(survey("km;m", "12;345"), position_column=named)
    assert found.survey.position_km.tolist() == [12.345]


def test_two_columns_of_any_name_can_be_added(read):
    found = read(survey("Post (mi);Past (yd)", "12;1650"), position_column="Post+Past")
    assert found.survey.position_km.tolist() == pytest.approx([UK])


@pytest.mark.parametrize(
    ("header", "rows", "warning"),
    [
        ("Mileage", ["12.0880", "12.1650"], "--position-unit mi.yd"),
        ("ELR;Mileage", ["A;12.088"], "--position-unit mi for decimal"),
        ("ELR;Mileage", ["A;12.40", "A;12.75"], "--position-unit mi.ch"),
        ("ELR;Location", ["A;12.9375"], "usually goes with miles"),
        ("Mileage", ["12m 40ch", "12.75"], "mixes notations"),
        ("Chainage", ["1250", "1480"], "may be metres"),
        ("Chainage", ["120.5", "870.2"], "may be metres"),
        ("Chainage", ["12+50", "14+75"], "stations"),
        ("km", ["26,0+250", "26,2+50"], "overlength"),
        ("km;m", ["26;1050"], "overlength"),
        ("Miles;Yards", ["12;1800"], "overlength"),
        ("km;m", ["12,3;45"], "'km' plus 'm'"),
        ("km;Offset (m)", ["12.3;2"], "'Offset (m)' looks like part of a position"),
        ("km;m", ["12.345;7"], "'m' looks like part of a position"),
        ("Location;Yards", ["12.5;7"], "'Yards' looks like part of a position"),
        ("Miles;Past the post (yd)", ["12;7"], "looks like part of a position"),
        ("km from;km to", ["12.1;12.6"], "stretch of over 10 m"),
        ("km", ["0", "131.2", "133.4"], "'0' lies 131 km from every other"),
        ("km", ["9999", "131.2"], "'9999' lies"),
    ],
)
def test_a_position_in_doubt_gets_a_warning(read, header, rows, warning):
    (found,) = read(survey(header, *rows)).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("header", "cell", "unit", "km"),
    [
        ("Mileage", "12.1650", "mi.yd", UK),
        ("Mileage", "12.1650", "mi", 12.165 * MILE),
        ("Mileage", "12.75", "mi.ch", UK),
        ("Chainage", "1250", "m", 1.25),
        ("Chainage", "1250", "km", 1250),
    ],
)
def test_the_flag_that_a_warning_names_settles_it(read, header, cell, unit, km):
    found = read(survey(f"ELR;{header}", f"A;{cell}"), position_unit=unit)
    assert (found.survey.position_km.tolist(), found.warnings) == (pytest.approx([km]), ())


@pytest.mark.parametrize("cell", ["12-40", "12m 40", "12:40"])
def test_miles_with_an_unnamed_second_part_are_refused(read, cell):
    with pytest.raises(InputError, match="row 2"):
        read(survey("Mileage", cell))


FORMS = ["km", "hm", "m", "mi", "ch", "yd", "ft", "km+m", "hm+m"]
FORMS += ["mi yd", "mi ch", "mi ft", "mi.yd", "mi.ch"]


@given(st.sampled_from(FORMS), st.sampled_from(".,"), st.floats(-50, 3000))
def test_what_a_notation_writes_reads_back_and_rounds_the_way_asked(form, mark, km):
    notation = Notation(**json.loads(json.dumps(asdict(Notation(form, mark)))))
    column = Column(POSITION, 0, "", form if form in POSITION.factors else "km", True, ())
    low, near, high = (
        position_of(notation.write(km, rounding), column, mark)[0]
        for rounding in ("down", "nearest", "up")
    )
    assert low - 1e-8 <= km <= high + 1e-8
    assert high - low <= notation.step_km + 1e-8
    assert abs(near - km) <= notation.step_km / 2 + 1e-8
    assert notation.write_stretch(near, near) == "–".join([notation.write(km)] * 2)
