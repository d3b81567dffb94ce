"""`plot`: a problem's sites, and a plan's routes and walks."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike, NDArray

from mathheur.formats.diagnostics import quoted
from mathheur.problem.checking.checker import check, value_of
from mathheur.problem.errors import InputError, InputWarning
from mathheur.problem.model import Problem, Stop, measure_of
from mathheur.problem.plan import Plan, Visit, bus_labels
from mathheur.problem.transforms.split_stops import as_planned
from mathheur.problem.wording import buses, counted, figure, shortened
from mathheur.report.itinerary import Site, site_of, stop_count
from mathheur.report.legs import UNTRACED, leg_lines, roads_of
from mathheur.report.plots.layout import laid_out
from mathheur.report.plots.style import COLOURS, MUTED, RULE, add_legend, look_of, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Stroke = tuple[NDArray[np.float64], str]  # A line and its colour.

_INK, _FAINT = "#17233b", "#aab2c0"
_MOST_LABELS = 30  # Of the sites of one kind.
_MOST_ARROWS = 150
_LABEL: dict[str, Any] = {
    "textcoords": "offset points",
    "ha": "center",
    "va": "center",
    "size": 7.5,
    "zorder": 7,
    "parse_math": False,
    "path_effects": [withStroke(linewidth=2, foreground="white")],
}


def plot(
    problem: Problem,
    plan: Plan | None = None,
    ax: "Axes | None" = None,
    *,
    highlight: int | Iterable[int] | None = None,
) -> "Axes":
    """Draw a map of a problem's schools, depots, stops and homes, and of a plan's routes and walks.

    Each bus has a colour, and its empty legs are dashed. Routes follow the roads where the travel knows them.
    Places without coordinates are laid out by their driving distances.

    Args:
        problem: The problem.
        plan: A plan for it. One that breaks a rule is drawn too, and the title says so. Without a plan, the
            stops have the colours of their schools.
        ax: The Matplotlib Axes to draw on. The default is that of a new pyplot figure.
        highlight: The numbers of the only buses to colour, counted from 1. The others are then grey.

    Returns:
        The Axes. Its data coordinates are the problem's x and y, or longitude and latitude.

    Raises:
        InputError: An argument is bad, or the plan names something that the problem lacks.

    Warns:
        InputWarning: The roads could not be traced, so the routes are straight lines.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"plot takes a Problem first, not {quoted(problem)}")
    if not isinstance(plan, Plan | None):
        raise InputError(f"plot takes a Plan or None second, not {quoted(plan)}")
    chosen = _chosen(plan, highlight)
    if plan is None:
        about = counted(stop_count(problem, problem.stop_by_id), "stop")
        about += f", {counted(len(problem.schools), 'school')}"
    else:
        verdict = check(problem, plan)
        if strays := [each for each in verdict.violations if each.rule == "unknown"]:
            raise InputError(f"the plan is not for this problem: {strays[0]}")
        problem, plan = as_planned(problem, verdict.plan), verdict.plan
        value = figure(measure_of(problem), value_of(problem, plan), problem.travel.unit)
        about = f"{buses(plan.buses)}, {value}"
        about += f", {counted(len(plan.bell_shifts), 'bell')} moved" if plan.bell_shifts else ""
        about += "" if verdict.ok else f"; not valid, with {counted(len(verdict.violations), 'violation')}"
    ax = new_axes(8, 6.4) if ax is None else ax
    drawing = _Map(problem, ax)
    if plan is None:
        drawing.stops_by_school()
    else:
        drawing.routes(plan, chosen)
        drawing.stops_left_out(plan)
    drawing.homes(plan)
    drawing.schools_and_depots(by_colour=plan is None)
    drawing.frame(f"{problem.name}: {about}" if problem.name else about)
    return ax


