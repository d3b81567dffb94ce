"""Sites whose details are repeated on many rows of a table."""

from collections.abc import Collection, Mapping

from mathheur.formats.diagnostics import quoted
from mathheur.formats.tabular.input_table import InputTable, Values


def first_rows(ids: Collection[str | None]) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, site_id in enumerate(ids):
        if site_id is not None:
            rows.setdefault(site_id, row)
    return rows


def refuse_conflicts(table: InputTable, ids: Values, columns: Mapping[str, Values]) -> None:
    """Details that are repeated on many rows must agree. An optional one may be on just some."""
    for column, values in columns.items():
        stated = first_rows(
            [None if value is None else each for each, value in zip(ids, values, strict=True)]
        )
        rows = [
            row
            for row, each in enumerate(ids)
            if each and values[row] not in (None, values[stated.get(each, row)])
        ]

        def conflict(row: int, column: str = column, stated: dict[str, int] = stated) -> str:
            first = table.row_numbers[stated[ids[row]]]
            return f"{column} of {quoted(ids[row])} differs from that on row {first}"

        table.refuse(rows, column, conflict)
        for site_id, row in first_rows(ids).items():
            values[row] = values[stated.get(site_id, row)]
