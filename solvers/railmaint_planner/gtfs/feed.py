"""The files of a GTFS feed, in a zip or a folder, read a row at a time."""

import csv
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import IO, TypeVar

from railmaint_env import InputError
from railmaint_env.readers import Progress, StrPath, decode_text

MAX_TABLE_BYTES = 2_000_000_000
_MAX_LINE_BYTES = 1_000_000
_MB = 1_000_000
_MOST_NAMED = 12
_UNREADABLE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)

_Record = TypeVar("_Record")
_File = TypeVar("_File")


@dataclass(frozen=True)
class Feed:
    """An open feed.

    Attributes:
        source: Its path, for messages.
        sizes: The unpacked size of each file, by its name in the GTFS reference.
        open: Opens a file by that name.
        progress: Called with a stage, its steps done, and their total or 0.
    """

    source: str
    sizes: dict[str, int]
    open: Callable[[str], IO[bytes]]
    progress: Progress

    def records(
        self, name: str, make: Callable[..., _Record], required: str, optional: str = ""
    ) -> Iterator[_Record]:
        """Turn each row of a file into a record. Columns are named with spaces between them.

        Args:
            name: The file's name in the GTFS reference.
            make: Gets a row's required values, then its optional ones. It may raise ``ValueError``.
            required: The columns that the file must have.
            optional: The columns that read as empty if they are absent.

        Yields:
            What ``make`` returns for each row.

        Raises:
            InputError: If the file is missing or too large, or a row is refused.
        """
        if name not in self.sizes:
            raise InputError(f"{self.source} has no {name}, which a GTFS feed needs")
        if self.sizes[name] > MAX_TABLE_BYTES:
            raise InputError(
                f"{self.source}: {name} unpacks to more than the limit of "
                f"{MAX_TABLE_BYTES / 1e9:g} GB; use a feed of trains only"
            )
        try:
            with self.open(name) as file:
                yield from self._read(file, name, make, required.split(), optional.split())
        except _UNREADABLE as error:
            raise InputError(f"cannot read {name} in {self.source}: {error}") from error

    def scan(self, name: str, take: Callable[..., None], required: str, optional: str = "") -> None:
        """Call ``take`` as ``records`` does, for a table that is too large to keep."""
        for _ in self.records(name, take, required, optional):
            pass

    def _read(
        self,
        file: IO[bytes],
        name: str,
        make: Callable[..., _Record],
        required: Sequence[str],
        optional: Sequence[str],
    ) -> Iterator[_Record]:
        reader = csv.reader(self._lines(file, name), skipinitialspace=True)
        try:
            header = [cell.strip().lower() for cell in next(filter(any, reader), [])]
            if header and (missing := [column for column in required if column not in header]):
                raise ValueError(f"no column {missing[0]} in the comma-separated UTF-8 header")
            # An absent column reads the empty cell that is added to every row.
            at = [header.index(each) if each in header else -1 for each in (*required, *optional)]
            row = reader.line_num
            for cells in reader:
                if reader.line_num > row + 1 and _holds_rows(cells, len(header)):
                    raise ValueError(f"a quotation mark in row {row + 1} is not closed there")
                row = reader.line_num
                if any(cells) and (len(cells) > 1 or cells[0].strip()):
                    cells += [""] * max(1, len(header) - len(cells) + 1)
                    yield make(*[cells[index].strip() for index in at])
        except (ValueError, OverflowError, csv.Error) as error:
            at_row = f"{self.source}, {name}, row {max(reader.line_num, 1)}"
            raise InputError(f"{at_row}: {error!s:.200}") from None

    def _lines(self, file: IO[bytes], name: str) -> Iterator[str]:
        read_bytes = 0
        told_mb = 0
        while line := file.readline(_MAX_LINE_BYTES):
            if len(line) == _MAX_LINE_BYTES:
                raise ValueError("the next row is longer than 1 MB")
            if b"\x00" in line or (b"\r" in line.rstrip() and b'"' not in line):
                raise ValueError("GTFS needs UTF-8 text with Windows or Unix line ends; save it so")
            read_bytes += len(line)
            if read_bytes // _MB > told_mb:
                told_mb = read_bytes // _MB
                self.progress(f"Megabytes of {name}", told_mb, self.sizes[name] // _MB)
            # The reference asks for UTF-8, but some feeds are in a code page.
            yield line.decode() if line.isascii() else decode_text(line)


@contextmanager
def open_feed(path: StrPath, progress: Progress) -> Iterator[Feed]:
    """The feed in a folder or a zip, however deep in it the files lie.

    Args:
        path: The folder or the zip.
        progress: Called with a stage, its steps done, and their total or 0.

    Yields:
        The feed, which can be read until the context ends.

    Raises:
        InputError: If it holds no feed, or several.
    """
    source = str(path)
    with _opening(source):
        in_folder = _in_folder(Path(path), source, progress) if Path(path).is_dir() else None
    if in_folder:
        yield in_folder
        return
    with _opening(source):
        archive = zipfile.ZipFile(path)
    with archive:
        members = _one_feed({each.filename: each for each in archive.infolist()}, source)
        sizes = {name: member.file_size for name, member in members.items()}
        yield Feed(source, sizes, lambda name: archive.open(members[name]), progress)


@contextmanager
def _opening(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from error
    except (*_UNREADABLE, ValueError) as error:
        raise InputError(f"{source} is not a GTFS feed, which is a zip or a folder") from error


def _in_folder(folder: Path, source: str, progress: Progress) -> Feed:
    # A folder that is itself a feed is meant, whatever older ones lie below it.
    is_feed = any(file.name.lower() == "stop_times.txt" for file in folder.iterdir())
    below = chain(folder.rglob("*.[tT][xX][tT]"), folder.rglob("*.[zZ][iI][pP]"))
    paths = folder.iterdir() if is_feed else below
    files = _one_feed({str(p.relative_to(folder)): p for p in paths if p.is_file()}, source)
    sizes = {name: file.stat().st_size for name, file in files.items()}
    return Feed(source, sizes, lambda name: files[name].open("rb"), progress)


def _one_feed(files: Mapping[str, _File], source: str) -> dict[str, _File]:
    """Of ``files`` by their paths, those beside stop_times.txt, by their names in lower case."""
    paths = {PurePosixPath(name.replace("\\", "/")): file for name, file in files.items()}
    folders = sorted({path.parent for path in paths if path.name.lower() == "stop_times.txt"})
    if not folders and (zips := sorted(str(p) for p in paths if p.suffix.lower() == ".zip")):
        more = f" and {len(zips) - _MOST_NAMED} more" if len(zips) > _MOST_NAMED else ""
        raise InputError(
            f"{source} is no GTFS feed itself, but holds {', '.join(zips[:_MOST_NAMED])}{more}; "
            "take out the zip that has the trains, and name that"
        )
    if not folders:
        raise InputError(f"{source} holds no GTFS feed: it has no stop_times.txt at any depth")
    if len(folders) > 1:
        raise InputError(
            f"{source} holds several feeds ({folders[0]}, {folders[1]}); "
            "name the folder of one, unpacked"
        )
    return {path.name.lower(): file for path, file in paths.items() if path.parent == folders[0]}


def _holds_rows(cells: Iterable[str], columns: int) -> bool:
    """Whether a cell of several lines has swallowed a row, as an open quotation mark makes it."""
    return any(line.count(",") >= columns - 1 for cell in cells for line in cell.split("\n")[1:])
