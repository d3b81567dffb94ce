"""Districts small enough to work out on paper."""

import numpy as np

from mathheur import BusType, MatrixTravel, Plan, Problem, Route, School, Stop, Visit


def street(places=10):
    """Places along one street, 100 s and 1 km apart."""
    blocks = np.abs(np.arange(places)[:, None] - np.arange(places))
    return MatrixTravel(100 * blocks, blocks)


def stop(name, place, school="A", students=5, **more):
    return Stop(id=name, place=place, school=school, students=students, **more)


def district(**changes):
    """Stops a1 and a2 for school A, then b1 for school B, in that order along the street."""
    parts = {
        "schools": [
            School(id="A", place=3, earliest=1000, latest=2000),
            School(id="B", place=6, earliest=3000, latest=4000),
        ],
        "stops": [stop("a1", 1), stop("a2", 2), stop("b1", 4, "B")],
        "fleet": [BusType(id="bus", capacity=20)],
        "travel": street(),
    }
    return Problem(**parts | changes)


def plan(*routes, bus_type=None):
    """Each route is a string of ids: schools in capitals, depots after an @."""

    def visit(word):
        if word.startswith("@"):
            return Visit("depot", word[1:])
        return Visit("school" if word.isupper() else "stop", word)

    return Plan(tuple(Route(tuple(map(visit, route.split())), bus_type) for route in routes))
