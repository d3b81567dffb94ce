"""Head counts in a stops table that must be slips: sums of other rows, and thousands of busloads."""

from collections.abc import Sequence

import numpy as np

from mathheur.formats.diagnostics import Faults, quoted
from mathheur.formats.tabular import cells
from mathheur.formats.tabular.input_table import InputTable, Values, names_a_sum
from mathheur.problem.model import BusType

# The most busloads at one stop, and the most that all stops together add by being split.
MOST_BUSLOADS, MOST_ADDED_BUSLOADS = 1_000, 10_000


def refuse_crowds(table: InputTable, fleet: Sequence[BusType]) -> None:
    """A head count of thousands of busloads is a slip, and splitting its stop would fill the memory."""
    buses = [bus for bus in fleet if bus.count != 0]
    for column, room in (("students", "capacity"), ("wheelchairs", "wheelchair_places")):
        most = max((min(bus.capacity, getattr(bus, room)) for bus in buses), default=0)
        if not (most and len(table)):
            continue
        counts = np.nan_to_num(table.noting_in(Faults()).numbers(column, cells.size).astype(np.float64))
        loads = np.ceil(counts / most)
        rows, limit = np.flatnonzero(loads > MOST_BUSLOADS), f"a stop is limited to {MOST_BUSLOADS:,}"
        if not len(rows) and np.maximum(loads - 1, 0).sum() > MOST_ADDED_BUSLOADS:
            rows = np.array([loads.argmax()])
            limit = f"all stops together are limited to {MOST_ADDED_BUSLOADS:,} beyond their first"
        causes = {
            int(row): f"{counts[row]:,.0f} {column} are {loads[row]:,.0f} busloads, and {limit}"
            for row in rows
        }
        table.refuse(rows, column, causes.__getitem__)


def refuse_sums(table: InputTable, ids: Values, students: Values) -> None:
    """A sum covers all rows above it, or those since the last sum."""
    rows, total, subtotal = [], 0, 0
    for row, count in enumerate(students):
        if count and count in (total, subtotal) and row > 1 and names_a_sum(ids[row]):
            rows.append(row)
            subtotal = 0
        else:
            total, subtotal = total + (count or 0), subtotal + (count or 0)
    table.refuse(
        rows, "id", lambda row: f"{quoted(ids[row])} looks like a sum of the rows above; remove the row"
    )
