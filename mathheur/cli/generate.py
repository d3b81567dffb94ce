"""`mathheur generate`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import typer

from mathheur.cli.output import say
from mathheur.problem.errors import InputError
from mathheur.report.wording import counted


def generate(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write the tables.")],
    stops: Annotated[
        int | None,
        typer.Option(metavar="N", help="The number of stops. Default: 250, or one for 5 students."),
    ] = None,
    schools: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The number of schools. Default: one for 30 stops; 5 with --students."
        ),
    ] = None,
    layout: Annotated[
        Literal["random", "clustered"] | None,
        typer.Option(help="For fixed stops: schools anywhere, or gathered in towns. Default: random."),
    ] = None,
    grid: Annotated[
        int | None, typer.Option(metavar="N", help="The sizes of instance 1 to 100 of FallahNiasar (2024).")
    ] = None,
    students: Annotated[
        int | None, typer.Option(metavar="N", help="The number of students, whose stops are to be chosen.")
    ] = None,
    garages: Annotated[
        int | None, typer.Option(metavar="N", help="With --students: the garages. Default: 2 to 5, by size.")
    ] = None,
    capacity: Annotated[
        int | None, typer.Option(metavar="N", help="With --students: the seats on a bus. Default: 50.")
    ] = None,
    max_walk: Annotated[
        float | None, typer.Option(metavar="KM", help="With --students: the walking limit. Default: 5.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace an instance that is there.")] = False,
) -> None:
    """Make a random district: fixed stops as in Park's benchmark, or students with --grid or --students."""
    from mathheur.formats import park, park_generator, student_generator
    from mathheur.formats.district import reader as district

    park_files = (park.SCHOOLS_FILE, park.STOPS_FILE)
    if grid is None and students is None:
        _refuse("needs --students", garages=garages, capacity=capacity, max_walk=max_walk)
        _require_room(folder, park_files, [name for name in district.FILES if name != "fleet.csv"], force)
        stops = 250 if stops is None else stops
        problem = park_generator.generate(stops, schools=schools, layout=layout or "random", seed=seed)
        park.write_park(problem, folder)
        _report(folder, stops, sum(stop.students for stop in problem.stops), len(problem.schools))
        return

    _refuse("applies only to fixed stops", layout=layout)
    counts = {"stops": stops, "schools": schools, "garages": garages, "capacity": capacity}
    if grid is not None:
        _refuse("cannot be given with --grid, which sets it", students=students, max_walk=max_walk, **counts)
        sizes = student_generator.grid_sizes(grid)
    else:
        sizes = student_generator.sizes_for(students or 0, max_walk=max_walk, **counts)
    _require_room(folder, district.FILES, park_files, force)
    student_generator.write_district(folder, sizes, seed)
    _report(folder, sizes.stops, sizes.students, sizes.schools)


def _refuse(reason: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def _require_room(folder: Path, written: Sequence[str], other_format: Sequence[str], force: bool) -> None:
    for name in other_format:
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} belongs to an instance in another format; choose another folder"
            )
    for name in written:
        if os.path.lexists(folder / name) and not force:
            raise InputError(f"{folder / name} exists; choose another folder, or replace it with --force")


def _report(folder: Path, stops: int, students: int, schools: int) -> None:
    district = f"{counted(stops, 'stop')}, {counted(students, 'student')} and {counted(schools, 'school')}"
    say(f"Wrote {district} to {folder}")
