"""The curve of buses against schools moved, as text, as a CSV file and as a picture."""

from collections.abc import Mapping
from pathlib import Path

from mathheur.formats.tabular.output_table import ExportTable, Row, csv_bytes
from mathheur.problem.bells.choice import BellChoice, BellSchedule
from mathheur.problem.model import Problem
from mathheur.problem.wording import buses, counted, shift_words
from mathheur.report.plots.picture import require_picture, write_picture
from mathheur.storage.atomic import write_bytes

_MOST_LABELLED = 25


def moves_words(problem: Problem, shifts: Mapping[str, int]) -> str:
    moved = (school for school in problem.schools if shifts.get(school.id))
    return "; ".join(f"{school.name or school.id} {shift_words(shifts[school.id])}" for school in moved)


def curve_table(problem: Problem, choice: BellChoice) -> ExportTable:
    """A row for each point. Distance and cost add up the morning and the afternoon."""
    halves = ("Morning buses", "Afternoon buses") * (len(choice.chosen.plans) > 1)

    def row(point: BellSchedule) -> Row:
        return (
            point.moved,
            point.buses,
            choice.before.buses - point.buses if choice.before else None,
            *(plan.buses for plan in point.plans if halves),
            sum(plan.distance or 0.0 for plan in point.plans),
            sum(plan.cost or 0.0 for plan in point.plans),
            moves_words(problem, point.shifts),
        )

    totals = f"Distance ({problem.travel.unit})", "Cost"
    header = ("Schools moved", "Buses", "Buses saved", *halves, *totals, "Moves")
    return ExportTable("bell curve", header, list(map(row, choice.curve)))


def curve_text(problem: Problem, choice: BellChoice) -> str:
    """For the terminal, without the moves."""
    table = curve_table(problem, choice)
    hidden = ["Moves"] + ["Cost"] * (problem.objective != "cost") + ["Buses saved"] * (not choice.before)
    columns = [
        [name, *(f"{cell:,.{2 if isinstance(cell, float) else 0}f}" for cell in cells)]
        for name, *cells in zip(table.header, *table.rows, strict=True)
        if name not in hidden
    ]
    padded = ([cell.rjust(max(map(len, column))) for cell in column] for column in columns)
    return "\n".join("  " + "  ".join(row) for row in zip(*padded, strict=True))


def write_curve_table(problem: Problem, choice: BellChoice, path: Path) -> None:
    write_bytes(path, csv_bytes(curve_table(problem, choice)))


def plot_curve(problem: Problem, choice: BellChoice, path: Path) -> None:
    """`path` ends in .png, .svg or .pdf."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    from mathheur.report.plots.style import COLOURS, MUTED, RULE

    require_picture(path)
    figure = Figure(figsize=(8, 5), layout="constrained")
    plot, spots = figure.subplots(), [(point.moved, point.buses) for point in choice.curve]
    moved, fleets = zip(*spots, strict=True)
    plot.step(moved, fleets, "o-", where="post", color=COLOURS[0], label="Best found")
    plot.plot(*spots[-1], "o", color=COLOURS[3], markersize=14, fillstyle="none", label="Chosen")
    title = f"{buses(choice.chosen.buses)} with {counted(choice.chosen.moved, 'school')} moved"
    if choice.before:
        plot.axhline(choice.before.buses, color=MUTED, linestyle=":", linewidth=1, label="Given bells")
        title += f", {choice.before.buses:,} with the given bells" * bool(choice.chosen.moved)
        fleets = (*fleets, choice.before.buses)
    for spot in spots if len(spots) <= _MOST_LABELLED else (spots[0], spots[-1]):
        plot.annotate(f"{spot[1]:,}", spot, xytext=(7, 7), textcoords="offset points")
    room, side = 0.5 + 0.08 * (max(fleets) - min(fleets)), 0.3 + 0.04 * max(moved)
    plot.set(xlim=(-side, max(1, *moved) + side), ylim=(min(fleets) - room, max(fleets) + room))
    fleet = "Buses" + ", in the busier of morning and afternoon" * (len(choice.chosen.plans) > 1)
    plot.set(xlabel=f"Schools moved, of {len(problem.schools):,}", ylabel=fleet)
    plot.set_title(f"{problem.name}: {title}" if problem.name else title, loc="left", parse_math=False)
    for axis in (plot.xaxis, plot.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    plot.grid(color=RULE)
    plot.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    write_picture(figure, path)
