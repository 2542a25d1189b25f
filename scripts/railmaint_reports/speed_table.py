"""The speed table."""

from collections.abc import Sequence

from railmaint_bench.speed.measurements import machine
from railmaint_bench.speed.timing import Figure
from railmaint_reports.tables import TextTable


def speed_table(figures: Sequence[Figure]) -> TextTable:
    """Each figure beside its target."""
    rows = [
        [
            each.what,
            f"{each.value:,.0f}" if each.value >= 100 else f"{each.value:.3g}",
            each.unit,
            f"≥ {each.at_least:g}"
            if each.at_least
            else f"≤ {each.at_most:g}"
            if each.at_most
            else "",
            {True: "met", False: "MISSED", None: ""}[each.met],
        ]
        for each in figures
    ]
    return TextTable("Speed", ["what", "measured", "unit", "target", ""], rows, f"On {machine()}.")
