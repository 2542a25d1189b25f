"""The line as text."""

from itertools import pairwise

import numpy as np

from railmaint_env.model.laws import GRIND, INSPECT, REPLACE
from railmaint_env.model.limits import mean_limit_mm, restriction_mm
from railmaint_env.rendering.frame import Frame

_COLUMNS = 70
_ROWS = 14
_TREATMENTS = ("", "ground", "replaced", "inspected")


def as_text(frame: Frame) -> str:
    """A plot of the squats by position and length, over a table of the sections or a strip."""
    scenario = frame.scenario
    edges_km = scenario.line.edges_km
    lines = [f"Month {frame.month} of {scenario.horizon_months}", *_plot(frame)]
    if scenario.jobs.enabled:
        return "\n".join([*lines, *_strip(frame)]) + "\n"
    lines.append("section            km  mean mm  grindings used")
    repaired_in = scenario.line.section_of(frame.repaired.position_km)
    repairs = np.bincount(repaired_in, minlength=scenario.line.sections)
    for i, mean_mm in enumerate(frame.mean_mm):
        extent = f"{edges_km[i]:g}-{edges_km[i + 1]:g}"
        notes = [_TREATMENTS[frame.applied[i]]] if frame.applied[i] else []
        if repairs[i]:
            notes.append(f"{repairs[i]} repaired")
        if i in frame.restricted:
            notes.append("SPEED RESTRICTION")
        if mean_mm > mean_limit_mm(scenario):
            notes.append("OVER THE LIMIT")
        row = f"{i + 1:7} {extent:>13} {mean_mm:8.1f} {frame.grindings_used[i]:15}  "
        lines.append((row + ", ".join(notes)).rstrip())
    lines += [f"ground km {start:.3f}-{end:.3f}" for start, end in frame.stretches_km or ()]
    return "\n".join(lines) + "\n"


def _strip(frame: Frame) -> list[str]:
    """A row each for wear, work and restrictions, in the plot's columns. Then the jobs in words."""
    line = frame.scenario.line
    column_km = (line.end_km - line.start_km) / (_COLUMNS - 1)
    wear = np.zeros(_COLUMNS, np.int64)
    work = np.full(_COLUMNS, " ")
    slow = np.full(_COLUMNS, " ")

    def columns(start_km: float, end_km: float) -> slice:
        first = round((start_km - line.start_km) / column_km)
        last = round((end_km - line.start_km) / column_km)
        return slice(max(first, 0), last + 1)

    tenths = 10 * frame.grindings_used // max(frame.scenario.grinding.max_grindings, 1)
    for stretch_km, worn in zip(pairwise(line.edges_km), tenths, strict=True):
        wear[columns(*stretch_km)] = np.maximum(wear[columns(*stretch_km)], worn)
    in_words = []
    for action, mark in ((INSPECT, "i"), (GRIND, "G"), (REPLACE, "N")):
        for start_km, end_km in frame.stretches_with(action):
            work[columns(start_km, end_km)] = mark
            in_words.append(f"{_TREATMENTS[action]} km {start_km:g}-{end_km:g}")
    for stretch_km in frame.restricted_km():
        slow[columns(*stretch_km)] = "!"
    return [
        f"   wear|{''.join('0123456789#'[each] for each in wear)}",
        f"   work|{''.join(work)}".rstrip(),
        f"   slow|{''.join(slow)}".rstrip(),
        "Wear is in tenths, and # is worn out. G is grinding, N new rail and i an inspection.",
        *in_words,
    ]


def _plot(frame: Frame) -> list[str]:
    line = frame.scenario.line
    limits = frame.scenario.limits
    survey = frame.survey
    limit_mm = min(mean_limit_mm(frame.scenario), restriction_mm(frame.scenario))
    limit_mm = limit_mm if np.isfinite(limit_mm) else limits.squat_mm or limits.severe_mm
    longest_mm = max(each.length_mm.max(initial=0) for each in (survey, frame.repaired))
    row_mm = max(limits.range_mm, limit_mm, longest_mm) / (_ROWS - 1)
    grid = np.full((_ROWS, _COLUMNS), " ")
    limit_row = round(limit_mm / row_mm)
    grid[limit_row] = "-"
    squat_marks = np.where(survey.length_mm > limits.severe_mm, "X", "o")
    for squats, marks in ((survey, squat_marks), (frame.repaired, "R")):
        along = (squats.position_km - line.start_km) / (line.end_km - line.start_km)
        columns = np.rint(along * (_COLUMNS - 1)).astype(int)
        grid[np.rint(squats.length_mm / row_mm).astype(int), columns] = marks
    labels = [f"{row * row_mm:4.0f} mm" for row in range(_ROWS)]
    labels[limit_row] = "  limit"
    plot = [f"{labels[row]}|{''.join(grid[row])}".rstrip() for row in reversed(range(_ROWS))]
    start = f"km {line.start_km:g}"
    end = f"km {line.end_km:g}"
    return [*plot, " " * 8 + start + end.rjust(_COLUMNS - len(start))]
