"""What to tell the user about the reading of a survey, apart from its warnings."""

from railmaint_env.readers.surveys.reading import SurveyFile
from railmaint_env.readers.tables.cells import counted, quoted


def survey_notes(read: SurveyFile) -> list[str]:
    """What was left out of a survey, and what was assumed."""
    filtered = [f"filtered out {counted(read.filtered, 'row')}."] if read.filtered else []
    skipped = [f"skipped {counted(read.skipped, 'bad row')}."] if read.skipped else []
    headings = ", ".join(map(quoted, read.unread_columns))
    unread = [f"These columns are not read: {headings}."] if headings else []
    return [*filtered, *skipped, *read.assumptions, *unread]
