"""The repair of an earlier plan as a method, from its bounds to its warnings."""

from dataclasses import replace
from functools import partial

from mathheur.methods.driver.context import Run
from mathheur.methods.finishing.finish import time_kept_to_finish
from mathheur.methods.hybrid.bounding import Bounding
from mathheur.methods.hybrid.repair.other_half import lost_stops, rerouted
from mathheur.methods.hybrid.repair.search import Repair, Settings, kept_stops
from mathheur.problem.changes import in_earlier_order
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.afternoon import as_morning_plan, is_afternoon, trips_in_bell_order
from mathheur.search.data.encoding import Encoding

_BOUND_SHARE = 0.05
_REROUTING_GAIN = 0.05  # The least share of the travel or cost for which stops change their buses freely.


def solve(earlier: Plan, run: Run, settings: Settings, warns: bool = True) -> Plan:
    turns = is_afternoon(earlier) != run.is_afternoon
    earlier = as_start(run, earlier)
    encoding = Encoding(run.problem, kept_stops=kept_stops(run.problem, earlier))
    repair = Repair(run, encoding, earlier)
    repair.serve_everyone(holds_stops=turns)
    bounds = Bounding(encoding, run.budget, _BOUND_SHARE * min(run.budget.time_limit, 100), True, 0)
    bounds.count_seats(run.idle("bounding"))
    with time_kept_to_finish(run, encoding, keeps_nodes=True):
        # Other bells, or a kerb that forbids driving a route backwards, can make the mirrored routes poor.
        is_doubtful = turns and (repair.current.buses > earlier.buses or run.problem.travel.kerb)
        fresh = rerouted(run, encoding, repair.current, bounds.least_buses) if is_doubtful else None
        best = repair.improve(settings)
        if fresh and replace(fresh, cost=fresh.cost * (1 + _REROUTING_GAIN)).beats(best):
            best = fresh
    plan = in_earlier_order(earlier, bounds.plan(best, partial(repair.finish, settings.sibling_share)))
    if turns and warns:
        run.faults += lost_stops(run.problem, earlier, plan)
    return plan


def as_start(run: Run, earlier: Plan) -> Plan:
    """An earlier plan of either half of the day, as a morning of the run's problem."""
    turns = is_afternoon(earlier) != run.is_afternoon
    return trips_in_bell_order(run.problem, earlier) if turns else as_morning_plan(earlier)
