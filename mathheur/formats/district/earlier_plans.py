"""A district as a stored plan knew it. With no settings file, roads were once read as in format 1."""

import math
from dataclasses import replace

from mathheur.formats.diagnostics import gathering, notice
from mathheur.formats.district.assembly import assemble
from mathheur.formats.district.records import District
from mathheur.problem.checking.checker import check
from mathheur.problem.errors import InputError
from mathheur.problem.model import Direction, Problem
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.afternoon import is_afternoon


def assemble_for(plan: Plan, district: District, direction: Direction) -> Problem:
    """The problem with the plan's proposed stops, and with its travel if no setting says otherwise."""
    settings = district.settings
    # A plan that is made on roads now says where its students stand.
    is_located = any(visit.lat is not None for route in plan.routes for visit in route.visits)
    if settings.on_roads and settings.format > 1 and plan.version and not is_located:
        if not settings.stated & {"format", "kerb", "walks"} and (
            problem := _as_format_1(plan, district, direction)
        ):
            return problem
        notice(
            f"{district.name}: the plan was made without stops at the kerb; if it was made on these roads, "
            "a settings file with format = 1 restores its travel and walks"
        )
    # A hand-made table names its stops, but not who boards there.
    visited = [visit.id for route in plan.routes for visit in route.visits if visit.kind == "stop"]
    return assemble(district, direction, dict.fromkeys([*plan.assignments.values(), *visited]))


def _as_format_1(plan: Plan, district: District, direction: Direction) -> Problem | None:
    """None unless the plan's routes have their stored length on a car's roads."""
    earlier = replace(district, settings=replace(district.settings, format=1, kerb=False, walks="straight"))
    try:
        with gathering():
            planned = assemble(earlier, "pm" if is_afternoon(plan) else "am", plan.assignments.values())
    except InputError:
        return None
    if not math.isclose(check(planned, plan).plan.distance or 0, plan.distance or 0, rel_tol=1e-6):
        return None
    notice(
        f"{district.name}: the plan is from before stops at the kerb, so the roads are read as under "
        "format = 1; a settings file with format = 2 changes that"
    )
    return assemble(earlier, direction, plan.assignments.values())
