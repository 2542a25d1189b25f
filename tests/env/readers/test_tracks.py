from datetime import date

import pytest

from railmaint_env import InputError, read_survey_file
from railmaint_env.readers import read_tracks


def summary(tracks):
    return [(each.line, each.track, each.survey.length_mm.tolist()) for each in tracks]


def test_each_line_and_track_has_its_own_squats_and_date(saved):
    rows = """\
Line,Track,km,length_mm,date
North,2,1.5,62,2027-01-09
north,01,1.5,20,2026-06-01
Coast,1,1.5,30,2027-01-09
North,1,2.5,40,2026-06-02
"""
    tracks = read_tracks(saved(rows))
    assert summary(tracks) == [
        ("Coast", "01", [30]),
        ("North", "01", [20, 40]),
        ("North", "2", [62]),
    ]
    assert [each.surveyed for each in tracks[1:]] == [date(2026, 6, 2), date(2027, 1, 9)]
    assert tracks[0].warnings == ()


@pytest.mark.parametrize(
    "rows",
    [
        "km,length_mm\n1.5,30\n",
        "km,length_mm,track\n",
        "km,length_mm,track,rail\n1.5,30,A,left\n2.5,40,,right\n",
        "Line no,km,length_mm\n" + "".join(f"{n},{n}.5,30\n" for n in range(1, 12)),
    ],
)
def test_a_file_of_one_track_is_read_as_by_read_survey_file(saved, rows):
    assert read_tracks(saved(rows)) == (read_survey_file(saved(rows)),)


def test_a_row_without_a_track_among_several_stays_and_is_named(saved):
    tracks = read_tracks(saved("track,km,length_mm\nA,1.5,20\n,1.5,62\nB,1.5,30\n"))
    assert summary(tracks) == [(None, "A", [20]), (None, "B", [30]), (None, "unnamed", [62])]
    assert "'track' is empty in row 3" in tracks[0].warnings[0]


def test_a_column_that_cannot_be_of_tracks_is_refused(saved):
    rows = "".join(f"T{n},{n}.5,30\n" for n in range(600))
    with pytest.raises(InputError, match="names 600 tracks in 'track'"):
        read_tracks(saved(f"track,km,length_mm\n{rows}"))


def test_spellings_of_one_name_are_one_track(saved):
    rows = "line,track,km,length_mm\nNorth,1,1.5,20\nNorth.,1.0,2.5,30\nNorth,10,3.5,40\n"
    assert summary(read_tracks(saved(rows))) == [("North", "1", [20, 30]), ("North", "10", [40])]


def test_a_name_in_a_guessed_code_page_gets_a_note(saved):
    (track,) = read_tracks(saved("line,km,length_mm\nЩлиф,1.5,20\n".encode("cp1251")))
    assert any("Windows-1252" in each for each in track.assumptions)
