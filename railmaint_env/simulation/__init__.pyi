from .batch import Batch as Batch, SectionFuture as SectionFuture
from .line import (
    SECTION_KM as SECTION_KM,
    SurveySource as SurveySource,
    cover as cover,
    lay_out as lay_out,
    named_extent_km as named_extent_km,
)
from .observation import (
    DETAIL_FEATURES as DETAIL_FEATURES,
    LINE_FEATURES as LINE_FEATURES,
    LOG_COUNT_SCALE as LOG_COUNT_SCALE,
    SECTION_FEATURES as SECTION_FEATURES,
    Condition as Condition,
    by_section as by_section,
    decode_observation as decode_observation,
    observation_space as observation_space,
    section_features as section_features,
)
from .place_estimate import Estimator as Estimator, PlaceEstimate as PlaceEstimate
from .plugins import find_plugin as find_plugin
from .post_processing import (
    PostProcessor as PostProcessor,
    find_post_processor as find_post_processor,
)
from .rules import Rules as Rules, rules_of as rules_of
from .sampled_line import (
    Belief as Belief,
    FixedGrinding as FixedGrinding,
    SampledLine as SampledLine,
)
from .threads import usable_cores as usable_cores
