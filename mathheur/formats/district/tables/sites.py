"""The rows of the schools, stops, students and depots tables as records."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mathheur.formats.diagnostics import Faults, notice, quoted
from mathheur.formats.district.records import Home, door_id
from mathheur.formats.district.settings import Settings
from mathheur.formats.district.tables.coordinates import Points
from mathheur.formats.district.tables.head_counts import refuse_sums
from mathheur.formats.district.tables.references import References
from mathheur.formats.district.tables.repeated_rows import first_rows, refuse_conflicts
from mathheur.formats.district.tables.travel_table import Site
from mathheur.formats.tabular import cells
from mathheur.formats.tabular.input_table import InputTable, Values, given
from mathheur.formats.tabular.schema import folded
from mathheur.formats.tabular.units import SECONDS, length_of
from mathheur.problem.errors import fault
from mathheur.problem.model import Depot, School, Stop, id_for_school
from mathheur.problem.travel import Point

HEAD_COUNT = ("school", "students", "wheelchairs")


@dataclass(frozen=True)
class SchoolsTable:
    """A schools table that has been read. `ids` has each row's school, and `id_of` parses an id or a name."""

    table: InputTable
    ids: Values
    id_of: Callable[[str | float], str]

    def first_rows(self) -> dict[str, int]:
        return first_rows(self.ids)

    def times(self) -> dict[str, Values]:
        """The times that move with a bell. A school's first row has those that any of its rows states."""
        table = self.table.noting_in(Faults())
        times = {
            name: table.parsed(name, cells.clock) for name in ("bell", "earliest", "latest", "dismissal")
        }
        refuse_conflicts(table, self.ids, times)
        return times

    def has_unread_dismissal(self) -> bool:
        return any(time is None for time in self.times()["dismissal"][self.table.filled("dismissal")])


