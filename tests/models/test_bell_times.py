"""The Pyomo model of bell times. See `star` for the districts that can be worked out by hand."""

import math
import shutil
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import mathheur
from mathheur import BellRules, InfeasibleError, InputError, NoPlanError, Pool, formulate
from mathheur.exact.partitioning import bell_choice
from mathheur.exact.solvers.highs import on_own_thread
from mathheur.exact.solvers.work_limit import WorkLimit
from mathheur.problem.bells.options import BellOptions
from mathheur.search.workers.budget import Budget
from tests.helpers.bell_problems import afternoon_of, bell_case, star

ANY = [-1200, 0, 1200]
FREE = BellRules(shifts=dict.fromkeys("ABC", ANY))
TRIPS = [["a"], ["b"], ["c"]]


def model_of(rules=FREE, problem=None, **options):
    return formulate(problem or star(), **{"pool": TRIPS, "bells": rules, **options})


def test_solve_picks_the_shifts_and_reroutes(tmp_path):
    bells = model_of()
    assert not bells.changed
    plan = bells.solve(workers=1)
    assert (plan.buses, sorted(plan.bell_shifts.values())) == (1, [-1200, 1200])
    assert (plan.status, plan.method, plan.bounds.objective) == ("feasible", "bells", None)
    assert bells.finished and bells.bound == pytest.approx(1.02, abs=1e-3)
    assert all(pyo.value(bells.takes_shift(*each)) == pytest.approx(1) for each in plan.bell_shifts.items())
    assert [pyo.value(bells.model.chosen[t]) for t in range(len(bells.trips))] == pytest.approx([1, 1, 1])
    mathheur.write_plan(plan, tmp_path / "plan.json")
    assert mathheur.check(star(), mathheur.read_plan(tmp_path / "plan.json")).ok
    assert not mathheur.check(star(), replace(plan, bell_shifts={})).ok


@pytest.mark.usefixtures("solver_in_process")
@pytest.mark.parametrize("kind", ["mixed", "cost", "chosen", "afternoon", "rules", "district"])
def test_the_optimum_is_that_of_the_direct_program(kind, instances, monkeypatch):
    if kind == "district":
        problem = mathheur.read(instances / "random")
        one, two, three = (school.id for school in sorted(problem.schools, key=lambda each: each.latest)[:3])
        rules = replace(BellRules.within(problem, 1800, 900, 3), tied=[[one, two]], ordered=[(two, three)])
    else:
        (problem,), rules = bell_case(kind, 0)
    roomy = replace(problem, fleet=[replace(bus, count=None) for bus in problem.fleet])
    pool = mathheur.solve(roomy, iterations=300, workers=1).pool[:60]
    programs, real = [], bell_choice.Program
    monkeypatch.setattr(bell_choice, "Program", lambda *given: programs.append(real(*given)) or programs[-1])
    options = BellOptions(roomy, rules)
    direct = bell_choice.BellProgram([roomy], [pool], options)
    on_own_thread(lambda: direct.solve(options.most_moved, WorkLimit(Budget(None, None), math.inf)), list)

    bells = formulate(roomy, pool=pool, bells=rules)
    assert bells.relax().value <= programs[0].value + 1e-6
    quick = lambda moved, **_: mathheur.solve(moved, iterations=300, workers=1)  # noqa: E731
    monkeypatch.setattr("mathheur.models.bell_times.solve", quick)
    plan = bells.solve(workers=1)
    assert pyo.value(bells.model.objective) == pytest.approx(programs[0].value, abs=1e-3)
    assert options.allows(tuple(plan.bell_shifts.get(group[0], 0) for group in options.groups))


@pytest.mark.usefixtures("solver_in_process")
def test_a_users_constraint_binds():
    bells = model_of()
    bells.model.never_earlier = pyo.Constraint(expr=sum(bells.takes_shift(s, -1200) for s in "ABC") == 0)
    bells.model.not_these = pyo.Constraint(expr=bells.takes_shift("A", 0) + bells.takes_shift("C", 0) == 2)
    assert bells.changed
    plan = bells.solve()
    assert (plan.buses, plan.bell_shifts) == (2, {"B": 1200})
    bells.model.one_bus = pyo.Constraint(expr=bells.buses() <= 1)
    with pytest.raises(NoPlanError, match="changed model has no solution"):
        bells.solve()


