"""The figures of a group, each with a sentence on how to read it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mathheur.experiment.output.display_table import PARTIAL
from mathheur.experiment.output.panels import Panel
from mathheur.experiment.statistics.analysis import Analysis
from mathheur.experiment.statistics.curves import NEAR, TICK
from mathheur.experiment.statistics.fronts import TRIPLE, axes_of, points_of, published_points
from mathheur.experiment.statistics.groups import EXACT, has_plan, score_of, solving_seconds
from mathheur.methods.fronts.selection import non_dominated
from mathheur.report.plots.style import Look, logarithmic

Looks = Mapping[str, Look]
_MOST_FRONTS = 24


class Chart(NamedTuple):
    """A figure of several panels. `reading` says how to read it."""

    title: str
    panels: list[Panel]
    methods: list[str]
    reading: str


def charts(analysis: Analysis, looks: Looks) -> list[Chart]:
    drawn = (draw(analysis, looks) for draw in (_convergence, _bound_gaps, _profiles, _sizes, _fronts))
    return [chart for chart in drawn if chart and chart.panels]


def _convergence(analysis: Analysis, looks: Looks) -> Chart:
    group, panels = analysis.group, []
    measure = group.measure_in_words.capitalize()
    methods = list(dict.fromkeys(row["method"] for row in analysis.convergence))
    for key, title, unit in (("extra_buses", "Buses", "Buses"), ("gap", measure, "Per cent")):
        heights = [row[key] for row in analysis.convergence if row[key] is not None]
        if not heights:
            continue
        panel = Panel(title, "Seconds", f"{unit} above the best found")
        for method in methods:
            rows = [row for row in analysis.convergence if row["method"] == method]
            panel.steps([row["seconds"] for row in rows], [row[key] for row in rows], looks[method], [-1])
        logarithmic(panel.plot, "x")
        if max(heights) > 10:
            panel.plot.set_yscale("symlog", linthresh=1, linscale=0.5)
            panel.plot.minorticks_off()
            panel.plot.yaxis.set_major_formatter("{x:g}")
        panel.plot.set_ylim(min(0, *heights) - 0.04 * min(2, max(heights) or 1), 1.15 * max(heights) or 1)
        panels.append(panel)
    reading = (
        "Lower and further left is better. A line is the mean over a method's runs, from when all have "
        "a plan until the last one ends; zero is the best plan that any run found."
    )
    if group.buses_first:
        reading += " Read buses first: travel counts only the runs at the best bus count, so it can rise."
    if not all(row["complete"] for row in analysis.by_method if row["method"] in methods):
        reading += f" {PARTIAL} Over only the cases that the method solved."
    return Chart("Convergence", panels, methods, reading)


def _bound_gaps(analysis: Analysis, looks: Looks) -> Chart | None:
    group, panels = analysis.group, []
    methods = list(dict.fromkeys(row["method"] for row in analysis.bound_gaps))
    for on, title in (("buses", "Buses"), ("value", group.measure_in_words.capitalize())):
        rows = [row for row in analysis.bound_gaps if row["on"] == on]
        if all(row["gap"] == 100 for row in rows):
            continue
        panel = Panel(title, "Seconds", "Gap to the run's own bound, per cent")
        for method in methods:
            own = [row for row in rows if row["method"] == method]
            panel.steps([row["seconds"] for row in own], [row["gap"] for row in own], looks[method], [-1])
        logarithmic(panel.plot, "x")
        panel.plot.set_ylim(-4, 104)
        panels.append(panel)
    reading = (
        "What a method can prove, and how soon: zero is a proof on every case. A line is the mean of "
        "(plan - bound) / plan over all its runs, failed or not, and the time includes start-up. "
        "A run counts as 100% while it has no plan or no bound."
    )
    reading += " Travel is bounded only once the bus count is proved." * group.buses_first
    reading += " Methods that report no bounds are left out." * (len(methods) < len(group.methods))
    return Chart("Gap over time", panels, methods, reading)


def _profiles(analysis: Analysis, looks: Looks) -> Chart | None:
    group, panels = analysis.group, []
    methods = [name for name in group.methods if any(row["method"] == name for row in analysis.profile)]
    if len(methods) < 2:
        return None
    measure = group.measure_in_words.capitalize()
    for on, title in (("buses", "Buses"), ("value", measure), ("time", f"Time to come within {NEAR:g}%")):
        rows = [row for row in analysis.profile if row["on"] == on]
        if not rows:
            continue
        timed, worst = on == "time", max(row["ratio"] for row in rows)
        panel = Panel(
            title, "Times the fastest" if timed else "Per cent above the best found", "Per cent of runs"
        )
        end = max(2, 1.3 * worst) if timed else max(1.01, 1 + 1.08 * (worst - 1))
        for method in methods:
            steps = [(row["ratio"], 100 * row["share"]) for row in rows if row["method"] == method]
            steps = steps if steps and steps[0][0] == 1 else [(1, 0), *steps]
            ratios = [*(ratio for ratio, _ in steps), end]
            across = ratios if timed else [100 * (ratio - 1) for ratio in ratios]
            panel.steps(across, [share for _, share in (*steps, steps[-1])], looks[method], [0, -1])
        panel.plot.set_ylim(-4, 104)
        if timed:
            logarithmic(panel.plot, "x")
        panels.append(panel)
    reading = (
        "Dolan-Moré profiles: higher is better. The left end of a line is how often the method was best or "
        "fastest, and the right end how often it got there at all. A failed run never counts"
    )
    reading += "; nor, in travel and time, does one with extra buses." if group.buses_first else "."
    return Chart("Performance profiles", panels, methods, reading)


def _sizes(analysis: Analysis, looks: Looks) -> Chart | None:
    group = analysis.group
    runs = [run for run in group.runs if run.seconds is not None and run.status != "unsupported"]
    if len({run.stops for run in runs}) < 2 or not any(run.algorithm in EXACT for run in runs):
        return None
    times = Panel("Time", "Stops", "Seconds")
    solving = Panel("Time without start-up", "Stops", "Seconds")
    gaps = Panel(group.measure_in_words.capitalize(), "Stops", "Per cent above the best found")
    buses = Panel("Buses", "Stops", "Buses above the best found")
    methods = list(dict.fromkeys(run.method for run in runs))
    extra_buses = False
    for at, method in enumerate(methods):
        colour, marker, *_ = looks[method]
        spots: dict[tuple[Panel, tuple[str, str]], list[tuple[int, float | None]]] = defaultdict(list)
        for run in (run for run in runs if run.method == method):
            mark = (marker if has_plan(run) else "x", colour if run.status == "optimal" else "none")
            spots[times, mark].append((run.stops, max(TICK, run.seconds or 0)))
            spots[solving, mark].append((run.stops, max(TICK, solving_seconds(run) or 0)))
            if has_plan(run):
                score, best = score_of(run), group.best_found[run.case]
                spots[gaps, mark].append((run.stops, group.gap(score, best)))
                spots[buses, mark].append((run.stops, score.buses - best.buses))
                extra_buses |= group.buses_first and score.buses > best.buses
        for (panel, (shape, fill)), own in spots.items():
            panel.marks(np.array(own, dtype=float), shape, colour, fill, shift=at - (len(methods) - 1) / 2)
    timed = [times, *[solving] * any(run.startup_seconds for run in runs)]
    panels = [*timed, *[buses] * extra_buses, *[gaps] * bool(group.best_found)]
    for panel in timed:
        logarithmic(panel.plot, "y")
    if max(group.stops.values()) > 20 * min(group.stops.values()) > 0:
        for panel in panels:
            logarithmic(panel.plot, "x")
    reading = (
        "A mark is a run: filled if it proved its plan optimal, hollow if not, a cross if it has no plan. "
        "Where an exact method's marks turn hollow, the cases have outgrown its time limit. "
        "Methods are set slightly apart."
    )
    reading += " A run with extra buses has no travel gap." * extra_buses
    return Chart("Time and quality against size", panels, methods, reading)


def _fronts(analysis: Analysis, looks: Looks) -> Chart:
    group, panels = analysis.group, []
    cases = list(dict.fromkeys(row["case"] for row in analysis.fronts))
    for case in cases[:_MOST_FRONTS]:
        trials = [trial for trial in group.of_case(case) if trial.has_front]
        axes = axes_of(trials)
        shown = ["balance", "distance"] if set(TRIPLE) <= set(axes) else [axes[-1], axes[0]]
        panel = Panel(case, *(axis.replace("_", " ").capitalize() for axis in shown))
        for trial in trials:
            points = np.array([[point[axis] for axis in axes] for point in points_of(trial)])
            spots = points[non_dominated(points)][:, [axes.index(axis) for axis in shown]]
            look = looks[trial.method]
            panel.plot.plot(*spots.T, look.marker, color=look.colour, markersize=3.5, alpha=0.7)
        for point in published_points(analysis.sources, case).values():
            if all(axis in point for axis in shown):
                panel.plot.plot(*(point[axis] for axis in shown), "*", color="#ffc524", mec="black", ms=11)
        panels.append(panel)
    reading = (
        "Nearer the lower left is better. Marks are the plans that none of the method's seeds beat; "
        "stars are published plans. Where buses are not drawn, a mark that looks beaten has fewer."
    )
    if len(cases) > _MOST_FRONTS:
        reading += f" These are the first {_MOST_FRONTS} of {len(cases)} cases."
    return Chart("Fronts", panels, list(dict.fromkeys(row["method"] for row in analysis.fronts)), reading)
