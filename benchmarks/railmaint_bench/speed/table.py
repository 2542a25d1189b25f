"""The speed table."""

import platform
from collections.abc import Sequence

from railmaint_bench.speed import envs, solvers
from railmaint_bench.speed.timing import Figure
from railmaint_bench.tables import TextTable
from railmaint_env.batch import usable_cores

MEASUREMENTS = (
    envs.stepping,
    envs.starting,
    solvers.deciding,
    solvers.slots,
    solvers.clusters,
    solvers.episode,
    solvers.long_line,
)


def machine() -> str:
    """What the figures were measured on."""
    system = f"{platform.system()} {platform.machine()}"
    return f"{usable_cores()} cores, {system}, Python {platform.python_version()}"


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
