"""`formulate`: the `Formulation` that suits a problem."""

from mathheur.models.arc_formulation import ArcFormulation
from mathheur.models.bell_times import BellTimes
from mathheur.models.formulation import Formulation
from mathheur.models.set_partitioning import SetPartitioning

from mathheur.exact.compact.sizing import sized_network
from mathheur.methods.bells.choose import require_choosable
from mathheur.methods.exact.lexicographic import StagedSettings
from mathheur.methods.exact.mip import FormulationName, require_formulation
from mathheur.problem.bells.rules import BellRules
from mathheur.problem.errors import InputError
from mathheur.problem.infeasibility.diagnosis import require_possible
from mathheur.problem.model import Problem, has_riders
from mathheur.problem.plan import Pool, Poolable
from mathheur.problem.rules import require_supported
from mathheur.problem.transforms.afternoon import as_morning
from mathheur.problem.transforms.split_stops import for_one_division, parts_of


def formulate(
    problem: Problem,
    *,
    pool: "Poolable | None" = None,
    bells: BellRules | None = None,
    reduce: bool = False,
    max_arcs: int = StagedSettings.max_arcs,
    formulation: FormulationName = "flow",
) -> Formulation:
    """Build a problem's mixed-integer program in Pyomo, to read, change and solve.

    Without `pool`, it is the arc model of the method "mip": for one school, for several, or for the choice of
    stops. With one, it is set partitioning over the pool's trips, which a flow of buses chains into routes.
    With `bells` too, it picks one shift for each school, so that the fewest of the pool's trips run at once.

    Args:
        problem: The problem, from `read` or built by hand.
        pool: A `Pool`, or anything that one can be made of. Its routes are also cut into their trips.
            A school that a route lacks is added at its end, or in an afternoon at its start.
        bells: The shifts that each school's bell may take. It needs a `pool`, and takes no `reduce`.
        reduce: Whether to leave out dominated bus types and depots, and to merge students who are alike, as
            "mip" does. The model is then smaller, but a change to it may have its optimum cut off.
        max_arcs: A model with more arc variables, or with `bells` more copies of trips, is refused.
        formulation: The arc model. "flow" carries loads along the arcs. "big-m" is the model of Dang et al.
            (2019), for fixed stops, one school, one bus type and at most one depot. It takes no `pool`.

    Returns:
        The formulation. Without `pool` and `reduce`, every valid plan is one of its solutions, except that a
        divided stop keeps the parts that the problem gives it. A model over a pool lacks most plans, so it
        proves nothing about the problem.

    Raises:
        InputError: Nobody rides, the model would be too large, or it does not support a rule. A route of the
            pool breaks a rule or has an unknown id, or a pool is given for a problem with divided stops.
            The formulation is unknown, or cannot model the problem. `bells` has no pool, names an unknown
            school, or is given for an objective that does not count buses.
        NoPlanError: The pool leaves some stop or student unserved.
        InfeasibleError: It is proved that no plan exists.
    """
    if not has_riders(problem):
        raise InputError("there is no model to build: no stop has students")
    if bells is not None:
        require_choosable(problem, bells)
        if pool is None:
            raise InputError("a model of bell times needs trips; give it a pool, such as plan.pool")
        if reduce:
            raise InputError("a model of bell times has nothing to reduce; leave out `reduce`")
    if pool is not None:
        if formulation != "flow":
            raise InputError(f"a model over a pool has no formulation {formulation!r}; leave out one of them")
        if bells is None:
            require_supported("set partitioning", problem, called="formulate with a pool")
        if parts := parts_of(problem):
            raise InputError(
                f"formulate with a pool does not support divided stops, such as {next(iter(parts))}, "
                "since each plan divides them in its own way; "
                + ("use choose_bells" if bells else "leave out `pool` for the arc model")
            )
        if bells is not None:
            return BellTimes(problem, Pool(pool, problem), bells, max_arcs)
        require_possible(problem)
        return SetPartitioning(problem, Pool(pool, problem), max_arcs, reduce)
    require_supported("mip", problem, called="formulate")
    require_formulation(problem, formulation)
    require_possible(problem)
    with for_one_division(problem):
        return ArcFormulation(problem, sized_network(as_morning(problem), max_arcs, reduce), formulation)
