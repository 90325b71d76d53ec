"""The test reference years of the German weather service, of 2010 and later: hours that end at 1 to 24, in UTC+1."""

from dataclasses import replace
from datetime import timedelta, timezone

import numpy as np

from pyctl.readers.grid import Conventions, Grid, as_cells
from pyctl.readers.headers import Header
from pyctl.readers.request import Request

# The code, pvlib's name, the unit, whether it is a reading at the stamp, and the number for a missing value.
_FIELDS = {
    code.lower(): Header(code, code, unit, aliases=(alias,), instantaneous=is_reading, missing=missing)
    for code, alias, unit, is_reading, missing in (
        ("t", "temp_air", "degC", True, None),
        ("p", "pressure", "hPa", True, None),
        ("WR", "wind_direction", "deg", True, 999),
        ("WG", "wind_speed", "m/s", True, None),
        ("N", "cloud_oktas", None, True, 9),
        ("x", "mixing_ratio", "g/kg", True, None),
        ("RF", "relative_humidity", "%", True, None),
        ("B", "bhi", "W/m2", False, None),
        ("D", "dhi", "W/m2", False, None),
        ("A", "ghi_infrared", "W/m2", False, None),
        ("E", "upward_infrared", "W/m2", False, None),
    )
}
_TIME = ("mm", "dd", "hh")


def adapt(grid: Grid, request: Request) -> Grid | None:
    codes = [header.text.lower() for header in grid.headers]
    if codes[:2] not in (["rw", "hw"], ["rg", "is"]) or tuple(codes[2:5]) != _TIME:
        return None
    request.account.facts["format"] += ", a German test reference year"
    kept = [index for index, code in enumerate(codes) if code in _FIELDS or code in _TIME]
    headers = [_FIELDS.get(codes[index], grid.headers[index]) for index in kept]
    cells = [grid.cells[index] for index in kept]
    if "b" in codes and "d" in codes:
        parts = [grid.numbers(codes.index(code), request.options.decimal, request.account) for code in "bd"]
        headers.append(Header("ghi", "ghi", "W/m2"))
        cells.append(as_cells(np.round(parts[0] + parts[1], 2), grid.decimal_shown))
    conventions = Conventions(zone=timezone(timedelta(hours=1)), stamps="end")
    return replace(grid, headers=headers, cells=cells, conventions=conventions)
