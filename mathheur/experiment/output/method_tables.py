"""The tables with a row for each method of a group."""

from dataclasses import replace

from mathheur.experiment.output.display_table import PARTIAL, DisplayTable, count, number, seconds, table_of
from mathheur.experiment.statistics.analysis import Analysis
from mathheur.experiment.statistics.fronts import TRIPLE
from mathheur.experiment.statistics.groups import Group, Row, mean_of, objective_in_words
from mathheur.experiment.statistics.paired import LEVEL, MOST_FOR_ALL_PAIRS
from mathheur.problem.wording import counted

_PARTIAL_NOTE = f"{PARTIAL} Over only some of the cases: not comparable with the other rows."
_DEVIATION_NOTE = "Deviation: of the best balance, between seeds."
STARTUP_NOTE = "Start-up: the part of the seconds spent on a solver's process, imports and model."


def decimals_of(group: Group) -> int:
    """For the group's measure: none if its figures are whole."""
    return 0 if all(score.value == round(score.value) for score in group.best_found.values()) else 2


def describe(analysis: Analysis) -> str:
    group = analysis.group
    aim = "fronts" if analysis.only_fronts else objective_in_words(group.measure, group.buses_first)
    return f"{counted(len(group.cases), 'case')}; {aim}"


def method_tables(analysis: Analysis) -> list[DisplayTable]:
    plans = [] if analysis.only_fronts else [_totals(analysis), _gaps(analysis), _standings(analysis)]
    fronts = [_fronts(analysis), _reached(analysis), _capped(analysis)]
    tables = [*plans, *fronts, _effort(analysis), _tests(analysis)]
    return [table for table in tables if table.rows and len(table.heads) > 1]


def brief_table(analysis: Analysis) -> DisplayTable:
    """Narrow enough for a terminal."""
    title = f"{analysis.group.name}: {describe(analysis)}"
    if analysis.only_fronts:
        return replace(_fronts(analysis), title=title)
    measure, decimals = analysis.group.measure_in_words, decimals_of(analysis.group)
    rows = [
        _named(row)
        | {
            "Buses": count(row["best_buses_sum"]),
            measure.capitalize(): number(row["best_value_sum"], decimals),
            "Gap, %": _gap(row, "known_gap"),
            "Proved": count(row["proved"] or None),
            "Seconds": seconds(row["seconds"]),
        }
        for row in analysis.by_method
    ]
    gaps = any(row["Gap, %"] for row in rows)
    notes = ["Sums of the best seeds.", "Gap: to the optimum or best known, on (n) cases." * gaps]
    return table_of(title, rows, notes=[*notes, _partial_note(rows)])


def _label(name: str, complete: bool) -> str:
    return name if complete else f"{name} {PARTIAL}"


def _named(row: Row) -> dict[str, str]:
    return {"Method": _label(row["method"], row["complete"]), "Cases": f"{row['solved']}/{row['cases']}"}


def _partial_note(rows: list[dict[str, str]]) -> str:
    return _PARTIAL_NOTE if any(row["Method"].endswith(PARTIAL) for row in rows) else ""


def _over(figure: str, row: Row, key: str) -> str:
    """A figure, with the number of cases behind it if that is not all."""
    return f"{figure} ({row[f'{key}_cases']})" if figure and row[f"{key}_cases"] < row["cases"] else figure


def _gap(row: Row, key: str) -> str:
    return _over(number(row[key], 2), row, key)


def _cited(analysis: Analysis, heads: dict[tuple[str, str], tuple[str, int | None]]) -> list[dict[str, str]]:
    """The references as rows. `heads` gives the column and decimals for each measure and total."""
    rows: dict[tuple[str, int | None], dict[str, str]] = {}
    cases = len(analysis.group.cases)
    for_fronts = ("balance", "mean") in heads
    names = {source.name for source in analysis.sources.cited if source.from_front == for_fronts}
    for row in (row for row in analysis.references if row["reference"] in names):
        name, some = row["reference"], row["cases"]
        for (measure, total), (head, decimals) in heads.items():
            if measure == row["measure"] and row[total] is not None:
                start = {
                    "Method": _label(name, some in (None, cases)),
                    "Cases": "as cited" if some is None else f"{some}/{cases}",
                }
                cell = count(row[total]) if decimals is None else number(row[total], decimals)
                rows.setdefault((name, some), start)[head] = cell
    return list(rows.values())


