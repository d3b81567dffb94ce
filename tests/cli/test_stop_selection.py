import json
import shutil
from pathlib import Path

import pytest


@pytest.mark.parametrize("options", [(), ("--method", "alns"), ("--stop-rule", "bus-a-school")])
def test_a_written_plan_assigns_every_student_and_passes_the_check(run, instances, options):
    district = instances / "students"
    solved = run("solve", district, "--iterations", 50, "--workers", 1, "--out", "plan.json", *options)
    assert solved.code == 0 and "Walk" in solved.out
    assert len(json.loads(Path("plan.json").read_text())["assignments"]) == 50
    checked = run("check", district, "plan.json", *(options if "--stop-rule" in options else ()))
    assert (checked.code, checked.err) == (0, "")
    assert ("made with --stop-rule" in run("check", district, "plan.json").err) == ("--stop-rule" in options)


@pytest.mark.parametrize("method", ["ils", "ils-sp", "mol", "rsh", "ils-vnd", "sa", "vns", "aco"])
def test_methods_for_fixed_stops_refuse_students(run, instances, method):
    result = run("solve", instances / "students", "--method", method)
    assert result.code == 2 and "needs fixed stops" in result.err


def test_a_plan_never_replaces_one_of_the_districts_tables(run, instances):
    shutil.copytree(instances / "students", "district")
    result = run("solve", "district", "--out", "district/students.csv")
    assert result.code == 2 and "would overwrite an input file" in result.err
