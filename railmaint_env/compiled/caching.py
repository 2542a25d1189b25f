"""A disk cache for compiled functions that never serves stale code.

numba's own cache looks at a function's file alone, so it misses a change to a law that a kernel
takes from another file. Here the cached files are named after all that the kernel uses.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType
from typing import Any, get_args

import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache


class FingerprintCache(NullCache):  # type: ignore[misc]
    """A function's compiled forms. If they cannot be read or written, it is just compiled."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        _source(function.__code__.co_filename)  # read now: the file may change while we run

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # a damaged pickle can raise anything
            if found := self._files.load_overload(signature, context):
                return found
        _say_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            self._remove_stale_files()
            try:
                self._files.save_overload(signature, result)
            except Exception:
                self._files.flush()  # a damaged index would otherwise stay for ever
                raise

    def _remove_stale_files(self) -> None:
        """Delete what was cached for this function under any other fingerprint."""
        folder = Path(self._files.cache_path)
        for path in folder.glob(f"{self._files._impl.filename_base}.*nb[ci]"):
            if self._fingerprint not in path.name:
                path.unlink(missing_ok=True)

    @cached_property
    def _fingerprint(self) -> str:
        parts = [*_OWN_SOURCES, *ingredients(self._function, set())]
        return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]

    @cached_property
    def _files(self) -> Any:
        """numba's own cache for the function, with the fingerprint in its file names."""
        files = FunctionCache(self._function)
        names = f"{files._impl.filename_base}.{self._fingerprint}"
        files._cache_file = IndexDataCacheFile(files.cache_path, names, self._fingerprint)
        return files


def ingredients(value: Any, seen: set[int]) -> Iterator[bytes]:
    """The source of a function and of those that it calls, and the constants that they read."""
    value = getattr(value, "__wrapped__", value)
    if isinstance(value, int | float | str | tuple | np.generic | np.dtype):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape)).encode() + value.tobytes()
    elif members := get_args(value):  # an annotation such as `State | None`
        for member in members:
            yield from ingredients(member, seen)
    elif id(value) not in seen:
        seen.add(id(value))
        used = []
        if isinstance(value, type) and hasattr(value, "_fields"):
            yield repr(value._fields).encode()
            used = list(value.__annotations__.values())
        elif hasattr(value, "__code__"):
            yield _source(value.__code__.co_filename)
            used = [*map(value.__globals__.get, _global_names(value.__code__))]
            used += value.__annotations__.values()
            used += value.__defaults__ or ()
            used += [cell.cell_contents for cell in value.__closure__ or ()]
        for each in used:
            yield from ingredients(each, seen)


def _global_names(code: CodeType) -> Iterator[str]:
    """The global names that a function reads, those of its nested functions included."""
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _global_names(inner)


@cache
def _source(path: str) -> bytes:
    with suppress(OSError):  # without its file, numba does not cache a function at all
        return Path(path).read_bytes()
    return b""


# How a function is compiled depends on every file of this package.
_OWN_SOURCES = [_source(str(path)) for path in sorted(Path(__file__).parent.glob("*.py"))]


@cache
def _say_compiling() -> None:
    """Once in a process, and only to someone who is waiting at a terminal."""
    if sys.stderr is not None and sys.stderr.isatty():
        print("railmaint is compiling its kernels; later runs start at once.", file=sys.stderr)
