"""Whatever signal or fault comes once there is a plan, the plan ends up on disk."""

import re
import shutil
import signal
import tempfile
from pathlib import Path

import psutil
import pytest

import mathheur
from mathheur.methods import runner as running
from mathheur.methods.driver import interrupts
from mathheur.methods.driver.context import Run

# Each lasts until it is stopped, since its one school has too many stops for a proof.
LONG = ["--time-limit", "600", "--workers", "1", "--out", "out.json"]
SOLVES = [f"solve --method {name}" for name in ("hybrid", "ils", "sa", "aco", "alns")]
FRONTS = ["pareto", "pareto --axes ride", "pareto --method nsga2", "pareto --method moea"]
each_signal = pytest.mark.parametrize("number", interrupts.ENDING_SIGNALS, ids=lambda number: number.name)


@pytest.fixture(autouse=True)
def default_handlers():
    """A shell or nohup may have told this process to ignore some signals."""
    previous = {number: signal.signal(number, signal.SIG_DFL) for number in interrupts.ENDING_SIGNALS}
    yield
    assert {signal.signal(number, handler) for number, handler in previous.items()} == {signal.SIG_DFL}


@pytest.fixture
def district(instances):
    return instances / "one-school"


@pytest.fixture
def strike(monkeypatch):
    """Make something happen, once, inside the method's first report that has a plan and passes a test."""

    def arrange(fault, when=lambda run, phase: True):
        faults, report = [fault], Run.report

        def report_and_strike(run, phase, *figures):
            report(run, phase, *figures)
            if faults and run.trace and phase != "compiling" and run.so_far() and when(run, phase):
                faults.pop()()

        monkeypatch.setattr(Run, "report", report_and_strike)

    return arrange


def burst(number=signal.SIGINT):
    return lambda: [signal.raise_signal(number) for _ in range(5)]


def raising(error):
    def fail():
        raise error

    return fail


def saved_plans(district, command="solve"):
    """The plans in out.json, each checked."""
    is_front = command.startswith("pareto")
    plans = mathheur.read_front("out.json").plans if is_front else [mathheur.read_plan("out.json")]
    assert plans and all(mathheur.check(mathheur.read(district), plan).ok for plan in plans)
    return plans


@each_signal
@pytest.mark.parametrize("command", ["solve", "pareto"])
def test_each_signal_stops_the_search_and_saves(run, district, strike, command, number):
    strike(burst(number))
    result = run(command, district, *LONG)
    assert result.code == 0 and "Interrupted" in result.err and saved_plans(district, command)


@pytest.mark.parametrize("command", [*SOLVES, *FRONTS])
@pytest.mark.parametrize(
    ("fault", "told"),
    [(burst(), "Interrupted"), (raising(MemoryError), "the memory ran out")],
    ids=["signals", "memory"],
)
def test_each_method_saves(run, district, strike, command, fault, told):
    strike(fault)
    result = run(*command.split(), district, *LONG)
    assert result.code == 0 and told in result.err and saved_plans(district, command)


def test_a_repair_saves(run, district, strike):
    run("solve", district, "--iterations", "10", "--workers", "1", "--out", "old.json")
    strike(raising(MemoryError))
    result = run("solve", district, "--start-from", "old.json", *LONG)
    assert result.code == 0 and "the memory ran out" in result.err and saved_plans(district)


def test_a_bug_is_named_and_the_whole_front_is_kept(run, district, strike):
    strike(raising(KeyError("lost")), lambda run, _: len(run.so_far()) > 1)
    result = run("pareto", district, "--set", "cheapest_share=0.01", "--time-limit", "20", *LONG[2:])
    assert "KeyError: 'lost' (test_faults.py, line" in result.err and len(saved_plans(district, "pareto")) > 1


def test_a_later_signal_ends_a_method_that_does_not_heed_the_first(run, district, strike, monkeypatch):
    def hang():
        burst()()
        pytest.fail("the method was not ended")

    monkeypatch.setattr(interrupts, "_REPEAT_SECONDS", 0)
    strike(hang)
    assert run("solve", district, *LONG).code == 0 and saved_plans(district)


@pytest.mark.parametrize(
    ("command", "owner", "step"),
    [
        ("solve", running, "check"),
        ("pareto", running, "check"),
        ("solve", mathheur, "write_plan"),
        ("pareto", mathheur, "write_front"),
    ],
)
def test_no_signal_ends_checking_or_writing(run, district, monkeypatch, command, owner, step):
    original = getattr(owner, step)
    monkeypatch.setattr(interrupts, "_REPEAT_SECONDS", 0)
    monkeypatch.setattr(
        owner, step, lambda *given, **named: burst(signal.SIGTERM)() and original(*given, **named)
    )
    result = run(command, district, "--iterations", "20", *LONG[2:])
    assert result.code == 0 and saved_plans(district, command)


@each_signal
def test_a_signal_before_any_plan_exits_1(run, district, monkeypatch, number):
    monkeypatch.setattr(running, "require_possible", lambda _: burst(number)())
    result = run("solve", district, *LONG)
    assert (result.code, result.err) == (1, "mathheur: interrupted before a plan was found\n")


def test_a_killed_solver_is_named_and_its_plan_kept(run, district, strike):
    def kill_solver():
        (solver,) = (each for each in psutil.Process().children() if "solvers.child" in str(each.cmdline()))
        solver.kill()

    strike(kill_solver, lambda _, phase: phase == "building the model")
    result = run("solve", district, "--method", "cpsat", "--warm-start", "--time-limit", "2", *LONG[2:])
    assert result.code == 0 and "process ended unexpectedly" in result.err and saved_plans(district)


def test_a_plan_whose_folder_has_gone_is_saved_elsewhere(run, district, strike, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    Path("plans").mkdir()
    strike(lambda: shutil.rmtree("plans"))
    result = run("solve", district, "--iterations", "20", "--workers", "1", "--out", "plans/out.json")
    Path(re.search("saved as (.+) instead", result.err)[1]).rename("out.json")
    assert result.code == 2 and saved_plans(district)


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("can't start new thread")], ids=repr)
def test_no_memory_before_any_plan_exits_2(run, district, monkeypatch, error):
    monkeypatch.setattr(running, "require_possible", lambda _: raising(error)())
    result = run("solve", district, *LONG)
    assert result.code == 2 and "the memory ran out" in result.err


def test_python_gets_a_warning_for_a_fault_but_its_own_errors_raised(district, strike):
    def progress(now):
        if now.buses:
            raise LookupError

    def method(search):
        search.construct()
        raise LookupError

    problem = mathheur.read(district)
    for own_code in ({"progress": progress}, {"method": method}):
        with pytest.raises(LookupError):
            mathheur.solve(problem, iterations=20, workers=1, **own_code)
    strike(raising(MemoryError))
    with pytest.warns(mathheur.SearchWarning, match="the memory ran out"):
        assert mathheur.solve(problem, iterations=20, workers=1).status == "feasible"
