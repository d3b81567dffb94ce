"""Run a benchmark suite through the command line, one case at a time, and print it beside its targets.

    MATHHEUR_DATA=FOLDER python experiments/benchmark.py mixed single --judge judge.py

Each result is stored as it ends, so the same command resumes. Delete the output folder to measure again.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from suites import SUITES, Case


def measure(case: Case, folder: Path, judge: Path | None) -> dict[str, Any]:
    """A case's plan with its wall time and peak memory. A plan that is refused stops the benchmark."""
    plan_file, result_file = (folder / f"{case.name}.{kind}.json" for kind in ("plan", "result"))
    arguments = [str(case.instance), *case.problem, *case.method]
    if result_file.exists() and (stored := json.loads(result_file.read_text()))["arguments"] == arguments:
        return dict(stored)
    command = [sys.executable, "-m", "mathheur"]
    started = time.monotonic()
    solver = subprocess.Popen([*command, "solve", *arguments, "--out", plan_file], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(solver.pid, 0)
    seconds = time.monotonic() - started
    if status:
        sys.exit(f"{case.name}: the solve failed")
    checker = [sys.executable, str(judge)] if judge else [*command, "check"]
    subprocess.run([*checker, case.instance, plan_file, *case.problem], check=True, stdout=subprocess.DEVNULL)
    plan = json.loads(plan_file.read_text())
    result = {name: plan[name] for name in ("status", "buses", "distance", "travel_time", "cost")}
    result.update(bound=plan["bounds"]["buses"], seconds=seconds, megabytes=usage.ru_maxrss / 1024)
    result_file.write_text(json.dumps({**result, "arguments": arguments}))
    return result


def print_table(rows: Sequence[dict[str, Any]]) -> None:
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
        rows = []
        for case in SUITES[suite](Path(os.environ["MATHHEUR_DATA"])):
            result = measure(case, folder, arguments.judge)
            shown = {name: result[name] for name in (*case.figures, "seconds", "megabytes")}
            rows.append({"case": case.name, **shown, **case.targets})
        print(f"\n## {suite}\n")
        print_table(rows)
        sys.stdout.flush()


if __name__ == "__main__":
    main()
