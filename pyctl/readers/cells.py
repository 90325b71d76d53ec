"""Numbers from cells that hold more or other than a number: a unit, a switch's state, or a word for a missing value."""

import re
from dataclasses import replace

import numpy as np

from pyctl import units
from pyctl.readers.grid import Grid
from pyctl.readers.headers import is_amount, unit_of
from pyctl.readers.messages import Account, fault, quoted
from pyctl.readers.numbers import is_missing

_STATES = {"on": "1", "off": "0", "true": "1", "false": "0"}
_NOT_MISSING = re.compile(
    r"on|off|true|false|yes|no|aus|ein|av|på|uit|aan|open|closed|zero|[-+]?inf(inity)?|∞"
)
_OF_NUMBERS = "0123456789+-−.,'’ \xa0\u202f"
_MOST_WORDS = 4


def is_state(cell: str) -> bool:
    return cell.lower() in _STATES


def read_cells(
    grid: Grid, index: int, decimal: str | None, account: Account
) -> tuple[np.ndarray, str | None]:
    """A column's numbers, with NaN where one is missing, and the unit that its cells give."""
    header, cells = grid.headers[index], grid.cells[index]
    rests = np.strings.strip(cells, _OF_NUMBERS)
    if not (filled := rests != "").any():
        return grid.numbers(index, decimal, account), None
    cells, texts = cells.copy(), list(dict.fromkeys(rests[filled].tolist()))
    words, with_units = [], {}
    is_switch = all(is_state(cell) or cell in "01" for cell in grid.sample(index))
    for text in texts[: 4 * _MOST_WORDS]:
        rows = np.flatnonzero(rests == text)
        alone = rows[np.strings.strip(cells[rows], ".") == text]
        if is_switch and is_state(text):
            cells[alone] = _STATES[text.lower()]
        elif len(alone) == len(rows) and not (is_missing(text) or _NOT_MISSING.fullmatch(text.lower())):
            words += [rows] if len(text) <= 40 and not re.search(r"\d", text) else []
        elif is_amount(cells[rows[0]]):
            with_units[
                cells[rows[0]].lstrip(_OF_NUMBERS) if cells[rows[0]].startswith(tuple(_OF_NUMBERS)) else text
            ] = rows
    if len(words) <= _MOST_WORDS:
        for rows in words:
            account.notes.append(
                f"{quoted(cells[rows[0]])} in column {quoted(header.name)}, first at line {grid.lines[rows[0]]}, "
                "was taken as a missing value."
            )
            cells[rows] = ""
    for text, rows in with_units.items():
        cells[rows] = np.strings.strip(np.strings.replace(cells[rows], text, ""))
    plain = replace(grid, cells=[cells if at == index else other for at, other in enumerate(grid.cells)])
    values = plain.numbers(index, decimal, account)
    return (values, None) if not with_units else _in_one_unit(values, with_units, grid, index)


def _in_one_unit(
    values: np.ndarray, rows_by_unit: dict[str, np.ndarray], grid: Grid, index: int
) -> tuple[np.ndarray, str | None]:
    """In the header's unit, or else in that of the first cell. Dashboards write 950 W above 1.2 kW."""
    header, first = grid.headers[index], next(iter(rows_by_unit))
    is_price = (
        header.unit and units.currency_of(header.unit) and units.currency_of(header.unit) == unit_of(first)
    )
    wanted = header.unit or unit_of(first)
    is_bare = np.nan_to_num(values) != 0
    for text, rows in rows_by_unit.items():
        is_bare[rows], unit = False, unit_of(text)
        if unit and wanted and units.compatible(unit, wanted):
            values[rows] = units.convert(values[rows], unit, wanted)
        elif text != first or (unit and not is_price):
            raise fault(
                grid.lines[rows[0]],
                f"{quoted(grid.cells[index][rows[0]])} is not in {wanted or first}, as the rest of column "
                f"{quoted(header.name)} is. Keep one quantity in a column.",
            )
    if is_bare.any() and not header.unit:
        row = is_bare.argmax()
        raise fault(
            grid.lines[row],
            f"{quoted(grid.cells[index][row])} has no unit, as others in its column have. Add it.",
        )
    return values, wanted
