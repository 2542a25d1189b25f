from .arrays import Bools as Bools, Floats as Floats, Ints as Ints, Observation as Observation
from .errors import (
    MissingExtraError as MissingExtraError,
    SolverError as SolverError,
    require_extra as require_extra,
    suggest as suggest,
)
from .jobs import (
    ROUNDING as ROUNDING,
    JobRules as JobRules,
    full_grinding_price_per_km as full_grinding_price_per_km,
    grinding_nights as grinding_nights,
    job_rules as job_rules,
    jobs_of as jobs_of,
    price_jobs as price_jobs,
    treated_km as treated_km,
)
from .laws import (
    ACTION_NAMES as ACTION_NAMES,
    AVERAGE as AVERAGE,
    BREAK as BREAK,
    DEPTH as DEPTH,
    FAST as FAST,
    GRIND as GRIND,
    INSPECT as INSPECT,
    NOTHING as NOTHING,
    OFFSET as OFFSET,
    REPLACE as REPLACE,
    SLOPE as SLOPE,
    Effect as Effect,
    advance as advance,
    advanced as advanced,
    effect_of as effect_of,
    grindings_after as grindings_after,
    law_table as law_table,
    length_after as length_after,
    life_left as life_left,
    mean_law as mean_law,
    squat_laws as squat_laws,
)
from .limits import (
    action_count as action_count,
    has_hard_limit as has_hard_limit,
    has_monthly_limits as has_monthly_limits,
    has_route_costs as has_route_costs,
    has_route_rules as has_route_rules,
    lone_restriction_cost as lone_restriction_cost,
    mean_limit_mm as mean_limit_mm,
    mean_wears_rail as mean_wears_rail,
    monthly_capacity as monthly_capacity,
    restriction_mm as restriction_mm,
    section_prices as section_prices,
    squat_ceiling_mm as squat_ceiling_mm,
    squat_limit_mm as squat_limit_mm,
    start_squats_room as start_squats_room,
)
from .settings.work import Machine as Machine, Slots as Slots
from .settings.world import Inspection as Inspection, Line as Line
from .summary import summarise as summarise
