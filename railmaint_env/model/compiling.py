"""The decorator that compiles a function over arrays."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(allocates: bool = True, **options: Any) -> Callable[[_Function], _Function]:
    """``numba.njit``, cached on disk wherever some folder can be written to.

    A function that neither ``allocates`` nor returns an array can do without reference
    counting, which otherwise takes an atomic operation for every slice.
    """

    def decorate(function: _Function) -> _Function:
        settings = {"nogil": True, "error_model": "numpy", "_nrt": allocates, **options}
        try:
            return cast(_Function, njit(cache=True, **settings)(function))
        except RuntimeError:  # neither the install folder nor the user's cache is writable
            return cast(_Function, njit(**settings)(function))

    return decorate
