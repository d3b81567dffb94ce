"""The time-indexed program that picks one shift a school, so that the fewest pooled trips run at once.

Its data are those of `mathheur.exact.partitioning.bell_choice`, which gives HiGHS the same program directly.
"""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import pyomo.environ as pyo
from mathheur.models.formulation import METHOD, Formulation
from mathheur.models.solving.arc_model import constraint
from mathheur.models.solving.stages import Stages

from mathheur.exact.compact.graphs import grouped
from mathheur.exact.partitioning.bell_choice import MOVE_PRICE, NO_BELLS, BellProgram
from mathheur.exact.solvers.installed import solver_name
from mathheur.methods.catalogue import BELLS
from mathheur.methods.driver.interrupts import Interrupted
from mathheur.methods.runner import Runner
from mathheur.methods.solve import solve
from mathheur.problem.bells.moved import with_shifts
from mathheur.problem.bells.options import BellOptions
from mathheur.problem.bells.rules import BellRules, with_bells
from mathheur.problem.errors import InfeasibleError, InputError, NoPlanError, SearchWarning
from mathheur.problem.infeasibility.diagnosis import require_possible
from mathheur.problem.model import Problem, served_stops
from mathheur.problem.plan import Plan, Pool, Route, Visit
from mathheur.problem.wording import counted, some

_MODEL_SHARE = 0.5  # Of the time limit, at most. The search has the rest.


class BellTimes(Formulation):
    """`takes[g, s]` is 1 if the schools of group g move by s seconds. `runs[c]` is the share of copy c."""

    def __init__(self, problem: Problem, pool: Pool, rules: BellRules, max_arcs: int) -> None:
        options = self._options = BellOptions(problem, rules)
        require_possible(options.widened(problem))
        _require_known(problem, pool)
        program = BellProgram([problem], [pool], options)
        _require_covered(problem, program)
        if len(program.copies) > max_arcs:
            raise InputError(
                f"this pool and these shifts need {len(program.copies):,} copies of trips, more than "
                f"{max_arcs:,}; raise max_arcs, or take the start of the pool, as in pool[:500]"
            )
        model = pyo.ConcreteModel("bell_times")
        self._add_shifts(model)
        self._add_trips(model, program, problem)
        model.value = pyo.Expression(expr=model.buses + MOVE_PRICE * model.moved)
        super().__init__(problem, model, _is_restriction=True, _goal=model.value)

    def _add_shifts(self, model: Any) -> None:
        options, allowed = self._options, self._options.allowed
        choices = [(group, shift) for group, own in enumerate(allowed) for shift in own]
        takes = model.takes = pyo.Var(choices, domain=pyo.Binary)
        model.moved = pyo.Expression(
            expr=sum(len(options.groups[group]) * takes[group, shift] for group, shift in choices if shift)
        )
        model.most_moved = pyo.Constraint(expr=model.moved <= options.most_moved)

        def shift_of(group: int) -> Any:
            return sum(shift * takes[group, shift] for shift in allowed[group])

        @constraint(model, range(len(allowed)))
        def one_shift(group: int) -> Any:
            return sum(takes[group, shift] for shift in allowed[group]) == 1

        @constraint(model, range(len(options.orders)))
        def in_order(number: int) -> Any:
            first, second, slack = options.orders[number]
            return shift_of(first) - shift_of(second) <= slack

    def _add_trips(self, model: Any, program: BellProgram, problem: Problem) -> None:
        copies = program.copies
        runs = model.runs = pyo.Var(range(len(copies)), domain=pyo.NonNegativeReals)
        model.peak = pyo.Var(domain=pyo.NonNegativeReals)
        model.buses = pyo.Expression(expr=model.peak)

        of_trip = grouped(range(len(copies)), lambda c: (copies[c].trip.school, copies[c].trip.stops))
        calls = ([*(Visit("stop", at) for at in stops), Visit("school", school)] for school, stops in of_trip)
        self.trips = Pool(Route(tuple(own[:: -1 if problem.direction == "pm" else 1])) for own in calls)
        shares = {t: sum(runs[c] for c in own) for t, own in enumerate(of_trip.values())}
        model.chosen = pyo.Expression(list(shares), rule=shares)

        @constraint(model, range(len(program.covers)))
        def covered(number: int) -> Any:
            group, shift, serving = program.covers[number]
            return sum(runs[c] for c in serving) >= model.takes[group, shift]

        @constraint(model, sorted(slot for _, slot in program.holding))
        def at_once(slot: int) -> Any:
            return sum(runs[c] for c in program.holding[0, slot]) <= model.peak

    def start_from(self, plan: Plan | None) -> None:
        """Refuse any `plan`, since the model holds no routes."""
        if plan is not None:
            raise InputError("a model of bell times cannot start from a plan; put its routes in the pool")

    def plan(self) -> Plan:
        """Refuse, since the model holds no routes."""
        raise InputError("a model of bell times holds no routes; call solve, which reroutes under its shifts")

    def solve(
        self, solver: Any = "highs", time_limit: float = 60, *, seed: int = 0, workers: int | None = None
    ) -> Plan:
        """Pick the shifts with `solver`, and reroute under them. See `Formulation.solve`."""
        run = Runner(self.problem, METHOD, time_limit, None, seed, workers, None).run
        settings = {"solver": solver_name(solver), "changed": (changed := self.changed)}
        own = replace(run, budget=run.budget.part(_MODEL_SHARE * time_limit, None))
        stages = Stages(own, self.model, lambda: Plan(()), True, None, in_one_stage=True)
        try:
            stages.solve(solver, None)
        except KeyboardInterrupt:
            raise Interrupted(None) from None
        except NoPlanError as error:
            if stages.best is None:
                raise
            run.ended_early(str(error))
        finally:
            self.finished, self.bound = stages.finished, stages.bound
        for fault in run.faults:
            warnings.warn(fault, SearchWarning, stacklevel=2)
        if stages.is_infeasible:
            raise self._infeasibility(changed)
        if stages.best is None:
            raise NoPlanError(
                "no shifts were found within the limit; allow more time, "
                "or take the start of the pool, as in pool[:500]"
            )
        shifts = self._shifts()

        def labelled(plan: Plan) -> Plan:
            """What the search proves holds for these bells only."""
            options = {**plan.options, "time_limit": float(time_limit), "settings": settings}
            bounds = replace(plan.bounds, objective=None)
            plan = replace(plan, method=BELLS.name, status="feasible", bounds=bounds, options=options)
            return with_shifts(plan, shifts, self.problem)

        moved, seconds = with_bells(self.problem, shifts), max(run.budget.seconds_left, 1e-3)
        try:
            return labelled(solve(moved, time_limit=seconds, seed=seed, workers=workers))
        except Interrupted as interruption:
            raise Interrupted(interruption.plan and labelled(interruption.plan)) from None
        except NoPlanError as error:
            raise NoPlanError(f"under the model's shifts {dict(shifts)}, {error}") from None

    def _shifts(self) -> Mapping[str, int]:
        options, takes, shifts = self._options, self.model.takes, []
        for group, own in enumerate(options.allowed):
            taken = [shift for shift in own if (takes[group, shift].value or 0) > 0.5]
            if len(taken) != 1:
                school = options.groups[group][0]
                raise NoPlanError(f"the model's solution gives school {school} {len(taken)} shifts, not one")
            shifts += taken
        return options.by_school(tuple(shifts))

    def _takes_shift(self, school: str, shift: int) -> Any:
        if not isinstance(shift, Integral):
            raise InputError(f"a shift is whole seconds, and {shift!r} is not")
        group = self._options.group_of[school]
        if shift not in self._options.allowed[group]:
            allowed = list(self._options.allowed[group])
            raise InputError(f"school {school} cannot take a shift of {shift} s, only one of {allowed}")
        return self.model.takes[group, shift]

    def _served(self) -> Mapping[str, Any]:
        """A stop has a row for each shift, and so no single dual."""
        return {}

    def _infeasibility(self, changed: bool) -> NoPlanError:
        return super()._infeasibility(changed) if changed else InfeasibleError(NO_BELLS)


