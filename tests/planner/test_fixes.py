"""The engineer has the last word: work that must happen, or must not."""

import numpy as np
import pytest

from railmaint_env import InputError, Survey, load_scenario
from railmaint_planner import PlanOptions, programme

HEADER = "month,work,start_km,end_km"
# 30 squats of 40 to 47 mm in 580 m, which the free plan grinds at once.
HOT_SPOT = [(11.025 + 0.02 * i, 40 + i * 7 % 8) for i in range(30)]
QUIET = [(11.2, 12), (15.3, 20), (18.0, 8)]
KNOWN_FUTURE = {
    "growth": {"probabilities": [0, 1, 0]},
    "new_squats": {"per_month": 0, "per_month_sd": 0},
    "hidden_growth": {"log_sd": 0},
    "order": {"futures": 2, "growth_log_sd": 0},
}


@pytest.fixture
def fixed(by_stretch, file):
    def run(squats, *rows, scenario=None, header=HEADER, **more):
        return by_stretch(squats, scenario, fix=file("fix.csv", header, *rows), **more)

    return run


def jobs(order):
    return [(job.work, round(job.start_km, 3), round(job.end_km, 3)) for job in order.jobs]


def test_fixed_work_happens_where_the_free_plan_has_none(fixed, by_stretch):
    order = fixed(
        QUIET, "2027-03,grind,12.1,13.4", "2027-03,replace,15.2,15.6", "2027-03,repair,18,"
    )
    assert by_stretch(QUIET).total_cost == 0
    assert jobs(order) == [("grind", 12.1, 13.4), ("replace", 15.2, 15.6)]
    assert [repair.position_km for repair in order.repairs] == [18.0]
    price = 1.3 * 4500 + 0.4 * 220_000 + 3500
    assert order.total_cost == order.fix_cost.first_month_spending == pytest.approx(price)
    assert order.jobs[0].reason.startswith("It is fixed by fix.csv, row 2.")
    assert [(each.row, each.work) for each in order.fixes] == [
        (2, "grind"),
        (4, "repair"),
        (3, "replace"),
    ]


def test_a_short_grinding_is_made_as_long_as_the_machine_needs_and_says_so(fixed):
    order = fixed(QUIET, "2027-03,grind,15.25,15.5")
    ((_, start_km, end_km),) = jobs(order)
    assert start_km <= 15.25 < 15.5 <= end_km == start_km + 1
    assert any("row 2: the grinder needs 1 km" in warning for warning in order.warnings)


def test_barred_work_does_not_happen_and_a_squat_over_the_limit_is_restricted(fixed, by_stretch):
    squats = [*HOT_SPOT, (11.3, 58), (17, 56)]
    assert jobs(by_stretch(squats))
    order = fixed(squats, "2027-03,none,10.5,12")
    assert (jobs(order), [repair.position_km for repair in order.repairs]) == ([], [17])
    assert any(each.start_km < 11.3 < each.end_km and not each.until for each in order.restrictions)
    assert order.warnings[0].startswith("fix.csv, row 2: It bars all work on")
    assert order.untreated[0].reason == "a fix bars all work there"
    assert order.fix_cost.restriction_cost > 0


def test_a_grinding_keeps_out_of_a_barred_stretch_beside_it(fixed):
    order = fixed(HOT_SPOT, "2027-03,none,11.65,14")
    ((work, start_km, end_km),) = jobs(order)
    assert (work, start_km < 11.025, 11.6 < end_km <= 11.65) == ("grind", True, True)


def test_squats_that_would_come_due_in_a_barred_time_are_repaired_before_it(fixed, by_stretch):
    squats = [(12, 41), (16, 41)]
    assert not by_stretch(squats).repairs
    order = fixed(squats, "2027-04..2027-09,none,11,13", scenario=KNOWN_FUTURE)
    assert [repair.position_km for repair in order.repairs] == [12]
    assert order.year.restrictions.highest == 0