@pytest.mark.usefixtures("solver_in_process")
def test_a_users_objective_is_followed():
    bells = model_of()
    bells.model.objective.expr = bells.buses()
    assert bells.solve().buses == 1
    bells.model.objective.expr = bells.model.moved
    assert bells.solve().bell_shifts == {}


@pytest.mark.usefixtures("solver_in_process")
@pytest.mark.parametrize("problem", [star(), afternoon_of(star(), {})], ids=["am", "pm"])
@pytest.mark.parametrize(
    ("rules", "shifts"),
    [
        (replace(FREE, ordered=[("C", "A"), ("A", "B")]), {"C": -1200, "B": 1200}),
        (BellRules(shifts={"A": ANY, "B": [0, 1200]}, tied=[["A", "B"]]), {"A": 1200, "B": 1200}),
        (replace(FREE, most_moved=0), {}),
        (BellRules(ordered=[("A", "B")]), {}),
    ],
)
def test_the_rules_are_kept(problem, rules, shifts):
    assert model_of(rules, problem).solve().bell_shifts == shifts


@pytest.mark.parametrize(("solver", "program"), [("cbc", "cbc"), ("glpk", "glpsol")])
def test_other_solvers_agree(solver, program):
    if not shutil.which(program):
        pytest.skip(f"install {program}")
    assert model_of().solve(solver).buses == 1


def test_the_relaxation_has_a_value_and_duals():
    bells = model_of(replace(FREE, most_moved=1))
    relaxation = bells.relax()
    assert (relaxation.value, relaxation.duals) == (pytest.approx(2.01), {})
    assert relaxation.constraint_duals[bells.model.most_moved] == pytest.approx(-0.99)


@pytest.mark.usefixtures("solver_in_process")
def test_what_has_no_plan_is_told_apart():
    assert model_of(problem=star(count=1)).solve().buses == 1
    with pytest.raises(NoPlanError, match="under the model's shifts") as caught:
        model_of(replace(FREE, most_moved=1), star(count=1)).solve(time_limit=2)
    assert not isinstance(caught.value, InfeasibleError)
    with pytest.raises(InfeasibleError, match="no bells keep"):
        model_of(BellRules(shifts={"A": [600]}, most_moved=0)).solve()
    with pytest.raises(NoPlanError, match="1 stop: c"):
        model_of(pool=TRIPS[:2])
    bells = model_of()
    bells.model.one_shift.deactivate()
    with pytest.raises(NoPlanError, match="0 shifts"):
        bells.solve()


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: model_of(pool=None), "give it a pool"),
        (lambda: model_of(reduce=True), "nothing to reduce"),
        (lambda: model_of(formulation="big-m"), "no formulation"),
        (lambda: model_of(max_arcs=8), "9 copies"),
        (lambda: model_of({"A": ANY}), "must be BellRules"),
        (lambda: model_of(problem=replace(star(), objective="time")), "objective"),
        (lambda: model_of(pool=Pool([["d"]], star(4))), "no stop 'd'"),
        (lambda: model_of().takes_shift("Z", 0), "no school 'Z'"),
        (lambda: model_of().takes_shift("A", 20), "only one of"),
        (lambda: model_of().drives("a", "A"), "cannot express"),
        (lambda: model_of().serves("a"), "cannot express"),
        (lambda: model_of().buses("bus"), "cannot express"),
        (lambda: model_of().same_bus("a", "b"), "cannot express"),
        (lambda: model_of().start_from(mathheur.Plan(())), "cannot start"),
        (lambda: model_of().plan(), "holds no routes"),
        (lambda: model_of().solve(time_limit=0), "time limit"),
        (lambda: model_of(None).takes_shift("A", 0), "keeps the given bells"),
    ],
)
def test_what_does_not_apply_is_refused(use, message):
    with pytest.raises(InputError, match=message):
        use()
