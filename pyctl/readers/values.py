"""Picks the columns of values, and reads their numbers and units."""

import re
from collections.abc import Sequence

import numpy as np

from pyctl.errors import InputError
from pyctl.readers.grid import Grid
from pyctl.readers.headers import Header, find_column, is_amount, unit_of
from pyctl.readers.messages import Account, quoted, setting
from pyctl.readers.numbers import is_number
from pyctl.readers.table import ReadOptions
from pyctl.units import CURRENCIES

_MISSING_CODES = (-99.9, -999, -999.9, -9999, -9999.9, -9900, -99999, -32768, 9999, 9999.9, 99999, 999999)
_UNIT_IN_TITLE = re.compile(r"(?:\bin |[\[(]|[Uu]nits?: ?)([A-Za-z€]{1,3}/[kM]Wh|[kMG]Wh?)\b")


def choose_columns(grid: Grid, names: Sequence[str], of_time: frozenset[int]) -> dict[str, int]:
    """The index of each column that was asked for, or of each that holds a quantity."""
    if names:
        return {name: find_column(name, grid.headers) for name in names}
    chosen = {
        header.name: index
        for index, header in enumerate(grid.headers)
        if index not in of_time
        and header.name.lower() not in ("id", "#")
        and _holds_numbers(grid.sample(index))
    }
    if not chosen:
        raise InputError(
            "no column besides the time holds numbers. Write plain numbers, with units in the header."
        )
    return chosen


def _holds_numbers(cells: list[str]) -> bool:
    """Numbers with units count too: they are better refused than passed over."""
    return 2 * sum(is_number(cell) or is_amount(cell) for cell in cells) >= len(cells) > 0


def read_values(grid: Grid, index: int, options: ReadOptions, account: Account) -> np.ndarray:
    """A column's numbers, with NaN where one is missing."""
    header = grid.headers[index]
    values = grid.numbers(index, options.decimal, account)
    if header.missing is not None:
        values[values <= header.missing if header.missing < 0 else values >= header.missing] = np.nan
    if options.missing is not None:
        values[values == options.missing] = np.nan
    elif header.missing is None:
        _warn_of_codes(values, grid.lines, header, account)
    return values


def _warn_of_codes(values: np.ndarray, lines: np.ndarray, header: Header, account: Account) -> None:
    suspect = np.isin(values, _MISSING_CODES) | (np.abs(values) >= 1e20)
    if suspect.any():
        row = suspect.argmax()
        if not (values[~suspect] / values[row] > 0.5).any():
            code = f"{values[row]:g}"
            account.notes.append(
                f"{code} in column {quoted(header.name)}, at line {lines[row]}, was read as a value. "
                f"If it marks a missing one, set {setting('missing', float(code))}."
            )


def unit_stated(grid: Grid, index: int, account: Account) -> str | None:
    """The unit in the column's header, or in a title such as 'Prices in EUR/MWh'."""
    header = grid.headers[index]
    if header.unknown_unit:
        account.notes.append(
            f"{quoted(header.unknown_unit)} in the header of {quoted(header.name)} is not a known unit, "
            "so the column has none."
        )
        return None
    is_nord_pool = {"delivery", "start"} <= grid.headers[0].words
    if is_nord_pool and header.unit in CURRENCIES and "price" in header.words:
        account.facts["unit"] = "prices are per MWh, which Nord Pool's headers leave out"
        return f"{header.unit}/MWh"
    if header.unit or header.missing is not None or any(other.unit for other in grid.headers):
        return header.unit
    spelled = _UNIT_IN_TITLE.findall(" ".join(grid.titles))
    units = set(map(unit_of, spelled))
    if len(units) != 1:
        return None
    account.facts["unit"] = f"{spelled[0]}, from the title"
    return units.pop()