def _totals(analysis: Analysis) -> DisplayTable:
    group, rows = analysis.group, []
    measure, decimals = group.measure_in_words, decimals_of(group)
    heads: dict[tuple[str, str], tuple[str, int | None]] = {
        ("buses", "sum"): ("Buses, sum", None),
        ("buses", "mean"): ("Buses, mean", 2),
        (group.measure, "sum"): (f"{measure.capitalize()}, sum", decimals),
        (group.measure, "mean"): (f"{measure.capitalize()}, mean", decimals or 1),
    }
    seeded = any(row["deviation_value"] is not None for row in analysis.by_method)
    for row in analysis.by_method:
        cells = _named(row)
        for (name, total), (head, places) in heads.items():
            figure = "buses" if name == "buses" else "value"
            best, mean = (row[f"{of}_{figure}_{total}"] for of in ("best", "mean"))
            shown = [count(each) if places is None else number(each, places) for each in (best, mean)]
            cells[head] = f"{shown[0]} ({shown[1]})" if row[f"deviation_{figure}"] is not None else shown[0]
            if total == "mean":
                cells[f"{head.partition(',')[0]}, deviation"] = number(
                    row[f"deviation_{figure}"], places or 0
                )
        rows.append(cells)
    cited = _cited(analysis, heads)
    note = "The best of the seeds, and in brackets their mean. Deviation: between seeds, averaged over cases."
    whole = "As cited: over the source's own cases." * any(row["Cases"] == "as cited" for row in cited)
    return table_of("By method", rows, cited=cited, notes=[note * seeded, whole, _partial_note(rows + cited)])


def _gaps(analysis: Analysis) -> DisplayTable:
    several = len(analysis.group.methods) > 1
    rows = [
        {
            "Method": _label(row["method"], row["complete"]),
            "Best found on": f"{row['best_on']}/{row['cases']}" if several else "",
            "Proved optimal": count(row["proved"] or None),
            "Bus bounds, sum": _over(count(row["bound_buses_sum"]), row, "bound_buses"),
            "Gap to bound, %": _gap(row, "bound_gap"),
            "To optimum or best known, %": _gap(row, "known_gap"),
            "To published, %": _gap(row, "published_gap"),
        }
        for row in analysis.by_method
    ]
    notes = [
        f"Mean gaps in {analysis.group.measure_in_words} of the best seed. (n): over only n cases.",
        "A gap is taken only where the bus counts are equal." * analysis.group.buses_first,
        "Published: the method's own figure, else the best." * any(row["To published, %"] for row in rows),
    ]
    return table_of("Bounds and gaps", rows, notes=notes)


def _by_reference(title: str, rows: list[Row], cell: str, note: str) -> DisplayTable:
    references: dict[str, dict[str, str]] = {}
    for row in rows:
        cells = references.setdefault(row["reference"], {"Reference": row["reference"]})
        cells[row["method"]] = cell.format(**row)
    return table_of(title, references.values(), notes=[note])


def _standings(analysis: Analysis) -> DisplayTable:
    note = "Cases where the best seed is better / equal / worse, on the figures that the reference gives."
    return _by_reference("Against the references", analysis.standings, "{better} / {equal} / {worse}", note)


def _reached(analysis: Analysis) -> DisplayTable:
    note = "Cases where a seed's front holds a point as good in balance, buses and distance, to 0.01."
    return _by_reference("Published points reached", analysis.reached, "{reached}/{cases}", note)


def _fronts(analysis: Analysis) -> DisplayTable:
    rows = []
    for row in analysis.by_method:
        if own := [each for each in analysis.fronts if each["method"] == row["method"]]:
            columns = {"hypervolume": 3, "points": 1} | dict.fromkeys(TRIPLE, 2)
            means = {
                key.capitalize(): number(mean_of(at[key] for at in own), n) for key, n in columns.items()
            }
            deviation = number(mean_of(at["deviation_balance"] for at in own), 2)
            rows.append(_named(row) | means | {"Deviation": deviation})
    cited = _cited(analysis, {(axis, "mean"): (axis.capitalize(), 2) for axis in TRIPLE}) if rows else []
    note = "Means over cases; more hypervolume is better. Plans are the best by balance, buses, distance."
    notes = [note, _DEVIATION_NOTE * any(row["Deviation"] for row in rows), _partial_note(rows + cited)]
    return table_of("Fronts by method", rows, cited=cited, notes=notes)


