"""The cases of each benchmark suite, with the figures to beat."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path


@dataclass(frozen=True)
class Case:
    """`problem` and `method` are command-line options; `figures` are the results worth showing."""

    name: str
    instance: Path
    problem: list[str]
    method: list[str]
    figures: tuple[str, ...]
    targets: dict[str, float]
    seeds: int = 1
    one_thread: bool = False  # Such cases run side by side, one a core.


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def park(
    data: Path, options: str, load: str = "mixed", objective: str = "buses", numbers: str = "1234"
) -> Iterator[Case]:
    """`numbers` are the last digits of the instances' names: 1 to 4 have 250 or 500 stops."""
    for row in _rows(data / "park/targets.csv"):
        if (row["load"], row["objective"]) == (load, objective) and row["instance"][-1] in numbers:
            priced = objective == "cost"
            fleet = ["--fleet", str(data / "park/fleet-abc.csv")] if priced else []
            yield Case(
                name=f"{row['instance']}-{row['max_ride']}",
                instance=data / "park" / row["instance"],
                problem=["--max-ride", row["max_ride"], "--load", load, *fleet],
                method=options.split(),
                figures=("cost", "buses") if priced else ("buses", "bound", "distance"),
                targets={"published": (float if priced else int)(row["published"])},
            )


def one_school(data: Path, options: str, max_ride: str = "2700", names: str = "") -> Iterator[Case]:
    for row in _rows(data / "park/one-school.csv"):
        if row["max_ride"] == max_ride and row["name"] in (names or row["name"]):
            yield Case(
                name=row["name"],
                instance=data / "park" / row["instance"],
                problem=["--max-ride", max_ride, "--school", row["school"]],
                method=options.split(),
                figures=("status", "buses", "travel_time"),
                targets={"known buses": int(row["buses"]), "known time": int(row["travel_time"])},
            )


def cvrp(data: Path, options: str) -> Iterator[Case]:
    """The 50 instances of sets B, E and P that Hou et al. (2022) solved."""
    unused = "B-n51-k7 B-n57-k7 P-n22-k8 P-n55-k15 P-n101-k4"
    unused += " E-n13-k4 E-n30-k3 E-n31-k7 E-n51-k5 E-n76-k10 E-n101-k8"
    for row in _rows(data / "cvrp/best_known.csv"):
        if (name := row["instance"]) not in unused.split() and name[0] in "BEP":
            targets = {"best known": float(row["best_known"])}
            yield Case(name, data / f"cvrp/{name}.vrp", [], options.split(), ("distance",), targets)


def schittekat(data: Path) -> Iterator[Case]:
    """Larger instances get more time."""
    for row in _rows(data / "schittekat/published.csv"):
        size = int(row["stops"]) * int(row["students"])
        options = f"--time-limit {2 if size < 8_000 else 5 if size < 32_000 else 15}"
        targets = {"published": float(row["published_heuristic"]), "optimum": float(row["optimum"] or "nan")}
        yield Case(
            row["file"].split("-")[0],
            data / "schittekat" / row["file"],
            [],
            options.split(),
            ("distance",),
            targets,
        )


def lewis(data: Path, options: str) -> Iterator[Case]:
    """With the bus counts of Lewis and Smith-Miles (2018)."""
    for town, buses in (("Canberra", 8), ("Porthcawl", 1), ("Suffolk", 4)):
        figures = ("buses", "bound", "travel_time")
        yield Case(town, data / f"lewis/{town}.bus", [], options.split(), figures, {"published": buses})


def published(
    cases: Callable[..., Iterator[Case]], method: str, seeds: int, **problem: str
) -> Callable[[Path], Iterator[Case]]:
    """A paper's method with its own parameters and number of iterations."""

    def suite(data: Path) -> Iterator[Case]:
        for case in cases(data, f"--method {method}", **problem):
            figures = tuple(name for name in case.figures if name not in ("status", "bound"))
            yield replace(case, figures=figures, seeds=seeds, one_thread=True)

    return suite


SUITES: dict[str, Callable[[Path], Iterator[Case]]] = {
    "mixed": partial(park, options="--time-limit 15"),
    "single": partial(park, options="--time-limit 15", load="single"),
    "mixed-cost": partial(park, options="--time-limit 15", objective="cost"),
    "single-cost": partial(park, options="--time-limit 15", load="single", objective="cost"),
    "large": partial(park, options="--time-limit 15", numbers="8"),
    "one-school": partial(one_school, options="--time-limit 5"),
    "bounds": partial(park, options="--time-limit 30"),
    "exact": partial(one_school, options="--method exact --time-limit 60"),
    "exact-5400": partial(one_school, options="--method exact --time-limit 300", max_ride="5400"),
    "mip": partial(one_school, options="--method mip --time-limit 120", names="C04 C06"),
    "cpsat": partial(one_school, options="--method cpsat --time-limit 120", names="C04 C06"),
    "schittekat": schittekat,
    "lewis": partial(lewis, options="--time-limit 20"),
    "ils-sp": published(one_school, "ils-sp", 10),
    "ils-sp-no-master": published(one_school, "ils-sp --set master=false", 10),
    "aco": published(one_school, "aco", 3),
    "ils-mixed": published(park, "ils", 3),
    "ils-single": published(park, "ils", 3, load="single"),
    "ils-cvrp-long": published(cvrp, "ils --iterations 500", 10),
    "ils-cvrp": published(cvrp, "ils", 10),
    "mol-mixed": published(park, "mol", 1, objective="cost"),
    "mol-single": published(park, "mol", 1, objective="cost", load="single"),
    "rsh-mixed": published(park, "rsh", 1, objective="cost"),
    "rsh-single": published(park, "rsh", 1, objective="cost", load="single"),
}
