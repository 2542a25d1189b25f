import csv
import io
import os
from pathlib import Path

import pytest

from railmaint_env import InputError
from railmaint_env.readers.files import csv_text, write_all_atomically, write_atomically


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "results.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match=r"results\.csv: No space left"):
        write_atomically(path, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def contents(folder):
    return {each.name: each.read_text() for each in folder.iterdir()}


def test_several_files_are_replaced_together(tmp_path):
    (tmp_path / "a").write_text("old")
    write_all_atomically({tmp_path / "a": "new", tmp_path / "b": b"bytes"})
    assert contents(tmp_path) == {"a": "new", "b": "bytes"}


@pytest.mark.parametrize("failing", "abc")
@pytest.mark.parametrize("fault", ["held", "interrupt before", "interrupt after"])
def test_no_file_changes_if_one_is_held_or_on_an_interrupt(tmp_path, monkeypatch, failing, fault):
    replace, faults = Path.replace, [fault]

    def replace_or_fail(draft, target):
        if target.name == failing and fault == "held":
            raise PermissionError(13, "Permission denied")
        if target.name == failing and faults:
            if faults.pop() == "interrupt after":
                replace(draft, target)
            raise KeyboardInterrupt
        return replace(draft, target)

    for name in "ac":
        (tmp_path / name).write_text("old")
    monkeypatch.setattr(Path, "replace", replace_or_fail)
    with pytest.raises(InputError if fault == "held" else KeyboardInterrupt):
        write_all_atomically({tmp_path / name: "new" for name in "abc"})
    assert contents(tmp_path) == {"a": "old", "c": "old"}


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(1)", " =1", "a;=1", "a\t=1", 'a;"=1'])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_no_spreadsheet_finds_a_formula_in_text(text, delimiter):
    rows = csv.reader(io.StringIO(csv_text(["n", "label"], [[1, text]])), delimiter=delimiter)
    assert not any(cell.strip(' "').startswith(tuple("=+-@")) for row in rows for cell in row)


def test_numbers_and_plain_text_are_written_as_they_are():
    assert csv_text(["a", "b"], [[-1.5, "S-1"]]) == "a,b\r\n-1.5,S-1\r\n"


posix_only = pytest.mark.skipif(os.name != "posix", reason="needs modes, groups and links")


@posix_only
@pytest.mark.parametrize("mode", [0o660, 0o600, 0o755])
def test_a_replaced_file_keeps_its_permissions_but_not_its_time(tmp_path, mode):
    path = tmp_path / "history.csv"
    path.write_text("old")
    path.chmod(mode)
    os.utime(path, (0, 0))
    write_atomically(path, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", mode)
    assert path.stat().st_mtime > 0


@posix_only
def test_a_replaced_file_keeps_its_group(tmp_path):
    path = tmp_path / "history.csv"
    path.write_text("old")
    groups = {12345} if os.geteuid() == 0 else set(os.getgroups()) - {path.stat().st_gid}
    if not groups:
        pytest.skip("this user has only one group")
    os.chown(path, -1, min(groups))
    write_atomically(path, "new")
    assert path.stat().st_gid == min(groups)


@posix_only
@pytest.mark.parametrize("exists", [True, False])
def test_writing_goes_through_a_symbolic_link(tmp_path, exists):
    shared = tmp_path / "shared"
    shared.mkdir()
    if exists:
        (shared / "history.csv").write_text("old")
    link = tmp_path / "link.csv"
    link.symlink_to("shared/history.csv")
    write_all_atomically({link: "new", tmp_path / "other": "new"})
    assert link.is_symlink()
    assert contents(shared) == {"history.csv": "new"}


@posix_only
def test_a_link_to_what_is_no_file_is_refused_and_both_stay(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "link").symlink_to("pipe")
    (tmp_path / "loop").symlink_to("loop")
    for name in ("link", "loop"):
        with pytest.raises(InputError, match="not an ordinary file"):
            write_atomically(tmp_path / name, "new")
    assert (tmp_path / "link").is_fifo()
