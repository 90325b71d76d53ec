"""Rows from spreadsheets: xlsx workbooks, and the HTML tables that Nord Pool saves as .xls."""

import re
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

from pyctl.errors import InputError, suggestion
from pyctl.readers import limits
from pyctl.readers.grid import Row, Source
from pyctl.readers.messages import Account, printable, quoted, setting
from pyctl.readers.numbers import is_number
from pyctl.readers.text import TextFile

_SHEET_ROWS = 1_048_576


def choose_sheet(names: list[str], wanted: str | None, noun: str) -> str:
    if wanted is not None:
        for name in names:
            if name.casefold() == wanted.casefold():
                return name
        raise InputError(f"there is no {noun} {quoted(wanted)}. {suggestion(wanted, map(printable, names))}")
    if not names:
        raise InputError(f"the file has no {noun} of numbers. Export it again.")
    if len(names) > 1:
        raise InputError(
            f"the file has several {noun}s: {', '.join(map(quoted, names[:12]))}. "
            f"Choose one, as in {setting('sheet', printable(names[0]))}."
        )
    return names[0]


def workbook_rows(path: Path, sheet: str | None, account: Account) -> Source:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
        limits.check(unpacked, limits.MARKUP_BYTES, "bytes once unpacked")
        # Given a path, openpyxl would judge the file by its extension.
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            names = [page.title for page in book.worksheets if sheet is not None or _holds_data(page)]
            name = choose_sheet(names, sheet, "sheet")
            rows = _sheet_rows(book[name], _SHEET_ROWS)
    except InputError:
        raise
    except Exception as error:  # openpyxl and the XML and zip readers under it raise many kinds
        raise InputError(
            "the file is an archive or a damaged workbook. Unpack it, or save it again as xlsx or CSV."
        ) from error
    account.facts["format"] = f"xlsx workbook, sheet {quoted(name)}"
    return Source(iter(rows), len(rows))


def _holds_data(sheet: Any) -> bool:
    visible = sheet.sheet_state == "visible"
    return visible and any(is_number(cell) for _, cells in _sheet_rows(sheet, 100) for cell in cells)


def _sheet_rows(sheet: Any, most: int) -> list[Row]:
    sheet.reset_dimensions()  # some programs write wrong ones
    rows, count = [], 0
    for line, values in zip(range(1, most + 1), sheet.iter_rows(values_only=True), strict=False):
        count += len(values)
        limits.check(count, limits.MARKUP_CELLS, "cells in a sheet")
        if values:
            rows.append((line, list(map(_text, values))))
    return rows


def _text(value: object) -> str:
    """A typed cell, spelled so that it can be read in only one way."""
    if isinstance(value, datetime):
        # Dates are kept as fractions of a day, and drift when filled down a column.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return f"{value}0" if re.fullmatch(r"-?\d+\.\d{3}", str(value)) else str(value)
    return "" if value is None else str(value).replace("\0", " ").encode(errors="replace").decode()


class _HtmlTable(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._in_cell = False
        self._cell = self._count = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append((self.getpos()[0], []))
            self._in_cell = False
        elif tag in ("td", "th") and self.rows:
            span = dict(attrs).get("colspan") or ""
            width = int(span) if re.fullmatch("[1-9][0-9]{0,2}", span) else 1
            self._count += width
            limits.check(self._count, limits.MARKUP_CELLS, "cells in a sheet")
            self._in_cell, self._cell = True, len(self.rows[-1][1])
            self.rows[-1][1].extend([""] * width)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._in_cell &= tag not in ("td", "th", "tr", "table")

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.rows[-1][1][self._cell] += data
            limits.check(len(self.rows[-1][1][self._cell]), limits.LINE_LENGTH, "characters in one cell")


def is_markup(file: TextFile) -> bool:
    return re.match(r"(?i)\s*<(!|\?xml|html|head|meta|style|body|div|table)", file.head) is not None


def html_rows(file: TextFile, account: Account) -> Source:
    table = _HtmlTable()
    try:
        for block in file.blocks():
            table.feed(block.replace("\0", " "))
    except AssertionError as error:  # how HTMLParser rejects a broken declaration
        raise InputError("the file is damaged HTML. Export the data again, as CSV or xlsx.") from error
    if not table.rows:
        raise InputError("the file is a web page or XML, not a table. Export the data as CSV or xlsx.")
    account.facts["format"] = f"HTML table, {file.encoding}"
    return Source(iter(table.rows), len(table.rows))
