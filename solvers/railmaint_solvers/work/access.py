"""When and where work is possible, and which solvers can keep to that."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Literal, TypeVar

from railmaint_env import InputError

Span = tuple[float, float]
Spans = tuple[Span, ...]
Rule = Literal["windows", "zones", "margin"]
_Solver = TypeVar("_Solver")

_RULE_NAMES: dict[Rule, str] = {
    "windows": "the windows on offer",
    "zones": "no-grind zones",
    "margin": "machine.margin_km",
}


def tidy_spans(spans: Iterable[Span], low: float, high: float, name: str) -> Spans:
    """Sort spans, join those that meet, and cut them to a range.

    Args:
        spans: Pairs of a start and an end.
        low: The start of the range.
        high: Its end.
        name: What the spans are, for a message.

    Returns:
        The spans in order, with gaps between them.

    Raises:
        InputError: If a span is not a pair of finite numbers in order.

    >>> tidy_spans([(4, 9), (1, 2), (2, 3)], 0, 5, "zones")
    ((1.0, 3.0), (4.0, 5.0))
    """
    try:
        pairs = sorted((float(start), float(end)) for start, end in spans)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be pairs of numbers, each a start and an end") from None
    joined: list[Span] = []
    for start, end in pairs:
        if not -math.inf < start <= end < math.inf:
            raise InputError(f"{name}: {start:g} to {end:g} must be finite and in order")
        start = max(start, float(low))
        end = min(end, float(high))
        if joined and start <= min(joined[-1][1], end):
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        elif start <= end:
            joined.append((start, end))
    return tuple(joined)


def honouring(*rules: Rule) -> Callable[[_Solver], _Solver]:
    """Give a solver the attribute ``honours``, which lists the rules that it keeps."""

    def mark(solver: _Solver) -> _Solver:
        vars(solver)["honours"] = rules
        return solver

    return mark


def require_honoured(solver: object, rule: Rule) -> None:
    """Raise ``InputError`` unless the solver's attribute ``honours`` lists ``rule``."""
    while isinstance(solver, partial) and not hasattr(solver, "honours"):
        solver = solver.func
    if rule not in getattr(solver, "honours", ()):
        name = getattr(solver, "__qualname__", type(solver).__qualname__)
        raise InputError(
            f"the solver {solver.__module__}.{name} cannot honour {_RULE_NAMES[rule]}; "
            "use the post-processor joint, exact or scip"
        )
