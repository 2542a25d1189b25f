"""Which rows of a history, or of a list of windows, zones or fixes, belong to a track."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from railmaint_env.readers import Fix, NoGrindZone, PastWork, Window, names_cover, plain_name

_Row = TypeVar("_Row", PastWork, NoGrindZone, Window, Fix)
_KEYS = ("line", "track")


@dataclass(frozen=True)
class TrackName:
    """The names of a track, which are empty where nobody gives them.

    ``ambiguous`` has "line" or "track" if the survey's file has several of those, so that a row
    which names none cannot be assumed to mean this one.
    """

    line: str = ""
    track: str = ""
    ambiguous: tuple[str, ...] = ()

    def __str__(self) -> str:
        names = [self.line, self.track and f"track {self.track}"]
        return ", ".join(filter(None, names))

    def is_other(self, row: PastWork | NoGrindZone | Window | Fix) -> bool:
        """Whether ``row`` names another line or track."""
        pairs = [(row.line, self.line), (row.track, self.track)]
        return any(cell and name and not names_cover(cell, name) for cell, name in pairs)

    def own_rows(self, rows: Sequence[_Row]) -> tuple[list[_Row], list[_Row]]:
        """The rows that are for this track or for every one, and those that may be.

        A row may be if its file names several tracks, and this one has no name to tell by.
        """
        rows = [row for row in rows if not self.is_other(row)]
        keys = self._undecidable(rows)
        sure = [row for row in rows if not any(getattr(row, key) for key in keys)]
        return sure, [row for row in rows if any(getattr(row, key) for key in keys)]

    def own_jobs(self, jobs: Sequence[PastWork]) -> list[PastWork]:
        """The jobs that may be on this track. Each that may as well be on another has a doubt."""
        own = [job for job in jobs if not self.is_other(job)]
        unknown = self._undecidable(own)
        must_be_named = [
            key for key in _KEYS if key in self.ambiguous or self._has_other(jobs, key)
        ]

        def with_doubt(job: PastWork) -> PastWork:
            reasons = [
                f"the history has several {key}s, and the survey names none" for key in unknown
            ]
            reasons += [
                f"its row names no {key}, and there are several"
                for key in must_be_named
                if not getattr(job, key)
            ]
            if reasons and job.certainty != "not done":
                return replace(job, doubt=reasons[0], certainty="doubtful")
            return job

        return [with_doubt(job) for job in own]

    def _undecidable(self, rows: Sequence[_Row]) -> list[str]:
        return [key for key in _KEYS if not getattr(self, key) and len(_names(rows, key)) > 1]

    def _has_other(self, jobs: Sequence[PastWork], key: str) -> bool:
        own = getattr(self, key)
        return bool(own) and not all(names_cover(name, own) for name in _names(jobs, key))


def _names(rows: Sequence[_Row], key: str) -> set[str]:
    return {plain_name(name) for name in {getattr(row, key) for row in rows} if name}