class _Map:
    """Draws the layers of one map. Marks and lines get finer as the stops get more."""

    def __init__(self, problem: Problem, ax: "Axes") -> None:
        self._problem, self._ax, travel = problem, ax, problem.travel
        self._points = laid_out(travel) if travel.points is None else travel.points
        self._scale = _scale_for(len(problem.stops))
        self._school_colours = {each.id: look_of(at).colour for at, each in enumerate(problem.schools)}
        self._legend: dict[str, Line2D] = {}
        self._labelled: list[Sequence[Site]] = []  # The last have the first choice of room.

    def stops_by_school(self) -> None:
        stops = self._problem.stops
        self._stops(stops, [self._school_colours.get(stop.school or "", MUTED) for stop in stops])

    def routes(self, plan: Plan, chosen: list[int]) -> None:
        """The buses of the `chosen` numbers get colours, and the others are grey."""
        problem = self._problem
        places = [[site_of(problem, visit).place for visit in route.visits] for route in plan.routes]
        roads, cause = roads_of(problem.travel, places)
        if cause:
            warnings.warn(f"{UNTRACED}: {cause}", InputWarning, stacklevel=3)
        lines = leg_lines(self._points, places, roads)
        labels = bus_labels(plan)
        colours = {number: look_of(at).colour for at, number in enumerate(chosen)}
        for number in chosen if len(chosen) <= len(COLOURS) else ():
            self._key(f"bus {labels[number - 1]}", color=colours[number])
        loaded, empty, others = list[_Stroke](), list[_Stroke](), list[_Stroke]()
        served: dict[str, str] = {}
        for number, route in enumerate(plan.routes, 1):
            legs = zip(route.visits, map(self._spots, lines[number - 1]), strict=False)
            if colour := colours.get(number):
                served |= {visit.id: colour for visit in route.visits if visit.kind == "stop"}
                for start, line in legs:
                    (empty if _leaves_empty(start) else loaded).append((line, colour))
            else:
                others += [(line, RULE) for start, line in legs if not _leaves_empty(start)]
        if others:
            self._scale = _scale_for(len(served))
        self._lines(loaded, "with students", linewidths=1.8 * self._scale, zorder=2)
        # In a large plan the empty legs cross the whole map, and would hide the others.
        faint = {"alpha": 0.6 * self._scale, "linestyles": "--"}
        self._lines(empty, "empty", linewidths=1.1 * self._scale, zorder=1, **faint)
        self._lines(others, "other buses", linewidths=0.7, zorder=0.5)
        if len(loaded) <= _MOST_ARROWS:
            self._arrows(loaded)
        used = [stop for stop in problem.stops if stop.id in served]
        self._stops(used, [served[stop.id] for stop in used])
        self._scale = _scale_for(len(problem.stops))

    def stops_left_out(self, plan: Plan) -> None:
        stops, boarded = self._problem.stops, set(plan.assignments.values())
        visited = {visit.id for route in plan.routes for visit in route.visits if visit.kind == "stop"}
        missed = [stop for stop in stops if stop.id not in visited and (stop.students or stop.id in boarded)]
        needed = {stop.part_of or stop.id for stop in (*missed, *(s for s in stops if s.id in visited))}
        spare = [stop for stop in stops if (stop.part_of or stop.id) not in needed]
        self._marks("unused stop", self._at(spare), "o", 5 * self._scale, "white", edge=_FAINT, layer=1.5)
        self._marks("unserved stop", self._at(missed), "X", 9, "crimson", layer=6)
        self._labelled.append(missed)

    def homes(self, plan: Plan | None) -> None:
        """Homes have no position where the places were laid out."""
        problem = self._problem
        housed = [each for each in problem.students if each.home and problem.travel.points is not None]
        homes = self._spots([each.home for each in housed if each.home])
        size = float(np.clip(3 * (100 / max(1, len(housed))) ** 0.25, 1, 3))
        colours = [MUTED if plan is not None else self._school_colours[each.school] for each in housed]
        self._marks("home", homes, "o", size, colours, edge="none", layer=1.4)
        walks = [
            (np.vstack([home, self._at([problem.stop_by_id[plan.assignments[student.id]]])]), _FAINT)
            for student, home in zip(housed, homes, strict=True)
            if plan is not None and student.id in plan.assignments
        ]
        self._lines(walks, "walk", linewidths=size / 4, zorder=1.3)

    def schools_and_depots(self, by_colour: bool) -> None:
        schools, depots, size = self._problem.schools, self._problem.depots, 5 + 6 * self._scale
        colours = list(self._school_colours.values()) if by_colour else "#ffc524"
        self._marks("school", self._at(schools), "^", size, colours, edge=_INK, layer=5)
        self._marks("depot", self._at(depots), "s", max(8, 0.8 * size), _INK, layer=4.5)
        self._labelled.append([*schools, *depots])

    def frame(self, title: str) -> None:
        ax, travel = self._ax, self._problem.travel
        ax.margins(0.07)
        ax.autoscale_view()
        aspect = 1.0
        if travel.points is None:
            ax.set(xticks=[], yticks=[], xlabel="No coordinates: places are laid out by driving distance")
        else:
            across, up = ("Longitude", "Latitude") if travel.geographic else ("x", "y")
            ax.set(xlabel=across, ylabel=up)
            ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            ax.ticklabel_format(style="plain", useOffset=False)
        if travel.geographic and travel.places:
            aspect = 1 / max(0.05, math.cos(math.radians(np.median(self._points[:, 1]))))
            if np.ptp(self._points[:, 0]) > 180:
                ax.xaxis.set_major_formatter(FuncFormatter(lambda lon, _: f"{(lon + 180) % 360 - 180:.7g}"))
        ax.set_aspect(aspect, adjustable="datalim")
        ax.tick_params(colors=MUTED, labelsize=8)
        ax.spines[:].set_color(RULE)
        # A folder's name may hold bytes that are not text.
        ax.set_title(title.encode(errors="replace").decode(), parse_math=False)
        add_legend(ax, list(self._legend.items()), loc="upper left", bbox_to_anchor=(1, 1))
        self._write_labels()

    def _spots(self, points: ArrayLike) -> NDArray[np.float64]:
        spots = np.array(points, dtype=np.float64).reshape(-1, 2)
        if self._problem.travel.geographic and len(spots):
            # The short way round, so that a district on the antimeridian stays in one piece.
            spots[:, 0] -= 360 * np.rint((spots[:, 0] - self._points[0, 0]) / 360)
        return spots

    def _at(self, sites: Sequence[Site]) -> NDArray[np.float64]:
        return self._spots(self._points[[site.place for site in sites]])

    def _key(self, label: str, **style: Any) -> None:
        self._legend[label] = Line2D([], [], **style)

    def _stops(self, stops: Sequence[Stop], colours: list[str]) -> None:
        edge = "white" if self._scale > 0.5 else "none"
        self._marks("stop", self._at(stops), "o", 7.5 * self._scale, colours, edge=edge, layer=4)
        self._labelled.append(stops)

    def _marks(
        self,
        label: str,
        spots: NDArray[np.float64],
        marker: str,
        size: float,
        colour: str | list[str],
        *,
        edge: str = "white",
        layer: float,
    ) -> None:
        if not len(spots):
            return
        style = {"marker": marker, "edgecolors": edge, "linewidths": 0.7, "zorder": layer}
        self._ax.scatter(*spots.T, s=size**2, c=colour, label=label, **style)
        fill = colour if isinstance(colour, str) else MUTED
        self._key(label, linestyle="", marker=marker, markersize=max(size, 3), mfc=fill, mec=edge)

    def _lines(self, lines: list[_Stroke], label: str, **style: Any) -> None:
        if not lines:
            return
        shapes, colours = zip(*lines, strict=True)
        self._ax.add_collection(LineCollection(shapes, colors=colours, label=label, **style))
        colour = colours[0] if colours[0] in (_FAINT, RULE) else MUTED
        self._key(
            label, color=colour, linestyle=style.get("linestyles", "-"), lw=max(0.8, style["linewidths"])
        )

    def _arrows(self, legs: list[_Stroke]) -> None:
        """A head halfway along each leg that is long enough to hold one."""
        shortest = 0.04 * np.ptp(self._spots(self._points), axis=0).max() if legs else 0
        for line, colour in legs:
            along = np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])
            if along[-1] > shortest:
                tail, head = (
                    [np.interp(at * along[-1], along, axis) for axis in line.T] for at in (0.5, 0.54)
                )
                style = {"arrowstyle": "-|>", "color": colour, "lw": 0, "shrinkA": 0, "shrinkB": 0}
                self._ax.annotate("", head, tail, arrowprops=style, size=6 + 9 * self._scale, zorder=3)

    def _write_labels(self) -> None:
        """Each label takes the first free side of its mark. One that would hide another is left out."""
        ax, taken = self._ax, list[Bbox]()
        ax.apply_aspect()
        points_a_pixel = 72 / ax.figure.dpi
        for sites in reversed(self._labelled):
            names: dict[tuple[float, ...], dict[str, None]] = defaultdict(dict)
            for site, spot in zip(sites, self._at(sites).tolist(), strict=True):
                names[tuple(spot)][getattr(site, "part_of", None) or site.id] = None
            for spot, ids in names.items() if len(names) <= _MOST_LABELS else ():
                text, is_stop = shortened(", ".join(ids), 24), isinstance(sites[0], Stop)
                (x, y), width = ax.transData.transform(spot) * points_a_pixel, 5.5 * len(text) + 2
                for right, up in ((0, 10), (0, -11), (width / 2 + 5, 0), (-width / 2 - 5, 0)):
                    box = Bbox.from_bounds(x + right - width / 2, y + up - 4.5, width, 9)
                    if not box.count_overlaps(taken):
                        taken.append(box)
                        look = {"color": MUTED} if is_stop else {"color": _INK, "weight": "bold"}
                        ax.annotate(text, spot, (right, up), **look, **_LABEL)
                        break


def _scale_for(stops: int) -> float:
    return float(np.clip((30 / max(1, stops)) ** 0.28, 0.3, 1))


def _chosen(plan: Plan | None, asked: object) -> list[int]:
    count = 0 if plan is None else plan.buses
    if asked is None:
        return list(range(1, count + 1))
    numbers: list[Any] = list(asked) if isinstance(asked, Iterable) else [asked]
    for number in numbers:
        if not (isinstance(number, Integral) and 1 <= int(number) <= count):
            raise InputError(f"there is no bus {quoted(number)} to highlight; the plan has {buses(count)}")
    return list(dict.fromkeys(map(int, numbers)))


def _leaves_empty(visit: Visit) -> bool:
    return visit.kind == "depot" or visit.load == 0