def test_the_planner_does_not_pay_for_what_a_fix_will_soon_do(fixed, by_stretch):
    squats = [(km, mm - 4) for km, mm in HOT_SPOT]
    assert by_stretch(squats, KNOWN_FUTURE).year.ground_km.mean > 0
    order = fixed(squats, "2027-04,replace,11,11.75", scenario=KNOWN_FUTURE)
    assert order.year.ground_km.highest == 0
    assert [month.renewed_km.mean for month in order.programme[:3]] == [0, 0.75, 0]


def test_the_cost_of_a_fix_is_the_difference_to_the_free_plan(fixed, by_stretch):
    free = by_stretch(QUIET, KNOWN_FUTURE)
    order = fixed(QUIET, "2027-06,grind,12,14", scenario=KNOWN_FUTURE)
    cost = order.fix_cost
    assert cost.spending == order.year.spending.mean - free.year.spending.mean == 2 * 4500
    assert cost.rail_value_lost == pytest.approx(2 * 220_000 / 11)
    assert (cost.total, cost.margin_of_error) == (pytest.approx(9000 + 40_000), 0)
    assert (cost.months, cost.first_month_spending, free.fix_cost) == (12, 0, None)


def test_the_last_grinding_is_kept_for_a_later_fix(fixed, by_stretch):
    worn = {"line": {"grindings_used": 9}}
    assert [job.work for job in by_stretch(HOT_SPOT, worn).jobs] == ["grind"]
    order = fixed(HOT_SPOT, "2027-10,grind,11,12", scenario=KNOWN_FUTURE | worn)
    assert [month.ground_km.mean for month in order.programme] == [0] * 7 + [1] + [0] * 4


def test_a_budget_keeps_what_later_fixed_work_needs(fixed):
    scenario = load_scenario(KNOWN_FUTURE).updated({"order": {"budget": 60_000}})
    order = fixed([*HOT_SPOT, (17, 56)], "2028-01,replace,18,18.25", scenario=scenario)
    assert order.programme[10].renewed_km.mean == 0.25
    assert 55_000 < order.year.spending.highest <= 60_000


def test_fixed_grinding_gets_the_nights_before_any_other(fixed, file):
    windows = file("w.csv", "start,end", "2027-03-06 01:00,2027-03-06 04:00")
    order = fixed(HOT_SPOT, "2027-03,grind,16,19", windows=windows)
    assert jobs(order) == [("grind", 16, 19)]


@pytest.mark.parametrize("agent", ["lifecycle", "threshold"])
def test_where_whole_sections_are_decided_a_fix_holds_for_its_section(march, crowd, file, agent):
    fix = file("fix.csv", HEADER, "2027-03,none,11,11.1", "2027-03,grind,16,17")
    assert march(crowd(11, 13, 46), agent=agent).sections[0].action == "grind"
    order = march(crowd(11, 13, 46), agent=agent, fix=fix)
    assert [section.action for section in order.sections] == ["none", "grind"]
    assert all(section.reason.startswith("It is fixed by") for section in order.sections)
    assert not [repair for repair in order.repairs if repair.position_km <= 11.1]
    assert any("row 3: whole sections are decided, so all of" in each for each in order.warnings)


@pytest.mark.parametrize(("start_km", "end_km"), [(13.235, 13.266), (13.1, 13.13)])
def test_the_shortest_new_rail_counts_wherever_it_lies(fixed, start_km, end_km):
    order = fixed([(start_km + 0.005, 46), (18, 10)], f"2027-03,replace,{start_km},{end_km}")
    assert (jobs(order), order.repairs) == ([("replace", start_km, end_km)], ())


