"""HTML tables, which Nord Pool and others save as .xls."""

import re
from html.parser import HTMLParser

from pyctl.errors import InputError
from pyctl.readers import limits
from pyctl.readers.grid import Grid, Row, Source
from pyctl.readers.layout import find_table
from pyctl.readers.request import Request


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


def load(request: Request) -> Grid | None:
    file, account = request.text, request.account
    if not re.match(r"(?i)\s*<(!|\?xml|html|head|meta|style|body|div|table)", file.head):
        return None
    limits.check(request.path.stat().st_size, limits.MARKUP_BYTES, "bytes of HTML")
    limits.check("".join(file.blocks()).lower().count("<td"), limits.MARKUP_CELLS, "cells in a sheet")
    table = _HtmlTable()
    try:
        for block in file.blocks():
            table.feed(block.replace("\0", " "))
    except AssertionError as error:  # how HTMLParser rejects a broken declaration
        raise InputError("the file is damaged HTML. Export the data again, as CSV or xlsx.") from error
    if not table.rows:
        raise InputError("the file is a web page or XML, not a table. Export the data as CSV or xlsx.")
    account.facts["format"] = f"HTML table, {file.encoding}"
    return find_table(Source(iter(table.rows), len(table.rows)), account)
