import pytest

import mathheur


@pytest.mark.usefixtures("solver_in_process")
def test_every_way_to_give_a_setting_reaches_the_plan(run, instances):
    options = ["--solver", "highs", "--warm-start", "--set", "bus-share=0.5", "--set", "max_arcs=999"]
    result = run(
        "solve", instances / "tiny", "--method", "mip", "--workers", 1, *options, "--out", "plan.json"
    )
    assert result.code == 0 and "3 buses, proved optimal" in result.out
    recorded = mathheur.read_plan("plan.json").options
    assert recorded["time_limit"] == 60
    assert recorded["settings"] == {
        "solver": "highs",
        "formulation": "flow",
        "warm_start": True,
        "bus_share": 0.5,
        "max_arcs": 999,
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "bus_share"], "--set takes KEY=VALUE"),
        (["--set", "=1"], "--set takes KEY=VALUE"),
        (["--solver", "cbc"], "hybrid has no setting 'solver'"),
        (["--warm-start"], "hybrid has no setting 'warm_start'"),
        (["--method", "mip", "--solver", "cbc", "--set", "solver=glpk"], "given twice"),
        (["--method", "mip", "--solver", ""], "knows no solver ''"),
        (["--method", "cpsat", "--set", "bus_share=2"], "from 0.0 to 1.0"),
    ],
)
def test_a_bad_setting_exits_2(run, instances, options, message):
    result = run("solve", instances / "tiny", *options)
    assert (result.code, result.out) == (2, "") and message in result.err
