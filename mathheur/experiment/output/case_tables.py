"""The tables with a row for each case, or each operator, of a group."""

from mathheur.experiment.output.display_table import (
    DisplayTable,
    Strong,
    count,
    number,
    pair,
    seconds,
    table_of,
)
from mathheur.experiment.output.method_tables import STARTUP_NOTE, decimals_of
from mathheur.experiment.statistics.analysis import Analysis
from mathheur.experiment.statistics.fronts import TRIPLE, published_points
from mathheur.experiment.statistics.groups import EXACT, Group, Row

_MOST_IN_DETAIL = 4  # More methods than this get a column each.


def case_tables(analysis: Analysis) -> list[DisplayTable]:
    """Wide: a row a case."""
    plans = [] if analysis.only_fronts else [_plans(analysis)]
    return [*plans, _fronts(analysis)] if analysis.fronts else plans


def _start(group: Group) -> dict[str, dict[str, str]]:
    return {case: {"Case": case, "Stops": count(stops)} for case, stops in group.stops.items()}


def _plans(analysis: Analysis) -> DisplayTable:
    group, rows = analysis.group, _start(analysis.group)
    decimals, detailed = decimals_of(group), len(group.methods) <= _MOST_IN_DETAIL

    def shown(buses: float | None, value: float | None) -> str:
        return pair(count(buses), number(value, decimals))

    for case, cells in rows.items():
        known, published = analysis.sources.known(case), analysis.sources.published(case)
        cells["Optimum or best known"] = shown(known.buses, known.value) if known else ""
        cells["Best published"] = shown(published.buses, published.value) if published else ""
    seeded = {row["method"] for row in analysis.by_case if row["runs"] > 1}
    proving = {run.method for run in group.runs if run.status == "optimal" or run.algorithm in EXACT}
    proving |= {row["method"] for row in analysis.by_method if row["bound_gap_cases"]}
    unsolved = [row for row in analysis.by_case if row["best_value"] is None and row["bound_buses"]]
    proving |= {row["method"] for row in unsolved}
    starts_up = any(row["startup_seconds"] for row in analysis.by_case)
    for row in sorted(analysis.by_case, key=lambda row: group.methods.index(row["method"])):
        method, cells, proved = row["method"], rows[row["case"]], row["status"] == "optimal"
        best = shown(row["best_buses"], row["best_value"]) + "*" * proved or row["status"]
        cells[f"{method}: best"] = Strong(best) if row["is_best"] and len(group.methods) > 1 else best
        varied = row["deviation_buses"] or (row["deviation_value"] or 0) >= 0.5 / 10**decimals
        mean = f"{shown(row['mean_buses'], row['mean_value'])} ± {number(row['deviation_value'], decimals)}"
        cells[f"{method}: mean"] = mean if len(seeded) <= _MOST_IN_DETAIL and varied else ""
        gap = "" if row["bound_gap"] is None else f" ({row['bound_gap']:.1f}%)"
        bound = shown(row["bound_buses"], row["bound_value"]) + gap
        cells[f"{method}: bound"] = bound if method in proving and not proved else ""
        cells[f"{method}: s"] = seconds(row["seconds"]) if detailed or starts_up or method in proving else ""
        cells[f"{method}: start-up"] = seconds(row["startup_seconds"])
    notes = [
        f"Buses / {group.measure_in_words}.",
        "Bold: the best found." * (len(group.methods) > 1 and bool(group.best_found)),
        "Mean ± deviation, where the seeds differ."
        * any(cells.get(f"{method}: mean") for cells in rows.values() for method in group.methods),
        "* Proved optimal." * any(row["proved"] for row in analysis.by_method),
        "A plan's travel is bounded only once its bus count is proved."
        * (group.buses_first and bool(proving)),
        "A bound without a plan holds for every plan." * bool(unsolved),
        STARTUP_NOTE * starts_up,
    ]
    return table_of("By case", rows.values(), notes=notes)


def _triple(point: Row) -> str:
    figures = (count(point[axis]) if axis == "buses" else number(point[axis], 2) for axis in TRIPLE)
    return " / ".join(filter(None, figures))


def _fronts(analysis: Analysis) -> DisplayTable:
    group, rows = analysis.group, _start(analysis.group)
    for case, cells in rows.items():
        cells |= {name: _triple(point) for name, point in published_points(analysis.sources, case).items()}
    for row in analysis.fronts:
        rows[row["case"]][f"{row['method']}: best"] = _triple(row)
        rows[row["case"]][f"{row['method']}: HV"] = number(row["hypervolume"], 3)
    note = "Balance / buses / distance. HV: the seeds' mean hypervolume, in a box around the case's fronts."
    return table_of("Fronts by case", rows.values(), notes=[note * bool(group.best_found)])


def detail_table(analysis: Analysis) -> DisplayTable:
    """Long: a row for each method on each case."""
    group, decimals = analysis.group, decimals_of(analysis.group)
    starts_up = any(row["startup_seconds"] for row in analysis.by_case)

    def shown(row: Row, figure: str) -> str:
        return pair(count(row[f"{figure}_buses"]), number(row[f"{figure}_value"], decimals))

    rows = [
        {
            "Case": row["case"],
            "Method": row["method"],
            "Status": row["status"],
            "Failed": f"{row['failures']}/{row['runs']}" if row["failures"] else "",
            "Best": Strong(shown(row, "best")) if row["is_best"] else shown(row, "best"),
            "Mean": shown(row, "mean") if row["runs"] > 1 else "",
            "Deviation": shown(row, "deviation"),
            "Seconds": seconds(row["seconds"]),
            "Start-up, s": seconds(row["startup_seconds"]),
            "Solving, s": seconds(row["solving_seconds"]) if starts_up else "",
            "Bound": shown(row, "bound"),
            "Gap to bound, %": number(row["bound_gap"], 2),
            "Optimum or best known": shown(row, "known"),
            "Gap to it, %": number(row["known_gap"], 2),
            "Published": shown(row, "published"),
            "Gap to published, %": number(row["published_gap"], 2),
        }
        for row in analysis.by_case
    ]
    notes = [
        f"Buses / {group.measure_in_words}. Gaps are those of the best seed.",
        "A gap is given only where the bus counts are equal." * group.buses_first,
    ]
    return table_of("Each method on each case", rows, words=["Method", "Status"], notes=notes)


def operator_table(analysis: Analysis) -> DisplayTable:
    rows = [
        {
            "Method": row["method"],
            "Operator": row["operator"],
            "Calls": count(row["calls"]),
            "Seconds": seconds(row["seconds"]),
            "Time, %": number(row["time_share"], 1),
            "New bests": count(row["improvements"]),
            "New bests, %": number(row["improvement_share"], 1),
            "Gain": number(row["gain"], 1),
            "Buses saved": count(row["buses_saved"] or None),
        }
        for row in analysis.operators
    ]
    note = (
        "Summed over a method's runs. An operator earns its place when its share of new best plans is at "
        "least its share of the time; a perturbation helps without finding any itself."
    )
    return table_of("Operators", rows, words=["Operator"], notes=[note])
