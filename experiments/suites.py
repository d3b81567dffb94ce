"""The cases of each benchmark suite, with the figures to beat."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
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
}
