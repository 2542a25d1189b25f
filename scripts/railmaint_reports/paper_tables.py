"""Our results beside the paper's Table 1."""

from collections.abc import Sequence
from typing import Any

from railmaint_bench.paper import APPROACHES
from railmaint_reports.tables import TextTable


def comparison_tables(compared: Sequence[dict[str, Any]]) -> list[TextTable]:
    """Table 1 in two halves, each cell being ours and then the paper's."""
    found = {(each["run"], each["agent"]): each for each in compared}
    runs = sorted({run for run, _ in found})
    agents = [agent for agent in APPROACHES if any((run, agent) in found for run in runs)]

    def half(title: str, key: str, style: str, note: str) -> TextTable:
        def cell(each: dict[str, Any] | None) -> str:
            return f"{each[key]:{style}} ({each[f'published_{key}']:{style}})" if each else "–"

        rows = [[str(run), *(cell(found.get((run, agent))) for agent in agents)] for run in runs]
        return TextTable(f"Table 1, {title}: ours (published)", ["run", *agents], rows, note)

    differs = (
        "The published cost of 'current' does not follow from the paper's text, so compare "
        "costs rather than ratios. Our line is synthetic: the real squats are not published."
    )
    halves = [half("cost", "objective", ",.0f", differs), half("violation", "violation", ".2%", "")]
    return halves if found else []
