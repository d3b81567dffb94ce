"""What the methods built from `mathheur.parts` share, including those that the caller wrote."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from mathheur.methods.driver.context import Run
from mathheur.methods.driver.settings import within
from mathheur.parts import Search
from mathheur.problem.checking.checker import value_of
from mathheur.problem.checking.given import valid_morning
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.afternoon import as_morning_plan
from mathheur.search.data.encoding import Encoding

# The neighbourhoods of Hou et al. (2022), for one school and for many. Or-opt and 2-opt also work between
# routes, as in Dang et al. (2019).
_SEGMENT_MOVES = (
    "shift-1-0",
    "shift-2-0",
    "swap-1-1",
    "swap-1-2",
    "relocate",
    "or-opt-anywhere",
    "2-opt-anywhere",
)
_PAIR_MOVES = ("spi", "wri", "sbr")


@dataclass(frozen=True)
class Settings:
    """The settings of a method that the caller wrote.

    Attributes:
        neighbours: How many near stops each stop tries a move with.
    """

    neighbours: int = within(60, 1)


def solve(function: Callable[[Search], object], run: Run, settings: Settings) -> Plan:
    """Run a method that the caller wrote."""
    search = new_search(run, settings.neighbours)
    result = function(search)
    if not isinstance(result, Plan):
        return search.plan()
    plan = valid_morning(run.problem, as_morning_plan(result), "the plan that the method returned")
    run.report("searching", plan.buses, value_of(run.problem, plan))
    return replace(plan, operators=search.operators)


def new_search(run: Run, neighbours: int) -> Search:
    """A search with no solution but the run's start. Its best plan survives if the method is cut short."""
    search = Search(Encoding(run.problem, neighbours, by_length_alone=True), run.budget, run.seed, run.report)
    if run.start:
        search.restore(run.start)
    run.so_far = lambda: [search.plan()] if run.trace else []
    run.pool = search._pooled
    return search


def fitting_moves(search: Search, for_one_school: Sequence[str] = _SEGMENT_MOVES) -> Sequence[str]:
    """The default neighbourhoods: segment moves for one school, and pair moves for many."""
    return for_one_school if search.schools == 1 else _PAIR_MOVES


def fitting_evaluation(search: Search) -> str:
    """The default evaluation, which helps to empty routes where buses come first."""
    return "route-count" if search.problem.objective == "buses" else "cost"
