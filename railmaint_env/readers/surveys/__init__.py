"""Reading surveys as people save them."""

from railmaint_env.readers.surveys.format import SurveyFormat as SurveyFormat
from railmaint_env.readers.surveys.reading import (
    SurveyFile as SurveyFile,
    read_survey as read_survey,
    read_survey_file as read_survey_file,
    read_tracks as read_tracks,
)
