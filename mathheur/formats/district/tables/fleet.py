"""A fleet: one bus type a row, or one bus a row."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mathheur.formats.diagnostics import Faults, notice, quoted
from mathheur.formats.district.schemas import BUS, BUS_TYPES
from mathheur.formats.tabular import cells
from mathheur.formats.tabular.header import TableMap
from mathheur.formats.tabular.input_table import InputTable, Values, given, names_a_sum
from mathheur.formats.tabular.schema import compact, folded
from mathheur.formats.tabular.sheet import MOST_ROWS, Sheet, text_sheet
from mathheur.formats.tabular.units import length_of
from mathheur.formats.tabular.unread import is_ignored, note_unread
from mathheur.formats.tabular.workbooks import workbook
from mathheur.formats.text.files import WESTERN_IF_PLAUSIBLE
from mathheur.problem.errors import fault
from mathheur.problem.model import BusType, Direction

_NUMBERS = {
    "count": cells.size,
    "fixed_cost": cells.money,
    "cost_per_distance": cells.money,
    "wheelchair_places": cells.size,
    "seats_per_wheelchair": cells.size,
}
# The header of a column that tells one bus from another.
_ONE_BUS = re.compile(
    f"({BUS}|fleet|unit|asset)?(id|no|nr|num|number)|{BUS}(name)?|unit|vin|driver(name)?"
    "|(licen[cs]e|number)?plate(no|number)?|reg(istration)?(no|number)?"
)
_AS_BUSES = "if each row is one bus, set one_row_a_bus = true under [tables.fleet] in a district's settings"


_SHIFT_COLUMNS = {"am": ("earliest", "latest"), "pm": ("pm_earliest", "pm_latest")}
_FIRST_AFTERNOON_TIME = 9 * 3600


class Fleet(NamedTuple):
    """The bus types, and the ids of those that each name in the table stands for."""

    types: list[BusType]
    ids: dict[str, list[str]]


class _Row(NamedTuple):
    """`hours` has both shifts, so that a list of buses makes the same types for both halves of the day."""

    bus: BusType
    number: str | None
    hours: tuple[int | None, ...]


def read_fleet(path: Path, depots: Collection[str], unit: str) -> list[BusType]:
    """The bus types in a file. Each may be based at one of `depots`. Distances are in `unit`."""
    faults = Faults()
    table = InputTable(fleet_sheet(path), BUS_TYPES, TableMap(), faults)
    fleet = bus_types(table, depots, unit).types
    table.note_unread(settings=False)
    faults.raise_if_any()
    return fleet


def fleet_sheet(path: Path, code_page: str = WESTERN_IF_PLAUSIBLE, ignore: Collection[str] = ()) -> Sheet:
    """A fleet file's table. A workbook's other tables get a notice, unless they are in `ignore`."""
    if path.suffix.lower() in workbook.SUFFIXES + workbook.OTHER_SUFFIXES:
        book = workbook.Workbook(path)
        chosen = book.choose(None, "fleet")
        others = [name for name in book.names if name != chosen and not is_ignored(name, ignore)]
        remedy = f"The fleet is the sheet {quoted(chosen)}"
        note_unread(str(path), "sheet", list(filter(book.is_table, others)), (), remedy)
        return book.sheet(chosen, MOST_ROWS)
    return text_sheet(path, code_page, MOST_ROWS)


def lists_buses(titles: Collection[str]) -> bool:
    """Whether headers name single buses, and no count."""
    counts = {"count", *map(compact, BUS_TYPES.spellings["count"].split())}
    counted = any(compact(title) in counts or BUS_TYPES.phrase("count", title) for title in titles)
    return not counted and any(_ONE_BUS.fullmatch(compact(title)) for title in titles)


def bus_types(
    table: InputTable,
    depots: Collection[str] | None,
    unit: str,
    direction: Direction = "am",
    at_stops: Collection[str] = (),
) -> Fleet:
    """`depots` is None where their table could not be read. Costs of distance are converted to `unit`.

    `at_stops` are the folded names that stops ask for, which may be those of single buses.
    """
    if not len(table):
        table.faults.add(fault(table.label, None, "there is no bus type below the header"))
    by_bus = table.mapping.one_row_a_bus
    names = {"type": table.ids("type", repeats=by_bus, hint=f"; {_AS_BUSES}")}
    if by_bus:
        names["id"] = table.ids()
        if table.has("count"):
            table.header.fault("a fleet with one row a bus has no count; ignore the column")
    capacities = table.numbers("capacity", cells.size, required=True)
    optional = {name: table.numbers(name, parse) for name, parse in _NUMBERS.items()}
    if per := table.header.units.get("cost_per_distance"):
        rates = optional["cost_per_distance"]
        rates[:] = [rate and rate / length_of(per, unit) for rate in rates]
    _refuse_sums(table, names, capacities, optional["count"])
    _check_chair_seats(table, optional["seats_per_wheelchair"], optional["wheelchair_places"])
    optional["depot"] = _homes(table, depots)
    shifts, rows = _shifts(table), []
    optional |= shifts[direction]
    for row, capacity in enumerate(capacities):
        if capacity is not None:
            with table.blamed(row, "capacity"):
                bus = BusType(id=names["type"][row] or "bus", capacity=capacity, **given(row, optional))
                # The numbers of rows are not the district's own.
                number = names["id"][row] if by_bus and not table.mapping.numbered else None
                hours = tuple(times[row] for shift in shifts.values() for times in shift.values())
                rows.append(_Row(bus, number, hours))
    fleet = [row.bus for row in rows]
    ids = {name: [name] for name in names["type"] if name}
    if by_bus:
        grouped = _grouped(rows, at_stops)
        return Fleet(grouped.types, ids | grouped.ids)
    if all(bus.count in (0, 1) for bus in fleet) and _are_numbered(fleet):
        return Fleet([replace(bus, buses=(bus.id,)) for bus in fleet], ids)
    if not table.has("count") and (lists_buses(table.unread()) or _are_numbered(fleet)):
        notice(
            f"{table.label}: this looks like a list of buses, but each row is read as a type with any number "
            f"of buses. Add a count column, or {_AS_BUSES}"
        )
    return Fleet(fleet, ids)


def _shifts(table: InputTable) -> dict[str, dict[str, Values]]:
    """`earliest` and `latest` by direction. Without columns of its own, the afternoon has the same."""
    shifts, advice = {}, "write 2:30 PM or 14:30, not 2:30"
    for direction, columns in _SHIFT_COLUMNS.items():
        starts, ends = (table.parsed(column, cells.clock) for column in columns)
        for column, times in zip(columns, (starts, ends), strict=True):
            if direction == "pm":
                early = [row for row, at in enumerate(times) if at is not None and at < _FIRST_AFTERNOON_TIME]
                table.refuse(early, column, f"{column} is early in the morning; {advice}")
                times[early] = None
        short = [row for row, end in enumerate(ends) if end is not None and end < (starts[row] or 0)]
        table.refuse(short, columns[1], f"the shift ends before it starts; {advice}")
        ends[short] = None
        shifts[direction] = {"earliest": starts, "latest": ends}
    return shifts if any(map(table.has, _SHIFT_COLUMNS["pm"])) else shifts | {"pm": shifts["am"]}


def _homes(table: InputTable, depots: Collection[str] | None) -> Values:
    homes = table.texts("depot")
    if depots is None:
        return homes
    alike = Counter(map(folded, depots))
    spelled = {folded(depot): depot for depot in depots if alike[folded(depot)] == 1}
    homes[:] = [home and spelled.get(folded(home), home) for home in homes]
    stray = [row for row, depot in enumerate(homes) if depot and depot not in depots]
    if stray and "depot" in table.header.guessed:
        table.drop("depot")
        return table.texts("depot")
    known = f"the problem has {', '.join(map(quoted, depots))}" if depots else "the routes are open"
    table.refuse(stray, "depot", lambda row: f"there is no depot {quoted(homes[row])}; {known}")
    return homes


def _check_chair_seats(table: InputTable, seats: Values, places: Values) -> None:
    """A 0 is common on a bus that takes no wheelchair, and there it means nothing."""
    zeros = [row for row, each in enumerate(seats) if each == 0]
    cause = "seats_per_wheelchair must be at least 1, as capacity counts the students in wheelchairs too"
    table.refuse([row for row in zeros if places[row]], "seats_per_wheelchair", cause)
    seats[zeros] = None


def _are_numbered(fleet: list[BusType]) -> bool:
    """Whether types are called 101 and 102, or Bus 1 and Bus 2, and not after their seats."""
    numbers = [re.fullmatch(rf"{BUS}\W*(\d+)|(\d{{3,}})", folded(bus.id)) for bus in fleet]
    return len(fleet) > 1 and all(
        number and (number[2] or number[3]) != str(bus.capacity)
        for number, bus in zip(numbers, fleet, strict=True)
    )


def _refuse_sums(table: InputTable, names: dict[str, Values], capacities: Values, counts: Values) -> None:
    """A sum shows by its name and by its numbers. One of the two alone may be chance, and gets a notice."""
    seats = buses = all_seats = 0
    for row, (capacity, count) in enumerate(zip(capacities, counts, strict=True)):
        column = next((key for key, own in names.items() if names_a_sum(own[row])), None)
        adds_up = capacity in (seats, all_seats), count == buses
        if row and column and any(adds_up):
            name = quoted(names[column][row])
            table.refuse([row], column, f"{name} looks like a sum of the rows above; remove the row")
        elif (row and column) or (1 < row == len(table) - 1 and all(adds_up)):
            notice(
                f"{table.where(row, None)}: this row is read as buses. If it is a sum of others, remove it"
            )
        seats, buses = seats + (capacity or 0), buses + (count or 0)
        all_seats += (capacity or 0) * (1 if count is None else count)


def _grouped(rows: list[_Row], at_stops: Collection[str]) -> Fleet:
    """Equal buses make a type, but one whose number is `at_stops` is its own.

    Types of one name are told apart by depot, then seats, then a number.
    """
    namesakes: dict[str, dict[_Row, list[str | None]]] = {}
    for row in rows:
        kind = row if row.number and folded(row.number) in at_stops else row._replace(number=None)
        namesakes.setdefault(row.bus.id, {}).setdefault(kind, []).append(row.number)
    fleet: dict[str, BusType] = {}
    ids: dict[str, list[str]] = {}
    for name, kinds in namesakes.items():
        differing = [key for key in ("depot", "capacity") if len({getattr(k.bus, key) for k in kinds}) > 1]
        for (bus, alone, _), numbers in kinds.items():
            marks = [alone] if alone else [str(getattr(bus, key) or "any") for key in differing]
            type_id = stem = "-".join([name, *marks])
            number = 1
            while type_id in fleet:
                number += 1
                type_id = f"{stem}-{number}"
            fleet[type_id] = replace(bus, id=type_id, count=len(numbers), buses=tuple(filter(None, numbers)))
            ids.setdefault(name, []).append(type_id)
            if alone and alone not in namesakes:
                ids[alone] = [type_id]
    return Fleet(list(fleet.values()), ids | {each: [each] for each in fleet if each not in ids})
