"""A fleet as a CSV file, one bus type a row."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from mathheur.formats.named_table import read_records, refuse_total
from mathheur.formats.table import Record, blamed_on, require_new_id
from mathheur.formats.text import fault, quoted
from mathheur.problem.model import BusType

_OPTIONAL = {
    "count": Record.whole,
    "fixed_cost": Record.number,
    "cost_per_distance": Record.number,
    "depot": Record.text,
    "wheelchair_places": Record.whole,
}


def read_fleet(path: Path, depots: Collection[str]) -> list[BusType]:
    """The bus types in a file. Each may be based at one of `depots`."""
    records = read_records(path, "a fleet", ("type", "capacity"), list(_OPTIONAL))
    first_rows: dict[str, int] = {}
    fleet = [_bus_type(record, depots, first_rows) for record in records]
    if not fleet:
        raise fault(path, None, "there is no bus type below the header")
    return fleet


def _bus_type(record: Record, depots: Collection[str], first_rows: dict[str, int]) -> BusType:
    type_id, capacity = require_new_id(record, "type", first_rows), record.whole("capacity")
    refuse_total(record, "type", "a bus type")
    given: dict[str, Any] = {name: read(record, name) for name, read in _OPTIONAL.items() if record.has(name)}
    if "depot" in given and given["depot"] not in depots:
        known = f"the problem has {', '.join(map(quoted, depots))}" if depots else "the routes are open"
        raise record.row.fault(f"there is no depot {quoted(given['depot'])}; {known}")
    with blamed_on(record.row):
        return BusType(id=type_id, capacity=capacity, **given)
