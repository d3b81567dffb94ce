"""`mathheur generate`."""

import os
from pathlib import Path
from typing import Annotated, Literal

import typer

from mathheur.cli.output import say
from mathheur.problem.errors import InputError
from mathheur.report.wording import counted


def generate(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Where to write Schools.txt and Stops.txt.")
    ],
    stops: Annotated[int, typer.Option(metavar="N", help="The number of stops, up to 20000.")] = 250,
    schools: Annotated[
        int | None, typer.Option(metavar="N", help="The number of schools. Default: one for 30 stops.")
    ] = None,
    layout: Annotated[
        Literal["random", "clustered"], typer.Option(help="Schools anywhere, or gathered in towns.")
    ] = "random",
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace an instance that is there.")] = False,
) -> None:
    """Make a random district in the style of Park's benchmark."""
    from mathheur.formats import park, park_generator

    for path in (folder / park.SCHOOLS_FILE, folder / park.STOPS_FILE):
        if os.path.lexists(path) and not force:
            raise InputError(f"{path} exists; choose another folder, or replace it with --force")
    problem = park_generator.generate(stops, schools=schools, layout=layout, seed=seed)
    park.write_park(problem, folder)
    students = counted(sum(stop.students for stop in problem.stops), "student")
    district = f"{counted(stops, 'stop')}, {students} and {counted(len(problem.schools), 'school')}"
    say(f"Wrote {district} to {folder}")
