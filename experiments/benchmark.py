"""Run benchmark suites through the command line, and print them beside their targets.

    MATHHEUR_DATA=FOLDER python experiments/benchmark.py mixed single --judge judge.py

Each result is stored as it ends, so the same command resumes. Delete the output folder to measure again.
"""

import argparse
import contextlib
import io
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from suites import SUITES, Case

Result = dict[str, Any]

_COMMAND = [sys.executable, "-m", "mathheur"]


def solve_alone(arguments: list[str]) -> Result:
    """In a new process, so that the time includes start-up and the peak memory is its own."""
    solver = subprocess.Popen([*_COMMAND, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(solver.pid, 0)
    if status:
        raise RuntimeError(f"mathheur {' '.join(arguments)} failed")
    return {"megabytes": usage.ru_maxrss / 1024}


def solve_here(arguments: list[str]) -> Result:
    """In this process, which spares many short runs their start-up."""
    from mathheur.cli.app import app

    with contextlib.redirect_stdout(io.StringIO()):
        app(arguments, standalone_mode=False)
    return {}


def measure(case: Case, folder: Path, judge: Path | None, seed: int) -> Result:
    """One run's figures. A plan that is refused stops the benchmark."""
    plan_file, result_file = (folder / f"{case.name}.{seed}.{kind}.json" for kind in ("plan", "result"))
    arguments = ["solve", str(case.instance), *case.problem, *case.method, "--seed", str(seed)]
    if result_file.exists() and (stored := json.loads(result_file.read_text()))["arguments"] == arguments:
        return dict(stored)
    started = time.monotonic()
    result = (solve_here if case.one_thread else solve_alone)([*arguments, "--out", str(plan_file)])
    result["seconds"] = time.monotonic() - started
    checker = [sys.executable, str(judge)] if judge else [*_COMMAND, "check"]
    subprocess.run([*checker, case.instance, plan_file, *case.problem], check=True, stdout=subprocess.DEVNULL)
    plan = json.loads(plan_file.read_text())
    result.update({name: plan[name] for name in ("status", "buses", "distance", "travel_time", "cost")})
    result["bound"] = plan["bounds"]["buses"]
    result_file.write_text(json.dumps({**result, "arguments": arguments}))
    return result


def row_of(case: Case, runs: Sequence[Result]) -> Result:
    """The best run by the case's figures in order; with several seeds, also their means."""
    best = min(runs, key=lambda run: [run[name] for name in case.figures])
    row = {"case": case.name, **{name: best[name] for name in case.figures}}
    if len(runs) > 1:
        row.update({f"mean {name}": mean(float(run[name]) for run in runs) for name in case.figures})
    if "best known" in case.targets:
        row["gap %"] = max(0.0, 100 * (best["distance"] / case.targets["best known"] - 1))
    costs: Result = {
        name: max(run[name] for run in runs) for name in ("seconds", "megabytes") if name in best
    }
    return {**row, **costs, **case.targets}


def print_table(rows: Sequence[Result]) -> None:
    """Markdown, closing with each column's sum and mean."""
    columns = list(rows[0])
    numeric = [name for name in columns if all(isinstance(row[name], int | float) for row in rows)]
    closing = [
        {"case": label, **{name: combine([row[name] for row in rows]) for name in numeric}}
        for label, combine in (("sum", sum), ("mean", mean))
    ]
    print("|", " | ".join(columns), "|\n|" + " --- |" * len(columns))
    for row in [*rows, *closing]:
        cells = (row.get(name, "") for name in columns)
        print("|", " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--judge", type=Path, help="an outside checker to use instead of `mathheur check`")
    parser.add_argument("--out", type=Path, default=Path("runs"))
    arguments = parser.parse_args()
    if "MATHHEUR_DATA" not in os.environ:
        parser.error("set MATHHEUR_DATA to the folder of public data; see docs/benchmarks.md")
    for suite in arguments.suites:
        folder = arguments.out / suite
        folder.mkdir(parents=True, exist_ok=True)
        cases = list(SUITES[suite](Path(os.environ["MATHHEUR_DATA"])))
        with ProcessPoolExecutor(None if all(case.one_thread for case in cases) else 1) as pool:
            runs = [
                pool.map(partial(measure, case, folder, arguments.judge), range(case.seeds)) for case in cases
            ]
            rows = [row_of(case, list(results)) for case, results in zip(cases, runs, strict=True)]
        print(f"\n## {suite}\n")
        print_table(rows)
        sys.stdout.flush()


if __name__ == "__main__":
    main()
