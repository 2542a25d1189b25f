"""What to tell the user about the reading of a survey."""

from railmaint_env.readers.surveys.reading import SurveyFile


def survey_notes(read: SurveyFile) -> list[str]:
    """What was left out of a survey, and what was assumed."""
    return [
        *[f"filtered out {_rows(read.filtered, 'row')}."] * bool(read.filtered),
        *[f"skipped {_rows(read.skipped, 'bad row')}."] * bool(read.skipped),
        *read.assumptions,
    ]


def _rows(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
