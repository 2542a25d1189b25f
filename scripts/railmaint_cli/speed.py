"""``railmaint speed``: the speed table."""

from dataclasses import asdict
from typing import Annotated

import typer

from railmaint_cli.output import JsonFlag, print_json, print_table, progress_bar


def speed(
    rounds: Annotated[
        int, typer.Option(min=1, help="How often to time each thing. The median is shown.")
    ] = 7,
    as_json: JsonFlag = False,
) -> None:
    """Measure the envs and the solvers side by side, against their targets.

    Example: railmaint speed --rounds 3
    """
    from railmaint_bench.speed.measurements import MEASUREMENTS, machine, measure_all
    from railmaint_reports.speed_table import speed_table

    with progress_bar("Measuring", len(MEASUREMENTS)) as advance:
        advance(0)  # so that the first measurement already gives an estimate
        figures = measure_all(rounds, advance)
    if as_json:
        rows = [{**asdict(each), "met": each.met} for each in figures]
        print_json({"machine": machine(), "rounds": rounds, "figures": rows})
    else:
        print_table(speed_table(figures, machine()))
