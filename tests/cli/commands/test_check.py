import json
from pathlib import Path

import pytest


@pytest.fixture
def check(run, park):
    """Check a one-bus plan through the named stops of a two-stop district."""
    folder = park("a 8800 0 40", "b 4400 0 20")

    def check_route(stops, *options, **fields):
        visits = [*({"kind": "stop", "id": stop} for stop in stops), {"kind": "school", "id": "S"}]
        Path("plan.json").write_text(json.dumps({"format": 1, "routes": [{"visits": visits}], **fields}))
        return run("check", folder, "plan.json", *options)

    return check_route


def test_a_valid_plans_figures_are_worked_out_and_its_claims_dropped(check):
    result = check("ab", "--timetable", status="optimal", distance=1, bounds={"buses": 1})
    assert result.code == 0
    assert "08:06:46  stop   a       +40   40 aboard" in result.out
    assert "\n1 bus\n" in result.out and "80.0 miles" in result.out and "8 min 14 s" in result.out


def test_every_broken_rule_is_listed(check):
    result = check("a", "--max-ride", 400)
    assert result.code == 1
    assert "\n1 bus\n" in result.out and "longest 7 min 03 s" in result.out
    assert result.out.splitlines()[-3:] == [
        "route 1: the ride from stop a takes 423 s, 23 s over the limit",
        "stop b with 20 students is not served",
        "The plan is not valid: 2 violations.",
    ]


def test_many_violations_of_one_rule_are_cut_short_and_hide_no_other(check):
    lines = check(["a", "x" * 5000, *map(str, range(999))]).out.splitlines()
    assert len(lines) < 36 and max(map(len, lines)) <= 300
    assert '... and 980 more of the rule "unknown"' in lines
    assert "stop b with 20 students is not served" in lines


def test_a_forgotten_option_is_pointed_out(check):
    result = check("ab", options={"max_ride": 5400, "load": "mixed", "fleet": "ours.csv"})
    assert result.err.splitlines() == [
        "Note: the plan was made with --fleet ours.csv, but is checked with no --fleet.",
        "Note: the plan was made with --max-ride 5400, but is checked with --max-ride 2700.",
    ]


def test_a_bad_plan_file_exits_2(check):
    result = check("ab", format=9)
    assert (result.code, result.out) == (2, "")
    assert result.err.startswith("mathheur: plan.json: format 9 is newer")
