import pytest

from railmaint_planner import plan, programme

HOSTILE = '=1+1"><img src=x onerror=alert(1)></script>'
LINE = {"name": HOSTILE, "start_km": 10, "end_km": 25}


@pytest.fixture(scope="session")
def hostile():
    """Text that would be a formula in a spreadsheet, and markup in a page."""
    return HOSTILE


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    """Two tracks with a hot spot each, a lone urgent squat, zones near and far, and two nights."""
    folder = tmp_path_factory.mktemp("order")
    quoted = '"' + HOSTILE.replace('"', '""') + '"'
    rows = [f"Up,{11 + i / 60:.3f},{'LR'[i % 2]},40,U{i}" for i in range(60)]
    rows += [f"Down,{21 + i / 60:.3f},L,40,D{i}" for i in range(60)]
    rows += [f"Up,17.5,R,62,{quoted}", "Down,10.2,R,9,small"]
    files = {
        "survey": "track,position_km,rail,length_mm,label\n" + "\n".join(rows),
        "history": "date,work,track,start_km,end_km\n2025-01-10,grind,Up,10,15",
        "no_grind": f"track,start_km,end_km,reason\nUp,12.02,12.06,{quoted}\nUp,24,24.1,far bridge",
        "windows": "start,end,track\n2027-03-02 23:30,2027-03-03 04:00,Up\n"
        "2027-03-05 01:00,2027-03-05 04:00,Down\n2027-05-05 01:00,2027-05-05 04:00,Down",
    }
    paths = {name: folder / f"{name}.csv" for name in files}
    for name, text in files.items():
        paths[name].write_text(text + "\n")
    return {"month": "2027-03", "surveyed": "2027-03-01", **paths}


@pytest.fixture(scope="session")
def order(inputs):
    return plan(scenario={"line": LINE, "order": {"futures": 0}}, **inputs)


@pytest.fixture(scope="session")
def two_years(inputs, tmp_path_factory):
    """A programme under two budgets, with a renewal that is fixed for the second year."""
    fix = tmp_path_factory.mktemp("programme") / "fix.csv"
    fix.write_text(
        "month,work,track,start_km,end_km\n2028-05,replace,Down,14,15\n2027-03,none,Up,20,21\n"
    )
    scenario = {"line": LINE, "order": {"futures": 2}, "costs": {"currency": "$^$"}}
    return programme(scenario=scenario, years=2, budgets=[9000, 6000], fix=fix, **inputs)
