"""EnergyPlus weather files: local standard time, with each interval stamped at its end."""

import re
from itertools import islice

import numpy as np

from pyctl.errors import InputError
from pyctl.readers.delimited import delimited_rows
from pyctl.readers.formats.weather import mean, named, reading, site, weather_year
from pyctl.readers.grid import Grid, collect
from pyctl.readers.headers import parse_headers
from pyctl.readers.messages import fault
from pyctl.readers.numbers import parse_numbers
from pyctl.readers.request import Request
from pyctl.readers.stamps import midnights
from pyctl.units import HOUR

# The fields of an EPW record after its date and flags, and of a .mos row after its time.
FIELDS = [
    reading("temp_air", "degC", 99.9),
    reading("temp_dew", "degC", 99.9),
    reading("relative_humidity", "%", 999),
    reading("atmospheric_pressure", "Pa", 999999),
    *(mean(name, "W/m2", 9999) for name in ("etr", "etrn", "ghi_infrared", "ghi", "dni", "dhi")),
    mean("global_hor_illum", "lx", 999900),
    mean("direct_normal_illum", "lx", 999900),
    mean("diffuse_horizontal_illum", "lx", 999900),
    mean("zenith_luminance", "cd/m2", 9999),
    reading("wind_direction", "deg", 999),
    reading("wind_speed", "m/s", 999),
    reading("total_sky_cover", None, 99),
    reading("opaque_sky_cover", None, 99),
    reading("visibility", "km", 9999),
    reading("ceiling_height", "m", 99999),
    None,  # two codes for the present weather, which are no quantities
    None,
    reading("precipitable_water", "mm", 999),
    reading("aerosol_optical_depth", "1", 0.999),
    reading("snow_depth", "cm", 999),
    reading("days_since_last_snowfall", "d", 99),
    reading("albedo", "1", 999),
    mean("liquid_precipitation_depth", "mm", 999),
    mean("liquid_precipitation_quantity", "h", 99),
]


def load(request: Request) -> Grid | None:
    if not re.match(r'(?is)\s*"?LOCATION"?[,;\t].*\n"?(DESIGN CONDITIONS|DATA PERIODS)', request.text.head):
        return None
    account = request.account
    source = delimited_rows(request.text, request.options, account)
    account.facts["format"] = "EPW weather"
    offset = None
    for line, cells in islice(source.rows, 50):
        keyword = cells[0].strip().upper() if cells else ""
        if keyword == "LOCATION":
            offset = site("".join(cells[1:2]), cells[6:9], line, account)
        if keyword == "DATA PERIODS" and offset is not None:
            break
    else:
        raise InputError("the EPW header has no line 'DATA PERIODS'. Download the file again.")
    grid = collect(source, parse_headers([""] * (6 + len(FIELDS))))

    year, month, day, hour = (
        np.clip(np.nan_to_num(parse_numbers(cells, grid.lines, name)), 0, 9999).astype(int)
        for cells, name in zip(grid.cells, ("year", "month", "day", "hour"), strict=False)
    )
    # Typical years may carry any year, such as 0 or 99, and a 29 February in it.
    days = midnights(year, month, day)
    days = np.where(np.isnan(days), midnights(np.full(len(year), 1904), month, day), days)
    if (wrong := np.isnan(days) | (hour < 1) | (hour > 24)).any():
        raise fault(
            grid.lines[wrong.argmax()], "the record needs a date and an hour from 1 to 24. Correct it."
        )

    # Makers disagree on the minute field and often leave the header at one record an hour, so count.
    starts = np.flatnonzero(np.diff(days + hour * HOUR, prepend=np.inf))
    counts = np.diff(starts, append=len(days))
    per_hour = int(np.bincount(counts).argmax())
    if (odd := counts != per_hour).any():
        raise fault(
            grid.lines[starts[odd.argmax()]],
            f"this hour has {counts[odd.argmax()]} records, but others have {per_hour}. Correct the file.",
        )
    ends = (hour - 1) * HOUR + (np.arange(len(days)) % per_hour + 1) * HOUR / per_hour
    return weather_year(named(grid, FIELDS, 6), days, ends, HOUR / per_hour, offset, account)
