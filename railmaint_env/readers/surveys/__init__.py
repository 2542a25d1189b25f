"""Reading surveys as people save them.

``loading.py`` finds the columns and converts the cells. ``reading.py`` then sifts the rows:
``repeats.py`` keeps each squat's latest, ``repaired.py`` leaves out what is repaired, and
``tracks.py`` sorts the rest by track. ``unread.py`` and ``suspect_values.py`` only add warnings.
"""

from railmaint_env.readers.surveys.format import SurveyFormat as SurveyFormat
from railmaint_env.readers.surveys.reading import (
    SurveyFile as SurveyFile,
    read_survey as read_survey,
    read_survey_file as read_survey_file,
    read_tracks as read_tracks,
)
