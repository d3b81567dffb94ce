"""Planning one half of the day from a plan of the other, whose routes are mirrored and whose stops stay."""

from collections import defaultdict

from mathheur.methods.driver.context import Run
from mathheur.methods.hybrid.repair.search import BATCH
from mathheur.problem.changes import changes
from mathheur.problem.model import Problem, stops_in_reach
from mathheur.problem.plan import Plan
from mathheur.problem.wording import counted, named
from mathheur.search.data.encoding import Encoding
from mathheur.search.solution.snapshot import Solution
from mathheur.search.workers.parallel import new_worker
from mathheur.search.workers.parameters import SearchParameters
from mathheur.search.workers.selection_worker import SelectionWorker

_REROUTING_DEADLINES = (0.35, 0.7)  # Of the budget that is left: for fleet minimisation, and for annealing.


def rerouted(run: Run, encoding: Encoding, start: Solution, least_buses: int) -> Solution | None:
    """The best routes through the stops of `start`, with no regard to the bus that each was on."""
    worker, budget = new_worker(encoding, SearchParameters(), run.seed), run.budget
    worker.restart_from(start)
    worker.measure_legs()
    if isinstance(worker, SelectionWorker) and start.pickups is not None:
        worker.hold(start.pickups)
    shrunk, annealed = (budget.spent + share * (1 - budget.spent) for share in _REROUTING_DEADLINES)
    while budget.spent < shrunk and (worker.last_feasible or start).buses > least_buses:
        budget.iterations += worker.eliminate_route(BATCH, least_buses)
        run.report("shrinking the fleet")
    worker.end_attempt()
    worker.restart_from(worker.best or start)
    first = budget.spent
    while budget.spent < annealed:
        budget.iterations += worker.anneal(BATCH, (budget.spent - first) / (annealed - first))
        run.report("annealing")
    return worker.best


def lost_stops(problem: Problem, earlier: Plan, later: Plan) -> list[str]:
    """A warning for each reason why students change their stop."""
    lost = defaultdict(list)
    for student_id, (old, new) in changes(earlier, later).students.items():
        stop = problem.stop_by_id.get(old)
        if stop is None or old not in stops_in_reach(problem.student_by_id[student_id]):
            lost["it is gone or out of reach"].append(student_id)
        elif stop.place != problem.stop_by_id[new].place:
            lost["no plan that keeps it was found; more buses or more time may help"].append(student_id)
    return [
        f"{counted(len(who), 'student')} ({named(who)}) cannot keep the earlier plan's stop: {why}"
        for why, who in lost.items()
    ]