def _require_known(problem: Problem, pool: Pool) -> None:
    """The routes' times are not tested, since they may have been made for other bells."""
    for visit in (visit for route in pool for visit in route.visits):
        sites = problem.stop_by_id if visit.kind == "stop" else problem.school_by_id
        if visit.id not in sites:
            raise InputError(f"there is no {visit.kind} {visit.id!r}, at which a route of the pool calls")
        if visit.kind == "stop":
            own = problem.stop_by_id[visit.id].school
            if (school := visit.school or own) not in problem.school_by_id or own not in (None, school):
                raise InputError(
                    f"a route of the pool does not say rightly whose students use stop {visit.id}; "
                    "write Visit('stop', id, school=..., students=...), or use Pool(plan, problem)"
                )


def _require_covered(problem: Problem, program: BellProgram) -> None:
    """The program would count no bus for what the pool leaves out."""
    belled = {school.id for school in problem.schools if school.latest is not None}
    trips = {copy.trip for copy in program.copies}
    if problem.students:
        kind, wanted = "school", {student.school for student in problem.students} & belled
        missing = wanted - {trip.school for trip in trips}
    else:
        kind, wanted = "stop", {stop.id for stop in served_stops(problem) if stop.school in belled}
        missing = wanted.difference(*(trip.stops for trip in trips))
    if not wanted:
        raise InputError("there is no model of bell times to build: no school with students has a bell")
    if missing:
        names = some(sorted(missing), len(missing), 10)
        raise NoPlanError(f"no route of the pool can serve {counted(len(missing), kind)}: {names}")
