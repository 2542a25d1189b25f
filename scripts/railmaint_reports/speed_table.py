"""The speed table."""

from collections.abc import Sequence

from railmaint_bench.speed.timing import Figure
from railmaint_reports.tables import TextTable


def speed_table(figures: Sequence[Figure], machine: str) -> TextTable:
    """Each figure beside its target."""
    rows = [
        [
            each.what,
            f"{each.value:,.0f}" if each.value >= 100 else f"{each.value:.3g}",
            each.unit,
            _target(each),
            {True: "met", False: "MISSED", None: ""}[each.met],
        ]
        for each in figures
    ]
    return TextTable("Speed", ["what", "measured", "unit", "target", ""], rows, f"On {machine}.")


def _target(figure: Figure) -> str:
    if figure.at_least is not None:
        return f"≥ {figure.at_least:g}"
    return "" if figure.at_most is None else f"≤ {figure.at_most:g}"
