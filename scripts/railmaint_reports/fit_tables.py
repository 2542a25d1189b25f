"""A fitted growth law in words and tables."""

import textwrap
from dataclasses import asdict
from typing import Any

from railmaint_planner.fitting.growth import GrowthFit, LawPiece
from railmaint_reports.tables import TextTable


def fit_summary(result: GrowthFit) -> dict[str, Any]:
    """The content of ``fit --json``."""
    return {
        "rmse_mm": result.rmse_mm,
        "pieces": [asdict(piece) for piece in result.pieces],
        "intervals": [
            {
                "start": each.start.isoformat(),
                "end": each.end.isoformat(),
                "squats": each.squats,
                "matched": len(each.pairs),
                "treated": int(each.treated.sum()),
                "used": int(each.used.sum()),
            }
            for each in result.intervals
        ],
        "growth": result.scenario.growth.model_dump(exclude_unset=True),
        "notes": result.notes,
    }


def _growth(piece: LawPiece) -> str:
    error = "(default)" if piece.standard_error_mm is None else f"± {piece.standard_error_mm:.2f}"
    return f"{piece.growth_mm:.2f} {error}"


def _error(result: GrowthFit) -> str:
    return f"The fit's error in a squat's next measured length is {result.rmse_mm:.2f} mm (RMS)."


def fit_heading(result: GrowthFit) -> str:
    """The comment at the top of the fitted scenario."""
    first = result.intervals[0].start
    last = result.intervals[-1].end
    lines = [
        f"Growth fitted to {len(result.intervals) + 1} surveys, from {first} to {last}.",
        _error(result),
        *(
            f"{piece.name.title()} squats of {piece.length_mm:.0f} mm: {_growth(piece)} mm a "
            f"month, from {piece.pairs} pairs."
            for piece in result.pieces
        ),
        *result.notes,
    ]
    return "\n".join(textwrap.fill(line, 96) for line in lines)


def fit_tables(result: GrowthFit) -> list[TextTable]:
    """How the squats were matched, and the growth found."""
    intervals = fit_summary(result)["intervals"]
    rows = [[str(value) for value in each.values()] for each in intervals]
    matched = TextTable("Squats from one survey to the next", list(intervals[0]), rows)
    title = "Growth in a mean month (mm, ± one standard error)"
    header = ["squats", "pairs", "at length (mm)", "growth", "default"]
    rows = [
        [p.name, str(p.pairs), f"{p.length_mm:.0f}", _growth(p), f"{p.default_growth_mm:.2f}"]
        for p in result.pieces
    ]
    return [matched, TextTable(title, header, rows, _error(result))]
