"""From a path to a table: recognises the format by its content, and runs the stages in order."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pyctl.errors import InputError, suggestion
from pyctl.readers import limits, weather
from pyctl.readers.delimited import delimited_rows
from pyctl.readers.grid import Grid
from pyctl.readers.headers import find_column
from pyctl.readers.layout import find_table
from pyctl.readers.messages import Account, counted, printable, quoted, setting
from pyctl.readers.modelica import is_modelica_table, modelica_grid, modelica_times
from pyctl.readers.numbers import is_missing, is_number
from pyctl.readers.repair import repair
from pyctl.readers.sheets import html_rows, is_markup, workbook_rows
from pyctl.readers.stamps import is_date
from pyctl.readers.table import Column, ReadOptions, Table
from pyctl.readers.text import TextFile
from pyctl.readers.time_columns import TimeColumns, find_time_columns
from pyctl.readers.timeline import Timeline
from pyctl.readers.times import read_times
from pyctl.readers.values import choose_columns, read_values, unit_stated
from pyctl.settings import located

_NO_OPTIONS = ReadOptions()
_MOST_FOOTER_ROWS = 20


def read_table(
    path: Path,
    columns: Sequence[str] = (),
    options: ReadOptions = _NO_OPTIONS,
    *,
    default_zone: str | None = None,
) -> Table:
    """Reads these columns of a file of time series, or all its numeric ones.

    `default_zone` applies only where neither the file nor the options give a zone.
    Whatever could be read in two ways raises an `InputError` that says how to settle it.
    """
    account = Account()
    with located(path):
        try:
            grid, timeline = _load(path, options, default_zone, account)
        except OSError as error:
            raise InputError(f"the file cannot be read: {error.strerror}. Check the path.") from error
        chosen = choose_columns(grid, columns, timeline.columns)
        values = {name: read_values(grid, index, options, account) for name, index in chosen.items()}
        headers = {name: grid.headers[index] for name, index in chosen.items()}
        if not columns:
            # Weather files keep every field of their format, measured or not.
            patchy = [n for n, h in headers.items() if h.missing is not None and np.isnan(values[n]).any()]
            if patchy and len(patchy) < len(values):
                account.facts["incomplete"] = f"{', '.join(patchy)} (read only when asked for)"
                values = {name: numbers for name, numbers in values.items() if name not in patchy}
        units = {name: unit_stated(grid, chosen[name], account) for name in values}
        lines = grid.lines
        del grid  # the cells take most of the memory
        edges, values = repair(timeline, lines, values, options, account)
    read = {
        name: Column(numbers, units[name], headers[name].instantaneous) for name, numbers in values.items()
    }
    notes = tuple(account.notes)
    return Table(path, edges, timeline.axis, read, timeline.utc_offset, timeline.at_end, notes, account.facts)


def _load(
    path: Path, options: ReadOptions, default_zone: str | None, account: Account
) -> tuple[Grid, Timeline]:
    if not path.is_file():
        cause = "this is not a regular file" if path.exists() else "there is no such file"
        raise InputError(f"{cause}. Check the path.")
    size = path.stat().st_size
    limits.check(size, limits.BYTES, "bytes")
    with path.open("rb") as stream:
        is_zip = stream.read(4) == b"PK\3\4"

    if is_zip:
        source = workbook_rows(path, options.sheet, account)
    elif is_markup(file := TextFile(path)):
        limits.check(size, limits.MARKUP_BYTES, "bytes of HTML")
        source = html_rows(file, account)
    elif is_modelica_table(file):
        grid = modelica_grid(file, options.sheet, account)
        if weather.is_mos_weather(grid):
            return weather.read_mos_weather(grid, account)
        account.facts["time"] = "the first column, in s"
        # Two rows of one time are how such a table makes a step.
        return grid, Timeline(
            modelica_times(grid), "seconds", frozenset([0]), complete=True, duplicates="last"
        )
    else:
        source = delimited_rows(file, options, account)
        if weather.is_epw(file.head):
            return weather.read_epw(source, account)

    grid = find_table(source, account)
    if weather.is_tmy3(grid):
        return weather.read_tmy3(grid, account)
    if options.where is not None:
        grid = _rows_where(grid, options.where)
    time = find_time_columns(grid, options.time_column)
    is_unnamed = time.number is not None and not grid.headers[time.number].text
    if is_unnamed and options.step and not options.time_column:
        time = TimeColumns()  # only its place suggested that the column is the time
    if time.all:
        grid = _timed_rows(grid, time.all[0], account)
    return grid, read_times(grid, time, options, default_zone, account)


def _rows_where(grid: Grid, condition: str) -> Grid:
    name, equals, text = (part.strip() for part in condition.partition("="))
    if not equals:
        raise InputError(f"{quoted(condition)} picks no rows. Write it like {setting('where', 'area=DK1')}.")
    index = find_column(name, grid.headers)
    picked = np.strings.lower(grid.cells[index]) == printable(text).lower()
    if not picked.any():
        known = dict.fromkeys(map(printable, grid.cells[index][:1000].tolist()))
        raise InputError(f"no row has {quoted(text)} in column {quoted(name)}. {suggestion(text, known)}")
    return grid.take(picked)


def _timed_rows(grid: Grid, time: int, account: Account) -> Grid:
    """Without a row of dashes above the data, and without the totals and remarks below it."""
    cells = grid.cells[time]
    end = len(cells)
    while end > max(1, len(cells) - _MOST_FOOTER_ROWS) and _is_label(cells[end - 1]):
        end -= 1
    if end < len(cells):
        account.notes.append(
            f"Left out {counted(len(cells) - end, 'row')} without a time below the data, "
            f"from line {grid.lines[end]}."
        )
    dashes = end > 1 and all(is_missing(column[0]) for column in grid.cells)
    return grid.take(slice(int(dashes), end))


def _is_label(cell: str) -> bool:
    return not (cell[:1].isdigit() or is_date(cell) or is_number(cell))
