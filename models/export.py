"""A problem's formulation as the text of an LP or MPS file."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pyomo.environ as pyo
from mathheur.models.choice import formulation_for

from mathheur.exact.compact.graphs import BusGraph, VehicleGraph
from mathheur.exact.compact.selection_network import SelectionNetwork
from mathheur.exact.compact.sizing import sized_network
from mathheur.methods.exact.mip import require_formulation
from mathheur.problem.errors import InputError
from mathheur.problem.infeasibility.diagnosis import require_possible
from mathheur.problem.model import Problem, has_riders, measure_of
from mathheur.problem.rules import require_supported
from mathheur.problem.transforms.afternoon import as_morning
from mathheur.problem.transforms.split_stops import for_one_division, parts_of
from mathheur.problem.wording import buses as bus_count
from mathheur.problem.wording import shortened

COMMENT_MARKS = {".lp": "\\", ".mps": "*"}
# CBC takes the end of a long comment for a line of the model.
_LONGEST_ID = 80


class Export(NamedTuple):
    """`objective` says in words what the file minimises."""

    text: str
    variables: int
    constraints: int
    objective: str


def export(
    problem: Problem, suffix: str, buses: int | None, max_arcs: int, formulation: str = "flow"
) -> Export:
    """A file holds one stage. Under the objective `buses` it is the first, unless `buses` fixes the count."""
    if not has_riders(problem):
        raise InputError("there is no model to export: no stop has students")
    require_supported("export", problem)
    require_formulation(problem, formulation)
    require_possible(problem)
    problem = as_morning(problem)
    with for_one_division(problem):
        network = sized_network(problem, max_arcs)
        arcs = formulation_for(network, formulation)
    objective: str = measure_of(problem)
    if buses is not None:
        arcs.aim("value", buses, buses)
        objective += f" with {bus_count(buses)}"
    elif problem.objective == "buses":
        arcs.aim("buses", network.least_buses, len(network.stops))
        objective = "the number of buses"
    else:
        arcs.aim("value", network.least_buses, len(network.stops))
    if parts_of(problem):
        objective += ", for even loads at the stops that no bus holds"
    model, options = arcs.model, {"symbolic_solver_labels": True}
    if suffix == ".mps":
        options["skip_objective_sense"] = True  # Minimising is the default, and GLPK refuses the section.
    with tempfile.TemporaryDirectory(prefix="mathheur-") as scratch:
        draft = Path(scratch, f"model{suffix}")
        model.write(str(draft), io_options=options)
        body = draft.read_text()
    legend = [f"Minimises {objective}.", *_legend(arcs.graph)]
    text = "".join(f"{COMMENT_MARKS[suffix]} {line}\n" for line in legend) + body
    variables, constraints = (
        len(list(model.component_data_objects(kind))) for kind in (pyo.Var, pyo.Constraint)
    )
    return Export(text, variables, constraints, objective)


def _legend(graph: VehicleGraph | BusGraph) -> Iterator[str]:
    """Ids may hold any character, so names use numbers, and the ids are quoted here."""
    network = graph.network
    driver = "vehicle" if isinstance(graph, VehicleGraph) else "bus"
    yield f"drives(i_j_k) is 1 if {driver} k goes from node i to node j."
    for node, visit in enumerate(network.visits):
        school = "" if visit.school is None else f" for school {_quoted(visit.school)}"
        yield f"node {node}: {visit.kind} {_quoted(visit.id)}{school}"
    yield f"node {network.depot}: the vehicle's depot, or the end of an open route"
    for number, vehicle in enumerate(network.vehicles):
        home = "" if vehicle.end is None else f" at depot {_quoted(vehicle.end.id)}"
        yield f"vehicle {number}: type {_quoted(vehicle.bus.id)}{home}"
    if not isinstance(graph, VehicleGraph):
        for number, bus in enumerate(graph.buses):
            yield f"bus {number}: vehicle {bus.vehicle}, used if it serves node {bus.leader}"
    if isinstance(network, SelectionNetwork):
        for number in range(len(network.vehicles)):
            yield f"node {network.end(number)}: the end of a run, as vehicle {number}"
        yield "walks(c_i) is how many of cohort c walk to node i."
        for number, cohort in enumerate(network.cohorts):
            for member in cohort.members:
                yield f"cohort {number}: student {_quoted(member)}"


def _quoted(name: str | None) -> str:
    return shortened(json.dumps(name), _LONGEST_ID)
