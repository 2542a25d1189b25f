"""How numba is used. Nothing here knows of railways, and no other package touches its internals.

``kernels`` has the decorators that compile a function, and ``caching`` keeps the results on disk.
``lanes`` lets a loop take eight squats at a time, with the machine code in ``simd``.
With ``NUMBA_DISABLE_JIT=1`` all of it runs as plain Python, for a debugger.
"""

from railmaint_env.compiled.kernels import as_index, as_int, bound_to, compiled, inner, record_type

__all__ = ["as_index", "as_int", "bound_to", "compiled", "inner", "record_type"]
