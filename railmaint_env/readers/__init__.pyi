from .files import (
    StrPath as StrPath,
    csv_text as csv_text,
    decode_text as decode_text,
    read_bytes as read_bytes,
    require_writable as require_writable,
    write_all_atomically as write_all_atomically,
    write_atomically as write_atomically,
)
from .fixes import Fix as Fix, read_fixes as read_fixes
from .history.appending import history_with as history_with
from .history.reading import (
    PastWork as PastWork,
    read_history as read_history,
)
from .listed_files import (
    PlanFiles as PlanFiles,
    date_in_name as date_in_name,
    format_as_settings as format_as_settings,
    plan_files as plan_files,
    survey_format_of as survey_format_of,
    without_files as without_files,
)
from .positions.notation import Notation as Notation
from .positions.stretches import parse_stretch as parse_stretch
from .progress import Progress as Progress, no_progress as no_progress
from .scenario_file import (
    DATA as DATA,
    ScenarioSource as ScenarioSource,
    scenario_toml as scenario_toml,
)
from .surveys import SurveyFile as SurveyFile, read_tracks as read_tracks
from .surveys.notes import survey_notes as survey_notes
from .tables.cells import counted as counted, folded as folded, words_of as words_of
from .track_names import names_cover as names_cover, plain_name as plain_name
from .week import (
    DAYS as DAYS,
    WEEK_FORMAT_VERSION as WEEK_FORMAT_VERSION,
    Week as Week,
    hourly_cost as hourly_cost,
)
from .week_file import read_week as read_week, week_csv as week_csv
from .windows import Window as Window, read_windows as read_windows
from .zones import (
    NoGrindZone as NoGrindZone,
    read_no_grind_zones as read_no_grind_zones,
)
