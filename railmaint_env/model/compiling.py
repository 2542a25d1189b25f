"""Compiling functions over arrays, with a disk cache that never serves stale code.

numba's own cache looks at a function's file alone, so it misses a change to a law that a kernel
takes from another file. Here the cached files are named after all that the kernel uses.
"""

import gc
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from types import CodeType
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, typeof
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.types import unliteral

_Function = TypeVar("_Function", bound=Callable[..., Any])

# For kernels. numba tests a signed index for being negative, and compiles ``int`` for each type.
as_index = cast(Callable[[Any], int], np.uint32)
as_int = cast(Callable[[Any], int], np.int64)


def compiled(allocates: bool = True, **options: Any) -> Callable[[_Function], _Function]:
    """``numba.njit``, cached on disk wherever some folder can be written to.

    A function that neither ``allocates`` nor returns an array can do without reference
    counting, which otherwise takes an atomic operation for every slice.
    """

    def decorate(function: _Function) -> _Function:
        usual = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        kernel = njit(_nrt=allocates, **usual, **options)(function)
        _source(function.__code__.co_filename)  # read now: the file may change while we run
        _source(__file__)
        kernel._cache = _Cache(function)
        kernel.get_call_template = partial(_without_literals, kernel.get_call_template)
        kernel.compile = partial(_without_collecting, kernel.compile)
        return cast(_Function, kernel)

    return decorate


def inner(inlined: bool = False, **options: Any) -> Callable[[_Function], _Function]:
    """``compiled``, for a function that allocates nothing and that only kernels call.

    Without a way in from Python, it compiles in about half the time.
    """

    def decorate(function: _Function) -> _Function:
        kernel: Any = compiled(False, no_cpython_wrapper=True, forceinline=inlined, **options)(
            function
        )
        kernel._compile_for_args = _refuse_python
        return cast(_Function, kernel)

    return decorate


def _refuse_python(*arguments: Any) -> None:
    raise TypeError("this function can be called from compiled code only")


def _without_literals(find_template: Any, arguments: Any, keywords: Any) -> Any:
    """numba would compile a function once more for each constant that a kernel passes to it."""
    return find_template(tuple(map(unliteral, arguments)), keywords)


def _without_collecting(compile_for: Any, signature: Any) -> Any:
    """Python's garbage collector would take a fifth of the time of compiling, and free little."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        return compile_for(signature)
    finally:
        if was_on:
            gc.enable()


def bound_to(kernel: Any, inputs: tuple[Any, ...], others: tuple[Any, ...]) -> Callable[..., Any]:
    """``kernel`` with its first arguments fixed, for further ones of the types of ``others``.

    numba works out the types of the arguments at every call, which for tuples of arrays takes
    longer than a month of the env. This call skips that, and so checks nothing.
    """
    return partial(kernel.compile(tuple(map(typeof, (*inputs, *others)))), *inputs)


class _Cache(NullCache):  # type: ignore[misc]
    """A function's compiled forms. If they cannot be read or written, it is just compiled."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # a damaged pickle can raise anything
            if found := self._files.load_overload(signature, context):
                return found
        _say_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            folder, names = Path(self._files.cache_path), self._files._impl.filename_base
            for path in folder.glob(f"{names}.*nb[ci]"):
                if self._fingerprint not in path.name:
                    path.unlink(missing_ok=True)
            try:
                self._files.save_overload(signature, result)
            except Exception:
                self._files.flush()  # a damaged index would otherwise stay for ever
                raise

    @cached_property
    def _fingerprint(self) -> str:
        parts = [_source(__file__), *_ingredients(self._function, set())]
        return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]

    @cached_property
    def _files(self) -> Any:
        files = FunctionCache(self._function)
        names = f"{files._impl.filename_base}.{self._fingerprint}"
        files._cache_file = IndexDataCacheFile(files.cache_path, names, self._fingerprint)
        return files


def _ingredients(value: Any, seen: set[int]) -> Iterator[bytes]:
    """The source of a function and of those that it calls, and the constants that they read."""
    value = getattr(value, "__wrapped__", value)
    if isinstance(value, int | float | str | tuple | np.generic | np.dtype):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    elif id(value) not in seen:
        seen.add(id(value))
        used = []
        if isinstance(value, type) and hasattr(value, "_fields"):
            yield repr(value._fields).encode()
            used = list(value.__annotations__.values())
        elif hasattr(value, "__code__"):
            yield _source(value.__code__.co_filename)
            used = [*map(value.__globals__.get, _names(value.__code__))]
            used += value.__annotations__.values()
        for each in used:
            yield from _ingredients(each, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


@cache
def _source(path: str) -> bytes:
    with suppress(OSError):  # without its file, numba does not cache a function at all
        return Path(path).read_bytes()
    return b""


@cache
def _say_compiling() -> None:
    """Once in a process, and only to someone who is waiting at a terminal."""
    if sys.stderr is not None and sys.stderr.isatty():
        print("railmaint is compiling its kernels; later runs start at once.", file=sys.stderr)