def _capped(analysis: Analysis) -> DisplayTable:
    pairs: dict[tuple[str, str], list[Row]] = {}
    for row in analysis.capped:
        pairs.setdefault((row["method"], row["reference"]), []).append(row)
    heads = {axis: axis.capitalize() for axis in TRIPLE}
    heads |= {"mean_balance": "Balance, mean run", "deviation_balance": "Deviation"}
    rows = []
    for (method, reference), own in pairs.items():
        within, cases = sum(row["runs_within"] > 0 for row in own), len(analysis.group.cases)
        cells = {
            "Method": _label(method, within == cases),
            "Against": reference,
            "Cases": f"{within}/{cases}",
        }
        cells["Runs"] = f"{sum(row['runs_within'] for row in own)}/{sum(row['runs'] for row in own)}"
        rows.append(
            cells | {head: number(mean_of(row[key] for row in own), 2) for key, head in heads.items()}
        )
    notes = [
        "Means over cases of the best-balanced plan with no more buses than the published one.",
        "Cases and runs count those that have such a plan.",
        _partial_note(rows),
    ]
    return table_of("Within the published buses", rows, words=["Against"], notes=notes)


def _effort(analysis: Analysis) -> DisplayTable:
    starts_up = any(row["startup_seconds"] for row in analysis.by_method)
    rows = [
        {
            "Method": _label(row["method"], row["complete"]),
            "Runs": count(row["runs"]),
            "Failed": count(row["failures"] or None),
            "Seconds a run": seconds(row["seconds"]),
            "Start-up, s": seconds(row["startup_seconds"]),
            "Solving, s": seconds(row["solving_seconds"]) if starts_up else "",
            "Iterations a second": number(row["iterations_a_second"]),
            "Peak MB": number(row["megabytes"]),
            "Mean ride, s": number(row["mean_ride"] or None),
            "Mean walk": number(row["mean_walk"], 2),
            "Seats filled, %": number(row["occupancy"] and 100 * row["occupancy"]),
        }
        for row in analysis.by_method
    ]
    return table_of("Effort and service", rows, notes=[STARTUP_NOTE * starts_up])


def _p(value: float | None) -> str:
    return "<0.001" if value is not None and value < 0.001 else number(value, 3)


def _tests(analysis: Analysis) -> DisplayTable:
    tests = analysis.paired_tests
    rows = [
        {
            "Method": row["first"],
            "Against": row["second"],
            "Wins / ties / losses": f"{row['wins']} / {row['ties']} / {row['losses']}",
            "Decided by a failure": count(row["by_failure"] or None),
            "Both failed": count(row["both_failed"] or None),
            "Run by one only": count(row["left_out"] or None),
            "p": _p(row["p"]),
            "p, Holm": _p(row["p_holm"]) if len(tests) > 1 else "",
            f"At {LEVEL:.0%}": row["verdict"],
        }
        for row in tests
    ]
    on: dict[str, set[str]] = {}
    for row in tests:
        on.setdefault(row["on"], set()).update((row["first"], row["second"]))
    notes = [
        "Wilcoxon signed-rank, two-sided, on the seeds' mean for each case, without ties.",
        "The method with the larger share of runs without a plan loses the case, which outranks all else."
        * any(row["by_failure"] for row in tests),
        "Any difference in buses outranks all in travel."
        * (analysis.group.buses_first and "objective" in on),
        "Fronts are compared on hypervolume." * ("hypervolume" in on),
        "The first method was picked for winning most often, which flatters its p."
        * any(len(methods) > MOST_FOR_ALL_PAIRS for methods in on.values()),
    ]
    return table_of("Paired tests", rows, words=["Against", f"At {LEVEL:.0%}"], notes=notes)
