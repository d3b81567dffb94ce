"""`mathheur solve`."""

import time
from pathlib import Path
from typing import Annotated

import typer

import mathheur
from mathheur.cli import options, running
from mathheur.cli.options import option
from mathheur.cli.output import say, warn
from mathheur.cli.plan_text import print_plan, print_unserved
from mathheur.formats.results.log_file import write_log
from mathheur.problem.plan import fitted
from mathheur.storage.atomic import is_stream
from mathheur.storage.outputs import require_distinct, require_outputs


@options.with_problem_options
def solve(
    given: options.ProblemOptions,
    method: Annotated[
        str,
        option("NAME", "hybrid, exact, mip, cpsat, ils, ils-sp, mol, rsh, ils-vnd, sa, vns, aco or alns."),
    ] = "hybrid",
    time_limit: Annotated[
        float | None,
        option("S", "Seconds to run. Default: the method's own, 10 for hybrid; none with --iterations."),
    ] = None,
    iterations: running.Iterations = None,
    seed: running.Seed = 0,
    workers: running.Workers = None,
    solver: Annotated[
        str | None, option("NAME", "For mip: any installed Pyomo solver. Default: highs.")
    ] = None,
    warm_start: Annotated[
        bool, typer.Option("--warm-start", help="For mip and cpsat: start from a heuristic plan.")
    ] = False,
    pairs: running.Pairs = None,
    start_from: Annotated[
        Path | None,
        option("PLAN", "Repair this plan or table, moving few stops. Another --method goes on from it."),
    ] = None,
    afresh: Annotated[
        bool, typer.Option("--afresh", help="Keep only that plan's locks and pins, and plan the rest anew.")
    ] = False,
    lock: Annotated[
        list[str] | None, option("BUS", "Keep this bus's route as it is. May be repeated.")
    ] = None,
    unlock: Annotated[
        list[str] | None, option("BUS", "Release this bus's lock and pins. May be repeated.")
    ] = None,
    pin: Annotated[list[str] | None, option("STOP", "Keep this stop on its bus. May be repeated.")] = None,
    out_of_service: Annotated[
        list[str] | None, option("BUS", "Do without this bus. May be repeated.")
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="With too few buses, carry all who fit, and list the rest.")
    ] = False,
    scheduler: Annotated[str | None, option("ADDRESS", "Search on the workers of a Dask cluster.")] = None,
    out: Annotated[Path | None, option("PLAN", "Where to write the plan: .json, .csv or .xlsx.")] = None,
    log: Annotated[Path | None, option("LOG.json", "Where to write the trace and operator figures.")] = None,
    timetable: Annotated[bool, typer.Option(help="Print every route above the summary.")] = True,
) -> None:
    """Plan the routes. Ctrl-C stops early and keeps the best plan so far."""
    shorthands = [f"solver={solver}"] * (solver is not None) + ["warm_start=true"] * warm_start
    method_settings = running.settings_of([*shorthands, *(pairs or [])])
    with running.stoppable() as interrupts:
        started = time.monotonic()
        earlier = mathheur.read_plan(start_from) if start_from else None
        problem = given.read(earlier)
        earlier = earlier and _with_due_bells(problem, fitted(problem, earlier))
        require_outputs([("--out", out), ("--log", log)], given.files())
        # Only the new plan may take the earlier one's place, and not by being appended to it.
        require_distinct([("--out", out if out and is_stream(out) else None), ("--log", log)], [start_from])
        plan = running.best_so_far(
            mathheur.solve,
            "plan",
            problem,
            method=method,
            time_limit=running.after_reading(time_limit, time.monotonic() - started),
            iterations=iterations,
            seed=seed,
            workers=workers,
            settings=method_settings,
            start_from=earlier,
            scheduler=scheduler,
            partial=partial,
            afresh=afresh,
            lock=_buses(lock, problem, earlier),
            unlock=_buses(unlock, problem, earlier),
            pin=pin or (),
            out_of_service=_buses(out_of_service, problem, earlier),
        )
        if out:
            noted = given.noted_on(plan, problem, time_limit)
            running.save(lambda made, path: mathheur.write_plan(made, path, problem), noted, out)
        if log:
            write_log(plan, log)
        interrupts.resume()
        print_plan(problem, plan, timetable)
        if earlier:
            from mathheur.report.change_list import change_list

            say(change_list(problem, earlier, plan))
        if plan.unserved:
            print_unserved(problem, plan)
        if out:
            say(f"{'Partial plan' if plan.unserved else 'Plan'} written to {out}")


def _with_due_bells(problem: "mathheur.Problem", earlier: "mathheur.Plan") -> "mathheur.Plan":
    from mathheur.problem.bells.moved import not_moved_again, under_bells

    if told := not_moved_again(problem, earlier):
        warn(f"Note: {told}")
    return under_bells(problem, earlier)[1]


def _buses(
    given: list[str] | None, problem: "mathheur.Problem", earlier: "mathheur.Plan | None"
) -> list[str]:
    """Commas part the names, unless a bus has one in its own."""
    known = {name for bus in problem.fleet for name in bus.buses}
    known |= {route.bus for route in (earlier.routes if earlier else ()) if route.bus}
    return [name.strip() for each in given or () for name in ([each] if each in known else each.split(","))]
