"""Studies on the generated grid of districts with students. They need no outside data.

python experiments/students.py optima speed loads
"""

import argparse
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from statistics import mean

from benchmark import Result, print_table

import mathheur
from mathheur.formats.student_generator import grid_problem

_SEEDS = range(10)


def optimum(number: int) -> Result:
    """The default method and `alns` against a proof."""
    problem, started = grid_problem(number), time.monotonic()
    proved = mathheur.solve(problem, method="cpsat", time_limit=120, workers=1)
    seconds, least = time.monotonic() - started, proved.bounds.objective or 1.0

    def gap(plan: mathheur.Plan) -> float:
        return 100 * ((plan.travel_time or 0) / least - 1)

    row = {"case": str(number), "cpsat": proved.status, "seconds": seconds, "bound": least}
    row["hybrid gap %"] = gap(mathheur.solve(problem, time_limit=1, workers=1))
    for name, settings in (("alns", {}), ("first stops only", {"reallocate": False})):
        plans = (mathheur.solve(problem, method="alns", seed=seed, settings=settings) for seed in _SEEDS)
        row[f"{name} gap %"] = mean(map(gap, plans))
    return row


def speed(number: int) -> Result:
    problem, started = grid_problem(number), time.monotonic()
    plan = mathheur.solve(problem, method="alns")
    row = {"case": str(number), "alns seconds": time.monotonic() - started, "alns driving": plan.travel_time}
    return {**row, "hybrid driving": mathheur.solve(problem, time_limit=1, workers=1).travel_time}


def loads(number: int) -> Result:
    row: Result = {"case": str(number)}
    for load in ("mixed", "single"):
        problem = replace(grid_problem(number), load=load)
        plan = mathheur.solve(problem, time_limit=1, workers=1)
        figures = mathheur.figures(problem, plan)
        measured = {
            "buses": plan.buses,
            "driving": plan.travel_time,
            "ride": figures.mean_ride,
            "occupancy %": 100 * figures.occupancy,
        }
        row.update({f"{load} {name}": value for name, value in measured.items()})
    return row


STUDIES: dict[str, tuple[Callable[[int], Result], range]] = {
    "optima": (optimum, range(1, 21)),
    "speed": (speed, range(91, 101)),
    "loads": (loads, range(11, 101)),  # The first ten have one school.
}


def _rows(name: str) -> Iterator[Result]:
    with ProcessPoolExecutor() as pool:
        yield from pool.map(*STUDIES[name])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("studies", nargs="+", choices=STUDIES)
    for study in parser.parse_args().studies:
        print(f"\n## {study}\n")
        print_table(list(_rows(study)))
