"""`Formulation`: a Pyomo model to read, change and solve, in terms of a problem's ids."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import pyomo.environ as pyo
from mathheur.models.solving.relaxation import Relaxation, relaxed
from mathheur.models.solving.solvable import Values, set_values
from mathheur.models.solving.stages import Stages, objective_of
from mathheur.models.solving.standard_form import Fingerprint

from mathheur.exact.compact.graphs import grouped
from mathheur.exact.solvers.installed import solver_name
from mathheur.methods.catalogue import METHODS
from mathheur.methods.driver.interrupts import Interrupted
from mathheur.methods.runner import Runner
from mathheur.problem.checking.checker import check
from mathheur.problem.checking.given import valid_morning
from mathheur.problem.errors import InfeasibleError, InputError, InputWarning, NoPlanError
from mathheur.problem.locks.orders import is_held
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan, Pool, Visit
from mathheur.problem.transforms.afternoon import turned

# The kind of a stop, school or depot, and its id.
Site = tuple[str, str]

METHOD = replace(METHODS["mip"], name="formulation")


class Leg(NamedTuple):
    """`driven` counts the buses of a type that go straight from `tail` to `head` in the morning.

    An open route starts with a leg from None, and ends with one to None.
    """

    tail: Site | None
    head: Site | None
    bus_type: str
    driven: Any


# A subclass builds a model of the morning, with the expressions `buses` and `value`, and then calls
# `__init__`. It implements `_bare_plan`, and whichever of the methods after that its model can support.
class Formulation:
    """A problem's mixed-integer program in Pyomo. `mathheur.formulate` makes one.

    Add constraints to `model` or change its objective, and then call `solve`. The methods `drives`, `serves`,
    `buses`, `same_bus` and `walks` give linear expressions in the problem's ids. Where a stop, a school and a
    depot share an id, name one as a pair, such as `("school", "7")`, or by a `Visit`.

    A model of bell times holds no routes. It offers `takes_shift`, `buses()`, `relax` and `solve`, and the
    other methods raise `InputError`. Its `buses` is an estimate, `moved` counts the schools that move, and
    its objective `value` is `buses` plus a hundredth of `moved`.

    Attributes:
        problem: The problem.
        model: The Pyomo `ConcreteModel`. Its expression `buses` counts the buses, and `value` is the cost,
            distance or time. Its `objective` is `value`, or `buses` where those come first.
        finished: Whether the last `solve` proved its solution the best of the model as it then stood,
            within any gap that you gave a solver object.
        bound: The last `solve`'s bound on that model's objective, or None. Where buses come first, it bounds
            the `value` of solutions with the plan's number of buses.
        trips: In a model over a pool, its routes and their single trips. `model.chosen[t]` is 1 if `trips[t]`
            is driven. In an arc model it is empty.
    """

    model: Any
    trips = Pool()
    _least_buses = 0  # A proven bound, which strengthens an unchanged model.

    def __init__(
        self, problem: Problem, model: Any, *, _is_restriction: bool = False, _goal: Any = None
    ) -> None:
        # A restriction lacks some of the problem's plans, so its bounds and its infeasibility prove nothing.
        self.problem, self._is_restriction = problem, _is_restriction
        self.model = self._built = model
        self.finished = False
        self.bound: float | None = None
        self._start: tuple[Plan, Values] | None = None
        model.nothing = pyo.Expression(expr=0)  # A plain 0 would make a constraint a bool.
        usual = model.buses if problem.objective == "buses" else model.value
        model.objective = pyo.Objective(expr=usual if _goal is None else _goal)
        self._fingerprint = Fingerprint(model)

    def __repr__(self) -> str:
        variables, rows = self.model.nvariables(), self.model.nconstraints()
        return f"<Formulation {self.model.name}: {variables:,} variables, {rows:,} constraints>"

    @property
    def changed(self) -> bool:
        """Whether a solver would now be given anything other than the model as it was built."""
        objective_of(self._own_model())
        return not self._fingerprint.matches(self.model)

    def drives(
        self, origin: str | Site | Visit, destination: str | Site | Visit, bus_type: str | None = None
    ) -> Any:
        """Return an expression: how many buses go straight from one stop, school or depot to another.

        It is 0 or 1 if either is a stop that is visited once. It is always 0 if no valid route has that leg.

        Args:
            origin: The id where the leg starts.
            destination: The id where it ends.
            bus_type: The id of the only bus type to count.

        Raises:
            InputError: An id is unknown or ambiguous.
        """
        tail, head = self._site(origin), self._site(destination)
        return self._total((leg for leg in self._leaving[tail] if leg.head == head), bus_type)

    def serves(self, site: str | Site | Visit, bus_type: str | None = None) -> Any:
        """Return an expression: how many buses call at a stop or a school, or start at a depot.

        Args:
            site: The id of the stop, school or depot.
            bus_type: The id of the only bus type to count.

        Raises:
            InputError: An id is unknown or ambiguous.
        """
        return self._total(self._leaving[self._site(site)], bus_type)

    def buses(self, bus_type: str | None = None) -> Any:
        """Return an expression: how many buses are used, of all types or of the one `bus_type`."""
        if bus_type is None:
            return self.model.buses
        starts = [None, *(("depot", depot.id) for depot in self.problem.depots)]
        return self._total((leg for start in starts for leg in self._leaving[start]), bus_type)

    def same_bus(self, stop: str, other: str) -> Any:
        """Return an expression: 1 if one bus serves both of two stops, and otherwise 0.

        It may add variables and constraints to the model, which then counts as changed.

        Args:
            stop: The id of one stop.
            other: The id of the other.

        Raises:
            InputError: An id is unknown, or several buses may visit one of the stops.
        """
        one, two = (self._site(("stop", each))[1] for each in (stop, other))
        return self.serves(("stop", one)) if one == two else self._same_bus(one, two)

    def walks(self, student: str, stop: str) -> Any:
        """Return an expression: 1 if a student is assigned to a stop, and otherwise 0.

        Args:
            student: The id of a student or household whose stop is chosen.
            stop: The id of the stop.

        Raises:
            InputError: An id is unknown, or a reduced model does not tell this student from others.
        """
        if student not in self.problem.student_by_id:
            fixed = "" if self.problem.students else "; this problem's stops are fixed"
            raise InputError(f"there is no student {student!r}{fixed}")
        return self._walks(student, self._site(("stop", stop))[1])

    def takes_shift(self, school: str, shift: int) -> Any:
        """Return an expression: 1 if a school's bell takes a shift, and otherwise 0.

        Args:
            school: The id of the school.
            shift: Seconds, negative for earlier. 0 keeps the given bell.

        Raises:
            InputError: The school is unknown, its rules lack that shift, or the model is not of bell times.
        """
        return self._takes_shift(self._site(("school", school))[1], shift)

    def start_from(self, plan: Plan | None) -> None:
        """Make every later `solve` start from a plan, and give the variables that state it their values.

        A solve returns nothing worse. If a change to the model forbids the plan, it warns and does without.

        Args:
            plan: A valid plan for the problem. None removes the start.

        Raises:
            InputError: The plan breaks a rule or has locks, or the model has no variables for its routes.
        """
        if plan is None:
            self._start = None
            return
        start = valid_morning(self.problem, plan)
        if any(map(is_held, plan.routes)):
            raise InputError("a formulation cannot keep locked routes or pinned stops; mathheur.solve can")
        self._start = start, self._values_of(start)
        set_values(self.model, self._start[1])

    def solve(
        self, solver: Any = "highs", time_limit: float = 60, *, seed: int = 0, workers: int | None = None
    ) -> Plan:
        """Solve the model as it stands, and return a plan that the independent checker has passed.

        While `model.objective` is `model.buses`, a problem that puts buses first takes a second stage, which
        minimises `model.value`. Afterwards the variables hold the plan's solution.

        A model of bell times gets at most half of the time, and picks only the shifts. The default method
        then routes under them. The plan has `bell_shifts`, and its bus bound holds for those bells only.

        Args:
            solver: The name of an installed solver, such as "highs", "cbc" or "glpk", or an object from
                `pyomo.environ.SolverFactory`, whose options are kept.
            time_limit: Seconds of wall-clock time, for all stages.
            seed: The random seed of "highs".
            workers: The threads of "highs". The default is one for each core.

        Returns:
            The best plan found. It has bounds, and can be "optimal", only if the model is unchanged and
            holds every plan of the problem. `finished` and `bound` say what was proved of the model itself.

        Raises:
            InputError: An argument is bad, the model has not exactly one objective, or that is unbounded.
            InfeasibleError: It is proved that the problem has no plan.
            NoPlanError: The model has no solution, none was found in time, or its best breaks a rule.
            Interrupted: Ctrl-C ended the solve. The exception holds the best plan so far.

        Warns:
            InputWarning: The changed model forbids the plan that was given to `start_from`.
            SearchWarning: The solver failed. The best plan so far is returned.
        """
        runner = Runner(self.problem, METHOD, time_limit, None, seed, workers, None)
        settings = {"solver": solver_name(solver), "changed": (changed := self.changed)}
        least_buses = None if changed or self._is_restriction else self._least_buses
        stages = Stages(runner.run, self.model, self._bare_plan, changed, least_buses)

        def checked(best: Plan) -> Plan:
            return runner.checked(replace(best, options={"settings": settings}), self.problem)

        try:
            stages.solve(solver, self._start)
        except KeyboardInterrupt:
            best = stages.best
            raise Interrupted(checked(best) if best and check(runner.run.problem, best) else None) from None
        except NoPlanError as error:
            if stages.best is None:
                raise
            runner.run.ended_early(str(error))
        finally:
            self.finished, self.bound = stages.finished, stages.bound
        runner.warn_of_faults(stacklevel=3)
        if stages.refuses_start:
            warnings.warn(
                "the changed model forbids the start, so it was not used", InputWarning, stacklevel=2
            )
        if stages.is_infeasible:
            raise self._infeasibility(changed)
        if (best := stages.best) is None:
            raise NoPlanError("no plan was found within the limit; allow more time, or call start_from")
        self._require_valid(best)
        return checked(best)

    def relax(self, time_limit: float = 60) -> Relaxation:
        """Solve the linear relaxation of the model as it stands, with HiGHS.

        Where buses come first, the objective is their number. The variables stay integer in the model, and
        afterwards hold the fractional solution.

        Args:
            time_limit: Seconds of wall-clock time.

        Returns:
            The objective's value, and the duals.

        Raises:
            InputError: The model is not linear, has not exactly one objective, or is unbounded.
            NoPlanError: The relaxation has no solution, or the time ran out.
        """
        run = Runner(self.problem, METHOD, time_limit, None, 0, 1, None).run
        sense = int(objective_of(self._own_model()).sense)
        if (relaxation := relaxed(run, self.model, sense, self._served())) is None:
            raise self._infeasibility(self.changed)
        return relaxation

    def plan(self) -> Plan:
        """Return the checked plan that the variables describe, as after your own call of a solver.

        Raises:
            NoPlanError: Their values describe no valid plan.
        """
        self._own_model()
        return self._require_valid(self._bare_plan())

    def _bare_plan(self) -> Plan:
        """The morning plan that the variables' values describe, unchecked. A value may be None."""
        raise NotImplementedError

    def _served(self) -> Mapping[str, Any]:
        """The rows of `Relaxation.duals`. By default, `model.served_once` is indexed by stop id."""
        return dict(self.model.served_once.items())

    def _values_of(self, plan: Plan) -> Values:
        """The integer variables that state a checked morning plan, with their values, zeros included."""
        raise InputError("this model cannot start from a plan")

    def _legs(self) -> Iterable[Leg]:
        """What `drives`, `serves` and `buses` add up."""
        raise InputError("this model cannot express the legs that buses drive")

    def _same_bus(self, stop: str, other: str) -> Any:
        raise InputError("this model cannot express that two stops share a bus")

    def _walks(self, student: str, stop: str) -> Any:
        raise InputError("this model cannot express a student's stop")

    def _takes_shift(self, school: str, shift: int) -> Any:
        raise InputError("this model keeps the given bells; give formulate a pool and `bells` to move them")

    @cached_property
    def _leaving(self) -> dict[Site | None, list[Leg]]:
        """The legs by their tails, in the problem's own direction."""
        legs = self._legs()
        if self.problem.direction == "pm":
            legs = (leg._replace(tail=leg.head, head=leg.tail) for leg in legs)
        return grouped(legs, lambda leg: leg.tail)

    def _total(self, legs: Iterable[Leg], bus_type: str | None) -> Any:
        if bus_type is not None and bus_type not in self.problem.bus_type_by_id:
            raise InputError(f"there is no bus type {bus_type!r}")
        return self._sum(leg.driven for leg in legs if bus_type in (None, leg.bus_type))

    def _sum(self, terms: Iterable[Any]) -> Any:
        """A Pyomo expression, even if there are no terms."""
        total = sum(terms)
        return self.model.nothing + total if isinstance(total, int | float) else total

    def _site(self, named: object) -> Site:
        problem = self.problem
        tables = {"stop": problem.stop_by_id, "school": problem.school_by_id, "depot": problem.depot_by_id}
        named = (named.kind, named.id) if isinstance(named, Visit) else named
        kind, name = named if isinstance(named, tuple) and len(named) == 2 else (None, named)
        if not isinstance(name, str):
            raise InputError(f"an id is a string, and {name!r} is not")
        kinds = [each for each, table in tables.items() if name in table and kind in (None, each)]
        if not kinds:
            raise InputError(f"there is no {kind or 'stop, school or depot'} {name!r}")
        if len(kinds) > 1:
            raise InputError(f"{name!r} names a {' and a '.join(kinds)}; say which, as {(kinds[0], name)}")
        return kinds[0], name

    def _own_model(self) -> Any:
        if self.model is not self._built:
            raise InputError("a formulation's model cannot be replaced; change it in place")
        return self.model

    def _require_valid(self, morning: Plan) -> Plan:
        verdict = check(self.problem, turned(morning) if self.problem.direction == "pm" else morning)
        if not verdict.ok:
            raise NoPlanError(
                f"the values of the model's variables are no valid plan: {verdict.violations[0]}"
            )
        return verdict.plan

    def _infeasibility(self, changed: bool) -> NoPlanError:
        if changed or self._is_restriction:
            model = "the changed model" if changed else "this model lacks some plans, and"
            return NoPlanError(f"{model} has no solution; the problem itself may have a plan")
        return InfeasibleError("no plan exists: the solver proved that the fleet cannot keep the rules")
