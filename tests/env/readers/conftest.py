import pytest

from railmaint_env import SurveyFormat, read_survey_file


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        path = tmp_path / "survey.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


@pytest.fixture
def read(saved):
    def read(content, within_km=(-1e9, 1e9), **options):
        return read_survey_file(saved(content), SurveyFormat(**options), within_km=within_km)

    return read
