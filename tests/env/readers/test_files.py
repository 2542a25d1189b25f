import csv
import io
import os

import pytest

from railmaint_env import InputError
from railmaint_env.readers.files import csv_text, write_atomically


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "results.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match=r"results\.csv: No space left"):
        write_atomically(path, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(1)", " =1", "a;=1", "a\t=1", 'a;"=1'])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_no_spreadsheet_finds_a_formula_in_text(text, delimiter):
    rows = csv.reader(io.StringIO(csv_text(["n", "label"], [[1, text]])), delimiter=delimiter)
    assert not any(cell.strip(' "').startswith(tuple("=+-@")) for row in rows for cell in row)


def test_numbers_and_plain_text_are_written_as_they_are():
    assert csv_text(["a", "b"], [[-1.5, "S-1"]]) == "a,b\r\n-1.5,S-1\r\n"