def test_a_fix_at_the_end_of_a_track_does_not_reach_the_start_of_the_next(fixed, file):
    header = f"{HEADER},track"
    long = file("long.csv", "track,km,length_mm", "1,20,60", "2,10,60")
    order = fixed(long, "2027-03,none,19,20,1", header=header)
    assert [each.track for each in (*order.restrictions, *order.repairs)] == ["1", "2"]
    short = file("short.csv", "track,km,length_mm", "1,20,20", "2,10,20")
    for km, track in ((20, "1"), (10, "2")):
        order = fixed(short, f"2027-03,repair,{km},,{track}", header=header)
        assert [each.track for each in (*order.fixes, *order.repairs)] == [track, track]


@pytest.mark.parametrize(
    ("row", "scenario"),
    [
        ("2027-03,repair,18,", {"spot_repair": {"per_month": 1}}),
        ("2027-09,grind,16,17", {"order": {"budget": 5000}}),
    ],
)
def test_a_fix_that_takes_the_crew_or_the_money_from_an_urgent_squat_is_named(fixed, row, scenario):
    order = fixed([(13, 60), (18, 10)], row, scenario=scenario)
    assert order.urgent[0].action == "none"
    assert order.restrictions
    assert order.warnings[0].endswith("The fixed work goes first: fix.csv, row 2.")


@pytest.mark.parametrize(
    ("rows", "scenario", "cause"),
    [
        (["2027-03,grind,13.5,15"], {}, r"row 2: it enters the no-grind zone at .*\(switch\)"),
        (["2027-03,grind,14.2,14.6"], {}, "row 2: the grinder needs 1 km"),
        (["2027-04,grind,11,12"], {}, "row 2: no window .* in 2027-04"),
        (["2027-03,grind,10,13.9"], {}, "row 2: .* more than the 3.3 km that the month has room"),
        (["2027-03,grind,11,12"], {"line": {"grindings_used": 10}}, "row 2: .* no grinding left"),
        (
            ["2027-08,grind,11,12", "2027-09,grind,11.5,13"],
            {"line": {"grindings_used": 9}},
            r"row 3: the rail at .*11\.5.* has no grinding left",
        ),
        (["2027-03..2027-09,none,11,12", "2027-08,replace,11.9,13"], {}, "row 3: .* in row 2"),
        (["2027-03,replace,19,21"], {}, "row 2: it reaches past the planned track"),
        (["2027-03,none,30,31"], {}, "row 2: it lies off the planned track"),
        (["2027-03,replace,11,11.01"], {}, "row 2: .* call it a repair"),
        (["2027-03,repair,13,"], {}, "row 2: no known squat"),
        (["2027-03,repair,11,19"], {"spot_repair": {"per_month": 2}}, "row 2: .* the crew"),
        (["2027-08,repair,11,19"], {"spot_repair": {"per_month": 2}}, "row 2: .* the crew"),
        (["2027.1,grind,11,12"], {}, "row 2: '2027.1' is not a month"),
        (["2027-03,replace,11,13"], {"jobs": {"max_renewal_km": 1}}, "row 2: .* the 1.0 km"),
        (
            ["2027-03,replace,11,11.25", "2027-12,replace,12,12.25"],
            {"order": {"budget": 100_000}},
            "row 3: .* costs 110,000, which is more than the budget of 100,000",
        ),
        (["2027-03,no grinding,11,12"], {}, "row 2: the work 'no grinding' is not"),
        (["2027-03,grind,11,"], {}, "row 2: 'grind' needs a start and an end"),
        (["2027-13,grind,11,12"], {}, "row 2: '2027-13' is not a month"),
        (["03/04/2027,grind,11,12"], {}, "row 2: .* the day or the month first"),
        (["2027-03..2027-05,grind,11,12"], {}, "row 2: .* needs one month"),
        (["2027-05..2027-03,none,11,12"], {}, "row 2: .* end before they start"),
    ],
)
def test_an_impossible_fix_is_refused_with_its_row_and_the_reason(
    fixed, file, rows, scenario, cause
):
    zones = file("z.csv", "start_km,end_km,reason", "14,14.1,switch", "14.8,14.9,bridge")
    nights = ["2027-03-06 01:00,2027-03-06 04:00", "2027-05-06 01:00,2027-05-06 04:00"]
    with pytest.raises(InputError, match=f"fix.csv, {cause}"):
        fixed(
            QUIET,
            *rows,
            scenario=scenario,
            no_grind=zones,
            windows=file("w.csv", "start,end", *nights),
        )


