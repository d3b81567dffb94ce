"""The arguments that define a problem, shared by every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import mathheur


def option(metavar: str, description: str) -> Any:
    """An option that takes a value, which the help shows as `metavar`."""
    return typer.Option(metavar=metavar, help=description)


@dataclass(frozen=True)
class ProblemOptions:
    """An instance and the options that change its rules."""

    instance: Annotated[
        Path,
        typer.Argument(
            metavar="INSTANCE",
            help="A district's folder or workbook, a Park folder, or a .vrp, .xpress or .bus file.",
        ),
    ]
    max_ride: Annotated[int | None, option("S", "The longest ride in seconds. Park folders default to 2700.")]
    load: Annotated[
        Literal["mixed", "single"] | None,
        typer.Option(help="Whether students of different schools may ride together. Default: mixed."),
    ]
    fleet: Annotated[Path | None, option("FILE", "A CSV file of bus types.")]
    school: Annotated[str | None, option("ID", "This school alone, with open routes.")]
    objective: Annotated[
        Literal["buses", "cost", "distance", "time"] | None,
        typer.Option(
            help="What to minimise. Default: the instance's own; else buses, or cost with fixed costs."
        ),
    ]
    ride_weight: Annotated[
        float | None,
        option("W", "The travel or cost that is worth one student's hour aboard. Default: 0, for ties only."),
    ]
    stop_rule: Annotated[
        Literal["one-bus", "bus-a-school"] | None,
        typer.Option(help="Whether one bus takes everyone at a chosen stop, or one for each school does."),
    ]
    direction: Annotated[
        Literal["am", "pm"] | None,
        typer.Option(help="To school in the morning (default), or home in the afternoon."),
    ]
    settings: Annotated[Path | None, option("FILE", "A district's settings.toml, if it is kept elsewhere.")]
    osrm: Annotated[str | None, option("MAP|URL", "Drive on roads: an .osm.pbf file, or an OSRM server.")]

    def read(self, plan: "mathheur.Plan | None" = None) -> "mathheur.Problem":
        rules = {name: value for name, value in vars(self).items() if name != "instance"}
        return mathheur.read(self.instance, **rules, plan=plan)

    def sources(self, problem: "mathheur.Problem") -> dict[str, Any]:
        """What a plan records of its inputs: names without folders, so that it reads the same anywhere."""
        return {"instance": problem.name, "fleet": self.fleet and self.fleet.name, "school": self.school}

    def noted_on(
        self, plan: "mathheur.Plan", problem: "mathheur.Problem", time_limit: float | None
    ) -> "mathheur.Plan":
        """A plan with its sources, and the time limit as it was asked for."""
        asked = {} if time_limit is None else {"time_limit": time_limit}
        return replace(plan, options={**plan.options, **self.sources(problem), **asked})

    def files(self) -> list[Path]:
        """Every file that `read` may open."""
        from mathheur.formats.read import files_read

        return files_read(self.instance, fleet=self.fleet, settings=self.settings, osrm=self.osrm)


def with_problem_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a command's first parameter as the argument and options that fill it."""
    instance, *rules = (
        inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, annotation=each.type)
        for each in fields(ProblemOptions)
    )
    _, *own = (
        each.replace(kind=each.KEYWORD_ONLY) for each in inspect.signature(command).parameters.values()
    )
    parameters = [instance, *own, *(rule.replace(default=None) for rule in rules)]

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        command(ProblemOptions(*(values.pop(each.name) for each in fields(ProblemOptions))), **values)

    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathered
