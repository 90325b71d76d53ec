"""PVGIS's hourly series and typical years, as CSV or JSON: readings at their stamps, in UTC."""

import re
from dataclasses import replace
from datetime import UTC

from pyctl.readers.grid import Conventions, Grid
from pyctl.readers.headers import Header
from pyctl.readers.request import Request

_FIELDS = {
    "t2m": ("temp_air", "degC"), "rh": ("relative_humidity", "%"), "sp": ("pressure", "Pa"),
    "g(h)": ("ghi", "W/m2"), "gb(n)": ("dni", "W/m2"), "gd(h)": ("dhi", "W/m2"), "ir(h)": ("ghi_infrared", "W/m2"),
    "g(i)": ("poa_global", "W/m2"), "gb(i)": ("poa_direct", "W/m2"), "gd(i)": ("poa_sky_diffuse", "W/m2"),
    "gr(i)": ("poa_ground_diffuse", "W/m2"), "hsun": ("solar_elevation", "deg"), "p": ("pv_power", "W"),
    "ws10m": ("wind_speed", "m/s"), "wd10m": ("wind_direction", "deg"),
}  # fmt: skip


def adapt(grid: Grid, request: Request) -> Grid | None:
    keys = [re.sub("[ _]", "", header.text.lower()) for header in grid.headers]
    times = (
        cell
        for index, key in enumerate(keys)
        if key in ("time", "time(utc)")
        for cell in grid.sample(index)[:1]
    )
    is_stamped = any(re.fullmatch(r"\d{8}:\d{4}", time) for time in times)
    if not (is_stamped and ("t2m" in keys or "hsun" in keys or "g(h)" in keys)):
        return None
    request.account.facts["format"] += ", from PVGIS"
    headers = list(grid.headers)
    for index, (key, header) in enumerate(zip(keys, headers, strict=True)):
        if key in _FIELDS:
            alias, unit = _FIELDS[key]
            headers[index] = Header(header.text, header.text, unit, aliases=(alias,), instantaneous=True)
    return replace(grid, headers=headers, conventions=Conventions(zone=UTC))