class Sites:
    """Turns tables into records, the schools first. `points` and `names` grow by a place for each site.

    While there are faults the records are incomplete, and serve only to find more.
    """

    def __init__(self, settings: Settings, points: Mapping[str, Points], geographic: bool) -> None:
        self._settings, self._table_points = settings, points
        self._axes = ("lon", "lat") if geographic else ("x", "y")
        self.points: list[Point] = []
        self.names: list[Site] = []
        self.crossings: set[int] = set()  # The places at which students may cross the road.
        self.dismissals: dict[str, int] = {}
        self.dismissal_faults = Faults()
        self.latest_dropoffs: dict[str, int] = {}
        self.shared_stops: set[str] = set()  # The ids of the rows of stops that several schools share.
        self._stop_names: dict[str, str] | None = None  # By id, once a table of stops is read.
        self.school_table: SchoolsTable | None = None

    def ids(self, kind: str) -> list[str]:
        return [site_id for own, site_id in self.names if own == kind]

    def schools(self, table: InputTable) -> Iterator[School]:
        times = {column: table.parsed(column, cells.clock) for column in ("bell", "earliest", "latest")}
        bell, earliest, latest = map(table.filled, times)
        table.refuse(
            np.flatnonzero(bell & (earliest | latest)), "bell", "give either bell, or earliest and latest"
        )
        if table.has("earliest") and table.has("latest"):
            table.refuse(np.flatnonzero(~bell & ~earliest), "earliest", "earliest is missing")
            table.refuse(np.flatnonzero(~bell & ~latest), "latest", "latest is missing")
        elif table.has("bell"):
            table.refuse(np.flatnonzero(~bell), "bell", "bell is missing")
        elif len(table) and not table.header.unclear & times.keys():
            table.header.lacks("bell", "bell, nor earliest and latest")
        if self._settings.bell_margin is not None and (latest & ~bell).any():
            notice(f"{table.label}: bell_margin has no effect on a school with earliest and latest")
        ids, names = table.ids(repeats=bool(table.mapping.within)), table.texts("name")
        spelled, ids = ids, self._merged(table, "school", ids, times.values())
        details = {"name": names, "group": _groups(table), "max_ride": whole_seconds(table, "max_ride")}
        self._read_dismissals(table, ids, times)
        for row, site in self._sites(table, "school", ids, {**details, **times}):
            if "bell" in site:
                site["latest"] = site["bell"]
                site["earliest"] = max(0, site["latest"] - self._settings.before_bell)
                if (margin := self._settings.bell_margin) is not None:
                    site |= {"latest": max(0, site["latest"] - margin), "unloaded_by_latest": True}
            with table.blamed(row, "latest"):
                yield School(**site)
        if table.has("id"):
            named: dict[str, set[str]] = {}
            for name, school in zip(names, ids, strict=True):
                named.setdefault(name, set()).add(school)
            known = {name: own.pop() for name, own in named.items() if name and len(own) == 1}
            known |= {school: school for school in ids if school}
            known |= {own: school for own, school in zip(spelled, ids, strict=True) if own}
            self.school_table = SchoolsTable(table, ids, References("school", known).id_of)

    def stops(self, table: InputTable, candidates: bool) -> Iterator[Stop]:
        has_head_counts = not candidates and table.has("school") and table.has("students")
        ids = table.ids(repeats=has_head_counts)
        columns = {
            "name": table.texts("name"),
            "latest": table.parsed("latest", cells.clock),
            "latest_dropoff": table.parsed("latest_dropoff", cells.clock),
            "max_ride": whole_seconds(table, "max_ride"),
            "earliest": table.parsed("earliest", cells.clock),
            # The cell as it is, until the fleet is known.
            "bus_types": table.noting_in(Faults()).parsed("bus_type", _as_one_name),
        }
        if candidates:
            for column in HEAD_COUNT:
                cause = f"beside a students table a stop is a candidate; leave {column} empty"
                table.refuse(np.flatnonzero(table.filled(column)), column, cause)
        elif has_head_counts:
            columns["school"] = self._schools_of(table)
            columns["students"] = table.numbers("students", cells.size, required=True)
            columns["wheelchairs"] = table.numbers("wheelchairs", cells.size)
            refuse_sums(table, ids, columns["students"])
        elif len(table):
            cause = "it needs the columns school and students, or a students table beside it"
            table.faults.add(fault(table.label, None, cause))
        crossing = table.parsed("crossing", cells.flag)
        if table.has_ids():
            self._stop_names = {
                each: name or "" for each, name in zip(ids, columns["name"], strict=True) if each
            }
        for row, site in self._stop_rows(table, ids, columns):
            if crossing[row]:
                self.crossings.add(site["place"])
            if (dropoff := site.pop("latest_dropoff", None)) is not None:
                self.latest_dropoffs[site["id"]] = dropoff
                if dropoff < self.dismissals.get(
                    site.get("school", ""), min(self.dismissals.values(), default=0)
                ):
                    cause = "latest_dropoff is before dismissal; write 3:30 PM or 15:30, not 3:30"
                    table.noting_in(self.dismissal_faults).refuse([row], "latest_dropoff", cause)
            if candidates or {"school", "students"} <= site.keys():
                is_shut = site.get("latest", np.inf) < site.get("earliest", 0)
                with table.blamed(row, "latest" if is_shut else "students"):
                    yield Stop(**site, max_students=self._settings.max_students)

    def _stop_rows(
        self, table: InputTable, ids: Values, columns: dict[str, Values]
    ) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each row with its values. The rows of a stop that schools share get one place, and an id each."""
        rows_of: dict[str, list[int]] = {}
        for row, stop_id in enumerate(ids):
            rows_of.setdefault(stop_id, []).append(row)
        for first, site in self._sites(table, "stop", ids, columns):
            stop_id = site["id"]
            rows = rows_of[stop_id]
            if len(rows) == 1 or "school" not in columns:
                yield first, site
                continue
            schools = columns["school"]
            own_ids = {row: id_for_school(stop_id, schools[row]) for row in rows}
            self._refuse_unshared(table, stop_id, own_ids, columns, rows_of)
            name = next((columns["name"][row] for row in rows if columns["name"][row]), stop_id)
            self.shared_stops.update(own_ids.values())
            for row in rows:
                yield row, {"id": own_ids[row], "place": site["place"], "name": name, **given(row, columns)}

    def _refuse_unshared(
        self,
        table: InputTable,
        stop_id: str,
        own_ids: Mapping[int, str],
        columns: dict[str, Values],
        taken: Collection[str],
    ) -> None:
        """Rows with one id must be one stop: at one place, for different schools, and within one cap."""
        points, first, seen = self._table_points["stops"], min(own_ids), dict[str, int]()
        for row, own_id in own_ids.items():
            already = f"id {stop_id} is already on row {table.row_numbers[seen.get(own_id, first)]}"
            if seen.setdefault(own_id, row) != row:
                table.refuse([row], "id", already)
            elif np.nan_to_num(points[row] - points[first]).any():
                table.refuse([row], "id", f"{already}, at another place; the rows of one stop must agree")
            elif own_id in taken:
                table.refuse([row], "id", f"this row's stop would be {own_id}, which is another stop's id")
        students, cap = sum(columns["students"][row] or 0 for row in own_ids), self._settings.max_students
        if cap is not None and students > cap:
            table.refuse([first], "students", f"stop {stop_id}: it has more students than its cap of {cap}")

    def homes(self, table: InputTable) -> Iterator[Home]:
        ids, schools = table.ids(), self._schools_of(table)
        fetched = table.parsed("door_to_door", cells.flag)
        # Those who are fetched do not walk, whatever their cell says.
        limits = table.only(~fetched.astype(bool), "max_walk").numbers("max_walk", cells.amount)
        columns = {
            "wheelchair": table.parsed("wheelchair", cells.flag),
            "name": table.texts("name"),
            "address": table.texts("address"),
            "max_ride": whole_seconds(table, "max_ride"),
            "stop": self._given_stops(table),
        }
        has_stop = columns["stop"].astype(bool)
        cause = "a door-to-door student boards at home; leave stop empty, or set door_to_door to no"
        table.refuse(np.flatnonzero(fetched.astype(bool) & has_stop), "stop", cause)
        if self._settings.max_walk is None and "max_walk" not in table.header.unclear:
            rows = np.flatnonzero(~fetched.astype(bool) & ~has_stop & ~table.filled("max_walk"))
            cause = "max_walk is missing; give it here, or for everyone in the settings"
            table.refuse(rows if table.has("max_walk") else rows[:1], "max_walk", cause)
        stops = set(self.ids("stop"))
        table.refuse(
            [row for row, student in enumerate(ids) if fetched[row] and door_id(student) in stops],
            "id",
            lambda row: f"the student's own stop would be {door_id(ids[row])}, which is another stop's id",
        )
        settings = self._settings
        usual = (settings.max_walk or 0.0) * length_of(settings.walk_unit, settings.unit)
        step = length_of(table.header.units.get("max_walk", settings.walk_unit), settings.unit)
        crossing = table.parsed("crossing", cells.flag).astype(bool)
        if (crossing & ~fetched.astype(bool)).any():
            notice(f"{table.label}: crossing is for door-to-door students; for others, set it on the stop")
        families = table.texts("family")
        for row, (east, north) in enumerate(self._table_points["students"].tolist()):
            door = self._place("student", ids[row], (east, north)) if fetched[row] and ids[row] else None
            if door is not None and crossing[row]:
                self.crossings.add(door)
            limit = usual if limits[row] is None else step * limits[row]
            yield Home(
                id=ids[row],
                school=schools[row],
                point=(east, north),
                family=families[row] or f"home at {east} {north}",
                max_walk=0.0 if fetched[row] else limit,
                door=door,
                **given(row, columns),
            )

    def depots(self, table: InputTable) -> Iterator[Depot]:
        ids = table.ids(repeats=bool(table.mapping.within))
        columns = {"name": table.texts("name"), "parking": table.numbers("parking", cells.size)}
        ids = self._merged(table, "depot", ids, ())
        for _, site in self._sites(table, "depot", ids, columns):
            yield Depot(**site)

    def _merged(self, table: InputTable, kind: str, ids: Values, details: Iterable[Values]) -> Values:
        """Repeated ids that differ only in case or spacing become one, if their place and `details` agree."""
        points, details = self._table_points[f"{kind}s"], list(details)
        spellings: dict[str, dict[object, str]] = {}
        meant = {}
        for site_id, row in first_rows(ids).items():
            facts = (*points[row].tolist(), *(each[row] for each in details)) if table.mapping.within else row
            meant[site_id] = spellings.setdefault(folded(site_id), {}).setdefault(facts, site_id)
        for alike in spellings.values():
            if len(alike) > 1:
                both = " and ".join(map(quoted, alike.values()))
                notice(f"{table.label}: {both} are read as different {kind}s, though their ids look alike")
        return np.array([meant.get(each) for each in ids], object)

    def _sites(
        self, table: InputTable, kind: str, ids: Values, columns: dict[str, Values]
    ) -> Iterator[tuple[int, dict[str, Any]]]:
        """The first row of each id, with its values and a new place."""
        points = self._table_points[f"{kind}s"]
        if table.mapping.within:
            axes = np.where(np.isnan(points), np.array(None), points).T
            refuse_conflicts(table, ids, columns | dict(zip(self._axes, axes, strict=True)))
        for site_id, row in first_rows(ids).items():
            east, north = points[row].tolist()
            yield (
                row,
                {"id": site_id, "place": self._place(kind, site_id, (east, north)), **given(row, columns)},
            )

    def _place(self, kind: str, site_id: str, point: Point) -> int:
        self.points.append(point)
        self.names.append((kind, site_id))
        return len(self.points) - 1

    def _read_dismissals(self, table: InputTable, ids: Values, times: Mapping[str, Values]) -> None:
        """Their faults are kept apart, since a morning can be planned without them."""
        table = table.noting_in(self.dismissal_faults)
        dismissals = table.parsed("dismissal", cells.clock)
        if table.mapping.within:
            refuse_conflicts(table, ids, {"dismissal": dismissals})
        rows = {school: row for school, row in first_rows(ids).items() if dismissals[row] is not None}
        early = [
            row
            for row in rows.values()
            if dismissals[row] < (times["bell"][row] or times["latest"][row] or 0)
        ]
        table.refuse(
            early, "dismissal", "dismissal is before school starts; write 2:30 PM or 14:30, not 2:30"
        )
        self.dismissals = {school: dismissals[row] for school, row in rows.items()}

    def _given_stops(self, table: InputTable) -> Values:
        """A cell holds a stop's id or its unique name. Without a table of stops the column stays unread."""
        if (names := self._stop_names) is None:
            return np.full(len(table), None)
        stops = References("stop", {stop_id: stop_id for stop_id in names}, names)

        def stop_of(cell: str | float) -> str:
            if len(found := stops.matches(text := str(cell))) > 1:
                raise ValueError(f"{quoted(text)} could be any of {', '.join(sorted(found))}; write the id")
            return stops.id_of(cell)

        return table.parsed("stop", stop_of)

    def _schools_of(self, table: InputTable) -> Values:
        if (schools := self.school_table) is None:
            return table.texts("school", required=True)
        # Where the schools are on these same rows, an empty cell is reported once, as theirs.
        return table.parsed("school", schools.id_of, required=not schools.table.mapping.within)


def _as_one_name(cell: str | float) -> frozenset[str]:
    return frozenset([str(cell)])


def _groups(table: InputTable) -> Values:
    """Names that differ only in case or spacing are one group."""
    spellings: dict[str, str] = {}
    groups = table.parsed("group", lambda cell: spellings.setdefault(folded(str(cell)), str(cell)))
    if len(spellings) == 1:
        notice(f"{table.label}: one group keeps nobody apart, as a school with no group rides with any")
    return groups


def whole_seconds(table: InputTable, column: str) -> Values:
    """Whole seconds, from the unit that the header names."""
    step = SECONDS[table.header.units.get(column, "seconds")]
    values = table.numbers(column, cells.size if step == 1 else cells.amount)
    return np.array([None if value is None else round(step * value) for value in values], object)
