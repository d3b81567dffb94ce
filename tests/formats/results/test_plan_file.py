import json
from dataclasses import replace

import numpy as np
import pytest

from mathheur import Bounds, InputError, Plan, Progress, Route, Visit, check, read, read_plan, write_plan
from tests.helpers.paths import FIXTURES

# Written by release 0.1.0. Never regenerate it: it stands for the files that users keep.
FORMAT_1 = FIXTURES / "plan-format-1.json"


def test_a_stored_format_1_file_still_opens():
    plan = read_plan(FORMAT_1)
    assert (plan.buses, plan.distance, plan.status, plan.bounds) == (2, 40, "feasible", Bounds(buses=2))
    assert (plan.method, plan.seed, plan.version, plan.options["load"]) == ("hybrid", 0, "0.1.0", "mixed")
    assert plan.routes[0].visits[1] == Visit("stop", "2", arrival=5, departure=5, load=4)
    verdict = check(read(FIXTURES / "five-nodes.vrp"), plan)
    assert (verdict.ok, verdict.plan.distance) == (True, 40)


@pytest.mark.parametrize(
    "plan",
    [
        read_plan(FORMAT_1),
        Plan(()),
        Plan((Route(()), Route((Visit("stop", 'é "\n', load=np.int64(3)),), "大")), status="optimal"),
    ],
)
def test_a_plan_survives_the_round_trip(tmp_path, plan):
    write_plan(plan, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == plan


def test_no_clock_reading_reaches_the_file(tmp_path):
    plan = read_plan(FORMAT_1)
    write_plan(plan, tmp_path / "a.json")
    write_plan(replace(plan, trace=(Progress(seconds=1.5, iterations=1, phase="x"),)), tmp_path / "b.json")
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "b.json").read_bytes()


def test_a_minimal_plan_from_another_program_is_read(tmp_path):
    text = json.dumps({"format": 1, "author": "?", "routes": [{"visits": [{"kind": "stop", "id": 7}]}]})
    (tmp_path / "plan.json").write_text(text, encoding="utf-16")
    assert read_plan(tmp_path / "plan.json") == Plan((Route((Visit("stop", "7"),)),))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ('{"format": 1,\n"routes": [}', "row 2: not valid JSON"),
        pytest.param("[" * 100_000, "nested too deeply|not valid JSON", id="deep"),
        ("[]", "expected a JSON object"),
        ('{"routes": []}', "not a plan file"),
        ('{"format": 4, "routes": 0}', "format 4 is newer .* upgrade mathheur"),
        ('{"format": 1}', "routes is missing"),
        ('{"format": 1, "routes": [], "cost": NaN}', "cost must be a finite number"),
        ('{"format": 1, "routes": [{"visits": {}}]}', "route 1: visits must be a list"),
        ('{"format": 1, "routes": [{"visits": [{"kind": "stop"}]}]}', "route 1, visit 1: id is missing"),
        (
            '{"format": 1, "routes": [{"visits": [{"kind": "pub", "id": "1"}]}]}',
            "visit 1: kind must be one of",
        ),
        ('{"format": 1, "routes": [{"visits": [{"kind": "stop", "id": true}]}]}', "id must be a string"),
    ],
)
def test_a_fault_names_its_file_place_and_cause(tmp_path, text, message):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=rf"plan\.json.*({message})"):
        read_plan(tmp_path / "plan.json")
