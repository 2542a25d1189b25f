"""Reading surveys as people save them."""

from railmaint_env.surveys.format import SurveyFormat
from railmaint_env.surveys.reading import SurveyFile, read_survey, read_survey_file

__all__ = ["SurveyFile", "SurveyFormat", "read_survey", "read_survey_file"]