@pytest.mark.parametrize("month", ["2027-03", "3/2027", "Mar-27", "March 2027", "2027-03-01"])
def test_a_month_is_read_as_people_and_spreadsheets_write_it(fixed, month):
    assert fixed(QUIET, f"{month},Repair,18,18").repairs


def test_rows_and_columns_that_have_no_effect_get_a_warning(fixed):
    order = fixed(
        QUIET, "2027-02,grind,11,12,x", "2027-03,repair,18,,no", header=f"{HEADER},agreed"
    )
    assert not order.jobs
    assert any("before 2027-03, and are left out: 2." in each for each in order.warnings)
    assert any("'agreed' is not read" in each for each in order.warnings)


def test_work_that_must_happen_names_its_track_and_a_bar_without_one_holds_for_all(fixed, file):
    survey = file("s.csv", "track,km,length_mm", "1,12,55", "2,12,55", "2,19,10")
    header = f"{HEADER},track"
    order = fixed(survey, "2027-03,none,11,13,", "2027-03,replace,15,15.5,2", header=header)
    assert [(job.track, job.start_km) for job in order.jobs] == [("2", 15)]
    assert [each.track for each in order.restrictions] == ["1", "2"]
    both = fixed(survey, "2027-03,replace,15,15.5,both", header=header)
    assert [job.track for job in both.jobs] == ["1", "2"]
    with pytest.raises(InputError, match="row 2: it names no track"):
        fixed(survey, "2027-03,replace,15,15.5")
    with pytest.raises(InputError, match="row 2: track 3 is not among the planned tracks"):
        fixed(survey, "2027-03,none,15,15.5,3", header=header)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_every_future_obeys_random_fixes_and_keeps_the_budget(file, seed):
    random = np.random.default_rng(seed)
    squats = Survey(
        random.normal(random.uniform(11, 19, 4), 0.3, (25, 4)).ravel(), random.uniform(10, 48, 100)
    )
    barred_km, ground_km, renewed_km = random.permutation([11.0, 14.0, 17.0]).tolist()
    ground_month, renewed_month = random.integers(3, 13, 2)
    fix = file(
        "fix.csv",
        HEADER,
        f"2027-03..2028-02,none,{barred_km},{barred_km + 2}",
        f"2027-{ground_month},grind,{ground_km},{ground_km + 1.5}",
        f"2028-{renewed_month},replace,{renewed_km},{renewed_km + 0.5}",
    )
    scenario = {
        "line": {"start_km": 5, "end_km": 25, "grindings_used": 7},
        "jobs": {"night_cost": 300 * (seed % 2)},
        "order": {"futures": 2, "budget": 4000},
        "inspection": {"noise_mm": 3},
    }
    options = PlanOptions(agent="hotspot" if seed % 3 == 2 else "lifecycle")
    result = programme(squats, scenario, years=2, month="2027-03", fix=fix, options=options)
    for outcome in (*result.budgets, result.unlimited):

        def chances(work, year, at_km, outcome=outcome):
            here = (each for each in outcome.work if each.start_km < at_km < each.end_km)
            return [each.chance for each in here if (each.work, each.year) == (work, year)]

        assert (
            chances("grind", 1, ground_km + 0.6) == chances("replace", 2, renewed_km + 0.1) == [1]
        )
        first_year = (each for each in outcome.work if each.year == 1)
        assert not [w for w in first_year if w.start_km < barred_km + 2 and barred_km < w.end_km]
        assert max(year.spending.highest for year in outcome.years) <= (outcome.amount or np.inf)
    assert result.fix_cost.months == 24
