"""The decorators that compile a function over arrays, and the types that such functions use."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit, typeof
from numba.extending import register_jitable

try:
    from railmaint_env.compiled.caching import FingerprintCache
except ImportError:  # this numba lacks the internals, so its ordinary cache has to do
    FingerprintCache = None  # type: ignore[assignment, misc]

_Function = TypeVar("_Function", bound=Callable[..., Any])

IS_COMPILING = not config.DISABLE_JIT

# An unsigned index spares a kernel the test for a negative one that numba otherwise adds.
as_index = cast(Callable[[Any], int], np.uint32 if IS_COMPILING else int)
# Use this in a kernel in place of ``int``, which numba compiles anew for each type.
as_int = cast(Callable[[Any], int], np.int64)


def record_type(fields: list[Any]) -> np.dtype[Any]:
    """A structured type whose records have their fields as attributes, compiled or not."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


def compiled(allocates: bool = True, **options: Any) -> Callable[[_Function], _Function]:
    """``numba.njit``, cached on disk wherever some folder can be written to.

    Args:
        allocates: Whether the function makes or returns an array. If not, it can do without
            reference counting, which otherwise takes an atomic operation for every slice.
        options: Passed on to ``numba.njit``.
    """

    def decorate(function: _Function) -> _Function:
        if not IS_COMPILING:
            return _without_warnings(function)
        usual = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        kernel = njit(_nrt=allocates, **usual, **options)(function)
        if FingerprintCache is not None and hasattr(kernel, "_cache"):
            kernel._cache = FingerprintCache(function)
        else:
            with suppress(RuntimeError):  # no folder can be written to
                kernel.enable_caching()
        return cast(_Function, kernel)

    return decorate


def inner(inlined: bool = False, **options: Any) -> Callable[[_Function], _Function]:
    """Let kernels call a function that allocates nothing. From Python it stays a plain function.

    Without compiled code for calls from Python, it compiles in about half the time.

    Args:
        inlined: Whether its body is copied into each caller, as a short or a hot function needs.
        options: Passed on to ``numba.njit``.
    """
    usual = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    decorate = register_jitable(forceinline=inlined, **usual, **options)
    return cast(Callable[[_Function], _Function], decorate)


def bound_to(kernel: Any, inputs: tuple[Any, ...], examples: tuple[Any, ...]) -> Callable[..., Any]:
    """``kernel`` with ``inputs`` as its first arguments. The rest must be typed as ``examples``.

    numba works out the types of the arguments at every call, which for tuples of arrays takes
    longer than a month of the env. This call skips that, and so checks nothing.
    """
    if IS_COMPILING:
        kernel = kernel.compile(tuple(map(typeof, (*inputs, *examples))))
    return partial(kernel, *inputs)


def _without_warnings(function: _Function) -> _Function:
    """Compiled code lets integers wrap around and floats become infinite, and says nothing."""

    @wraps(function)
    def quietly(*arguments: Any, **keywords: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments, **keywords)

    return cast(_Function, quietly)
