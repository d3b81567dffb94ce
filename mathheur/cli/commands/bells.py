"""`mathheur bells`."""

import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import mathheur
from mathheur.cli import options, running
from mathheur.cli.bell_text import print_choice
from mathheur.cli.options import option
from mathheur.cli.output import say, warn
from mathheur.formats.results.log_file import write_log
from mathheur.problem.errors import InputError
from mathheur.storage.atomic import is_stream, write_bytes
from mathheur.storage.outputs import require_outputs

if TYPE_CHECKING:
    from mathheur import BellChoice, Problem

_OWN_METHOD = "it has a method of its own"
_AFRESH = "it plans every route anew; give it to solve, with the plan that bells writes as --start-from"
_REFUSED = {
    **dict.fromkeys(("--solver", "--warm-start", "--set"), _OWN_METHOD),
    **dict.fromkeys(("--afresh", "--lock", "--unlock", "--pin", "--out-of-service"), _AFRESH),
    "--method": _OWN_METHOD,
    "--start-from": "it plans every route anew; compare the two plans with report --against",
    "--partial": "it compares the fleets that carry everyone",
    "--scheduler": "it runs on one machine",
    "--school": "one school's bell saves no bus",
}
_Values = Annotated[list[str] | None, typer.Option(hidden=True)]


def _flag(name: str) -> Any:
    return typer.Option(name, hidden=True)


@options.with_problem_options
def bells(
    given: options.ProblemOptions,
    shift: Annotated[
        int | None, option("S", "The most seconds that a school without allowed_bells may move either way.")
    ] = None,
    step: Annotated[
        int | None, option("S", "The seconds between allowed bells. Default: 900, or a shorter --shift.")
    ] = None,
    most_moved: Annotated[int | None, option("N", "The most schools that may move. Default: any.")] = None,
    one_half: Annotated[
        bool, typer.Option("--one-half", help="Judge only the half of the day that --direction names.")
    ] = False,
    time_limit: Annotated[
        float | None, option("S", "Seconds to run in all. Default: 60; none with --iterations.")
    ] = None,
    iterations: running.Iterations = None,
    seed: running.Seed = 0,
    workers: running.Workers = None,
    out: Annotated[
        Path | None, option("PLAN", "Where to write the plan. The tables and the picture go beside it.")
    ] = None,
    log: Annotated[Path | None, option("LOG.json", "Where to write the trace.")] = None,
    timetable: Annotated[bool, typer.Option(help="Print every route above the summary.")] = False,
    # The options of `solve` that do not apply are known, so that their refusal can say why.
    method: _Values = None,
    solver: _Values = None,
    pairs: Annotated[list[str] | None, _flag("--set")] = None,
    start_from: _Values = None,
    lock: _Values = None,
    unlock: _Values = None,
    pin: _Values = None,
    out_of_service: _Values = None,
    scheduler: _Values = None,
    warm_start: Annotated[bool, _flag("--warm-start")] = False,
    afresh: Annotated[bool, _flag("--afresh")] = False,
    partial: Annotated[bool, _flag("--partial")] = False,
) -> None:
    """Choose the bell times together with the routes. Ctrl-C stops early and keeps the best so far."""
    _refuse(
        method=method and set(method) != {"hybrid"},
        solver=solver,
        set=pairs,
        start_from=start_from,
        lock=lock,
        unlock=unlock,
        pin=pin,
        out_of_service=out_of_service,
        scheduler=scheduler,
        warm_start=warm_start,
        afresh=afresh,
        partial=partial,
        school=given.school,
    )
    with running.stoppable() as interrupts:
        from mathheur.formats.bells.changed_table import changed_table, table_suffix
        from mathheur.formats.bells.rules import schools_of
        from mathheur.report.bells.curve import plot_curve, write_curve_table

        started = time.monotonic()
        step = min(900, max(1, shift or 900)) if step is None else step
        rules = mathheur.read_bell_rules(
            given.instance, shift=shift or 0, step=step, most_moved=most_moved, settings=given.settings
        )
        schools = schools_of(given.instance, given.settings)
        if shift is None and (isinstance(schools, Path) or not schools.table.filled("allowed_bells").any()):
            raise InputError("no bell may move; give --shift, or allowed_bells in a district's schools table")
        has_dismissals = not isinstance(schools, Path) and bool(schools.table.filled("dismissal").any())
        if not isinstance(schools, Path) and one_half and schools.has_unread_dismissal():
            warn("Note: a dismissal cannot be read as a time, so it stays as it is in the changed table.")
        halves = _halves(given, both=has_dismissals and not one_half)
        own = len(halves) - 1 if given.direction == "pm" else 0
        other = halves[1 - own] if halves[1:] else None
        files = _files(out, other, table_suffix(schools))
        require_outputs(
            [*(("--out", path) for path in (out, *files.values())), ("--log", log)], given.files()
        )
        choice: BellChoice = running.best_so_far(
            mathheur.choose_bells,
            "bells",
            halves[0],
            rules=rules,
            afternoon=halves[1] if other else None,
            time_limit=running.after_reading(time_limit, time.monotonic() - started),
            iterations=iterations,
            seed=seed,
            workers=workers,
        )
        for at, half in enumerate(halves):
            if path := out if at == own else files.get("other"):
                _save(given.noted_on(choice.chosen.plans[at], half, time_limit), half, path)
        if log:
            write_log(choice.chosen.plans[own], log)
        if files:
            write_bytes(files["schools"], changed_table(schools, choice.chosen.shifts))
            write_curve_table(halves[0], choice, files["curve"])
            plot_curve(halves[0], choice, files["picture"])
        interrupts.resume()
        print_choice(halves, rules, choice, timetable)
        if out:
            say(f"Plan written to {out}")
        if out and not files:
            warn("Note: --out is a stream, so the other plan, the tables and the picture are not written.")
        if other and files:
            say(f"{'Afternoon' if other.direction == 'pm' else 'Morning'} plan written to {files['other']}")
        if files:
            say(f"Changed schools table written to {files['schools']}")
            say(f"Curve written to {files['curve']} and {files['picture']}")


def _refuse(**given: object) -> None:
    for name in (f"--{name.replace('_', '-')}" for name, value in given.items() if value):
        raise InputError(f"{name} does not apply to bells: {_REFUSED[name]}")


def _halves(given: options.ProblemOptions, both: bool) -> list["Problem"]:
    """The problems that are judged, the morning first."""
    if not both:
        return [given.read()]
    morning = replace(given, direction="am").read()
    try:
        return [morning, replace(given, direction="pm").read()]
    except InputError as error:
        if given.direction == "pm":
            raise
        raise InputError(f"{error}\nTo judge the morning alone, give --one-half.") from None


def _files(out: Path | None, other: "Problem | None", table_suffix: str) -> dict[str, Path]:
    """The files that go beside the plan. A stream has nothing beside it."""
    if out is None or is_stream(out):
        return {}
    endings = {"other": f"{other.direction}{out.suffix}"} if other else {}
    endings |= {"schools": f"schools{table_suffix}", "curve": "curve.csv", "picture": "curve.png"}
    return {name: out.parent / f"{out.stem}-{ending}" for name, ending in endings.items()}


def _save(plan: "mathheur.Plan", problem: "Problem", path: Path) -> None:
    running.save(lambda made, where: mathheur.write_plan(made, where, problem), plan, path)
