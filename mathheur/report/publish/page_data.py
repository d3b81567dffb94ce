"""What the page's scripts draw. Calls and riders name a site by its position in `sites`."""

from typing import Any

from mathheur.formats.district.proposing import is_proposed
from mathheur.formats.district.records import door_id
from mathheur.problem.model import Problem, School
from mathheur.problem.travel import Point, Step
from mathheur.report.bells.day import Bells
from mathheur.report.itinerary import Call, Itinerary, Rider, Site, itineraries_of, sites_of
from mathheur.report.legs import leg_lines, roads_of
from mathheur.report.publish.backdrop import backdrop
from mathheur.report.publish.content import Content
from mathheur.report.publish.projection import GRID, Projection
from mathheur.report.publish.tiles import Tiles
from mathheur.report.review.affected import Change
from mathheur.report.review.comparison import Comparison
from mathheur.report.review.faults import Fault
from mathheur.report.review.seats import Passenger, Seat, passengers_of

_Json = dict[str, Any]


class PageData:
    """A report's content as the JSON that the page holds."""

    def __init__(self, content: Content) -> None:
        self._ways = content.ways
        self._doors = {door_id(student.id) for student in content.problem.students}
        self._content, travel = content, content.problem.travel
        self._sites = list(sites_of(content.problem, content.runs))
        self._positions: dict[tuple[str, str], int] = {
            (kind, site.id): at for at, (kind, site) in enumerate(self._sites)
        }
        self._projection: Projection | None = None
        self._spots: list[Point] = []
        self._homes: dict[str, Point] = {}
        if travel.points is not None and self._sites:
            self._projection = Projection(travel, travel.points)
            self._spots = self._projection.place(travel.points).tolist()
            homes = {student.id: student.home for student in content.problem.students if student.home}
            self._homes = dict(zip(homes, self._projection.place([*homes.values()]).tolist(), strict=True))

    def as_json(self, tiles: Tiles | None) -> _Json:
        content, projection = self._content, self._projection
        return {
            "name": content.name,
            "clock": content.clock,
            "afternoon": content.afternoon,
            "unit": content.problem.travel.unit,
            "source": content.problem.travel.source,
            "estimated": {"times": content.basis.times_estimated, "walks": content.basis.walks_estimated},
            "map": projection
            and {
                "grid": GRID,
                "step": projection.step,
                "unit": projection.unit,
                "tiles": tiles and tiles.template,
                "streets": self._streets(projection),
                "onRoads": content.on_roads,
                "credit": self._credit,
            },
            "sites": [self._site(kind, site) for kind, site in self._sites],
            "buses": [self._bus(at, run) for at, run in enumerate(content.runs)],
            "forStudents": bool(content.problem.students),
            "warning": content.warning,
            "faults": [self._fault(content.problem, fault) for fault in content.faults],
            "seatless": self._seatless(),
            "earlier": content.comparison and self._earlier(content.comparison),
            "bells": content.bells and self._bells(content.bells),
        }

    def _bells(self, bells: Bells) -> _Json:
        return {
            "schools": [[bell.school.id, bell.old, bell.new] for bell in bells.schools],
            "before": bells.before,
            "after": bells.after,
            "curve": bells.curve,
            "moved": len(self._content.plan.bell_shifts),
        }

    def _spot(self, problem: Problem, site: Site | None, student_id: str | None = None) -> Point | None:
        """Where a site is, or else a student's home."""
        points, student = problem.travel.points, problem.student_by_id.get(student_id or "")
        if self._projection is None or points is None:
            return None
        point = points[site.place] if site else student.home if student else None
        return None if point is None else self._projection.place(point).tolist()[0]

    def _fault(self, problem: Problem, fault: Fault) -> _Json:
        return {
            "words": fault.words,
            "buses": [route + 1 for route in fault.routes],
            "site": fault.site and self._positions.get((type(fault.site).__name__.lower(), fault.site.id)),
            "at": self._spot(problem, fault.site, fault.student),
        }

    def _seatless(self) -> list[_Json]:
        content, problem = self._content, self._content.problem
        passengers, chosen = passengers_of(problem), {each.who.id for each in content.left_out}

        def entry(who: Passenger, reason: str) -> _Json:
            at = self._spot(problem, None if who.student else problem.stop_by_id[who.id], who.id)
            return {"id": who.id, "title": who.title, "reason": reason, "leftOut": who.id in chosen, "at": at}

        return [entry(passengers[who], reason) for who, reason in content.seatless.items()]

    def _earlier(self, comparison: Comparison) -> _Json:
        """Only what a small map and the list of changes need."""
        problem, projection, buses = comparison.problem, self._projection, []
        if projection and (points := problem.travel.points) is not None:
            runs, spots = itineraries_of(problem, comparison.plan), projection.place(points).tolist()
            places = [[call.site.place for call in run.calls] for run in runs]
            lines = leg_lines(points, places, roads_of(problem.travel, places)[0])
            for run, legs in zip(runs, lines, strict=True):
                heir = comparison.heirs.get(run.number - 1)
                buses.append(
                    {
                        "number": run.number,
                        "heir": None if heir is None else heir + 1,
                        "schools": [school.id for school in run.sites("school")],
                        "calls": [[call.kind, spots[call.site.place], call.load] for call in run.calls],
                        "legs": [projection.steps(leg) for leg in legs],
                    }
                )
        faults = [self._fault(problem, fault) for fault in comparison.faults]
        return {"buses": buses, "faults": faults, "changes": list(map(_change, comparison.changes))}

    @property
    def _credit(self) -> str:
        """What a map of this plan owes to OpenStreetMap."""
        traced = self._content.on_roads or self._ways.streets or self._ways.walks
        return "© OpenStreetMap contributors" if traced else ""

    def _streets(self, projection: Projection) -> list[list[Any]]:
        lines = [*(leg for legs in self._content.lines or () for leg in legs), *self._ways.walks.values()]
        return backdrop(self._ways.streets, projection, map(projection.place, lines))

    def _site(self, kind: str, site: Site) -> _Json:
        known: _Json = {"kind": kind, "id": site.id, "name": site.name}
        # Such an id is ours, and means nothing to a driver.
        if kind == "stop" and (is_proposed(site.id) or site.id in self._doors):
            known["id"] = ""
        if kind == "stop" and site.place in self._ways.dead_ends:
            known["deadEnd"] = True
        if kind == "stop" and self._content.problem.travel.students_cross(site.place):
            known["crossing"] = True
        if self._spots:
            known["at"] = self._spots[site.place]
        if isinstance(site, School) and site.latest is not None:
            known["window"] = [site.earliest, site.latest]
        return known

    def _bus(self, at: int, run: Itinerary) -> _Json:
        legs = self._content.lines[at] if self._content.lines else []
        directions = [[], *self._ways.directions.get(run.number, [[]] * (len(run.calls) - 1))]
        return {
            "number": run.number,
            "label": str(run.label),
            "type": run.type_id,
            "seats": run.seats,
            "students": run.students,
            "peak": run.peak,
            "distance": run.distance,
            "calls": [self._call(*pair) for pair in zip(run.calls, directions, strict=True)],
            "legs": [self._projection.steps(leg) for leg in legs] if self._projection else [],
        }

    def _call(self, call: Call, steps: list[Step]) -> _Json:
        known: _Json = {
            "site": self._positions[call.kind, call.site.id],
            "arrival": call.arrival,
            "departure": call.departure,
            "load": call.load,
            "change": call.change,
            "driving": call.driving,
            "distance": round(call.distance, 4),
            "riders": [self._rider(rider, call.site) for rider in call.riders],
        }
        if call.stays:
            known["stays"] = True
        elif steps:
            known["steps"] = [[step.text, round(step.distance, 4), step.street] for step in steps]
        return known

    def _rider(self, rider: Rider, stop: Site) -> _Json:
        known: _Json = {
            "school": self._positions["school", rider.school.id],
            "count": rider.count,
            "wheelchairs": rider.wheelchairs,
            "ride": rider.ride,
        }
        if student := rider.student:
            known["name"] = student.name or student.id
            if student.name:
                known["id"] = student.id
            if self._projection and (way := self._ways.walks.get(student.id)):
                known["way"] = self._projection.steps(way)
            known["walk"] = None if rider.walk is None else round(rider.walk, 4)
            known["home"] = self._homes.get(student.id)
        else:
            known["stop"] = stop.id
        return known


def _change(change: Change) -> list[Any]:
    def seat(own: Seat | None) -> list[Any] | None:
        return [own.stop_name, str(own.bus), own.time, own.route + 1] if own else None

    who = change.who
    return [who.id, who.title, who.school and who.school.id, change.kinds, seat(change.old), seat(change.new)]
