"""Reading and writing users' files without losing anything."""

import csv
import io
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from railmaint_env.model.errors import InputError

StrPath = str | os.PathLike[str]

# The mark of UTF-32 starts with that of UTF-16, and so comes first.
_MARKED_ENCODINGS = {
    "\ufeff".encode(encoding): encoding
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
}
_FORMULA_START = re.compile(r'(^|[;\t\r\n])(?=[\s"]{0,100}[=+\-@])')


def write_atomically(path: StrPath, content: str | bytes) -> None:
    """Replace ``path`` whole or not at all, making its folder if need be.

    A file that exists keeps its permissions, and its owner and group where the system allows it.
    A symbolic link stays a link, and the file that it points to is replaced.

    Args:
        path: The file to write.
        content: Bytes, or text to be written as UTF-8.

    Raises:
        InputError: If the file cannot be written.
    """
    write_all_atomically({Path(path): content})


def write_all_atomically(files: Mapping[Path, str | bytes]) -> None:
    """Replace all the files, or none if one cannot be replaced or the user interrupts.

    Args:
        files: The content of each, as bytes or as text to be written as UTF-8.

    Raises:
        InputError: If a file cannot be written.
    """
    files = {_file_behind(path): content for path, content in files.items()}
    drafts = {target: _spare_name(target) for target in files}
    # A single file needs no way back, as its one replacement either happens or does not.
    backups = {target: _spare_name(target) for target in files if len(files) > 1}
    begun: list[Path] = []
    try:
        for target, content in files.items():
            with _naming(target):
                _write_draft(drafts[target], target, content)
                if backups and os.path.lexists(target):
                    shutil.copy2(target, backups[target])
                    _copy_access(target, backups[target])
        for target in files:
            begun.append(target)
            with _naming(target):
                drafts[target].replace(target)
    except BaseException:
        # A draft that is gone has taken its target's place.
        replaced = [each for each in begun if backups and not drafts[each].exists()]
        _restore({target: backups.pop(target) for target in replaced})
        raise
    finally:
        for spare in (*drafts.values(), *backups.values()):
            with suppress(OSError):
                spare.unlink()


def _file_behind(path: Path) -> Path:
    """The file that writing to ``path`` replaces."""
    with _naming(path):
        target = Path(os.path.realpath(path)) if path.is_symlink() else path
        if os.path.lexists(target) and not target.is_file():
            kind = "a folder" if target.is_dir() else "not an ordinary file"
            raise InputError(f"cannot write {path}: it is {kind}")
    return target


def _spare_name(target: Path) -> Path:
    return target.parent / f".{secrets.token_hex(8)}.tmp"


@contextmanager
def _naming(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = "; if a program has it open, close it" if isinstance(error, PermissionError) else ""
        raise InputError(f"cannot write {target}: {error.strerror or error}{hint}") from error


def _write_draft(draft: Path, target: Path, content: str | bytes) -> None:
    draft.parent.mkdir(parents=True, exist_ok=True)
    with draft.open("xb") as file:
        if target.exists():  # before the content, so that a private file is never open to others
            _copy_access(target, draft)
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def _copy_access(source: Path, copy: Path) -> None:
    """Give ``copy`` the owner, group and permissions of ``source``, as far as that is allowed."""
    status = source.stat()
    if hasattr(os, "chown"):
        # Only an administrator may give a file away, but any member may give it to a group.
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(copy, owner, group)
    with suppress(OSError):  # some file systems have no permissions
        shutil.copystat(source, copy)  # with any access control list


def _restore(backups: Mapping[Path, Path]) -> None:
    """Put the old files back, and remove those that had no forerunner."""
    stuck = []
    for target, backup in backups.items():
        try:
            if os.path.lexists(backup):
                backup.replace(target)
            else:
                target.unlink()
        except OSError:
            old = f" (the old one is {backup})" if os.path.lexists(backup) else ""
            stuck.append(f"{target}{old}")
    if stuck:
        raise InputError(f"not every file could be written, and these are new: {', '.join(stuck)}")


def require_writable(path: Path) -> None:
    """Check now, rather than after long work, that a file could be written.

    Args:
        path: The file. Neither it nor its folder need exist.

    Raises:
        InputError: If it is a folder, or its folder cannot be written to.
    """
    parents = _file_behind(path).absolute().parents
    folder = next(parent for parent in parents if os.path.lexists(parent))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: {folder} is not a folder that can be written to")


def read_bytes(path: StrPath, max_bytes: int) -> bytes:
    """The content of a user's file, refused if it is larger than ``max_bytes``.

    Args:
        path: The file.
        max_bytes: The largest size to accept.

    Returns:
        The file's bytes.

    Raises:
        InputError: If the file cannot be read, or is too large.
    """
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > max_bytes
            content = b"" if too_large else file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if too_large or len(content) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB")
    return content


def encoding_of(content: bytes) -> str:
    """The codec of a text. A byte-order mark decodes as a character, and so is written back."""
    for mark, encoding in _MARKED_ENCODINGS.items():
        if content.startswith(mark):
            return encoding
    # Databases export UTF-16 without its mark.
    for zeros, encoding in ((content[1:16:2], "utf-16-le"), (content[0:16:2], "utf-16-be")):
        if zeros == bytes(8):
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode_text(content: bytes) -> str:
    """Text as editors and spreadsheets save it, without its byte-order mark."""
    return content.decode(encoding_of(content), errors="replace").removeprefix("\ufeff")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A CSV table in which text that a spreadsheet would run as a formula stays text.

    Args:
        header: The headings.
        rows: The cells of each row.

    Returns:
        The table, with its header.
    """
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [escape_formula(cell) if isinstance(cell, str) else cell for cell in row]
        for row in (header, *rows)
    )
    return buffer.getvalue()


def escape_formula(text: str) -> str:
    """``text`` in a form that no spreadsheet runs as a formula."""
    # A spreadsheet set up for semicolons or tabs starts a cell after each of those too.
    return _FORMULA_START.sub(r"\1'", text)
