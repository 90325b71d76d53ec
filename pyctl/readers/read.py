"""From a path to a table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from pyctl.errors import InputError, suggestion
from pyctl.readers.table import Column, ReadOptions, Table

_TMY3 = {
    "temp_air": ("Dry-bulb (C)", "degC", True),
    "temp_dew": ("Dew-point (C)", "degC", True),
    "relative_humidity": ("RHum (%)", "%", True),
    "wind_speed": ("Wspd (m/s)", "m/s", True),
    "ghi": ("GHI (W/m^2)", "W/m2", False),
    "dni": ("DNI (W/m^2)", "W/m2", False),
    "dhi": ("DHI (W/m^2)", "W/m2", False),
}


def read_table(
    path: Path,
    columns: Sequence[str] = (),
    options: ReadOptions = ReadOptions(),  # noqa: B008
    *,
    default_zone: str | None = None,
) -> Table:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    station, header = path.read_text().splitlines()[:2]
    if header.startswith("Date (MM/DD/YYYY)"):
        frame = pd.read_csv(path, skiprows=1)
        found = {name: Column(frame[key].to_numpy(float), *rest) for name, (key, *rest) in _TMY3.items()}
        offset = float(station.split(",")[3]) * 3600
        return Table(path, np.arange(8761) * 3600.0, "typical year", _pick(path, found, columns), offset)
    frame = pd.read_csv(path).dropna(axis=1, how="all")
    time = frame.pop(frame.columns[0]).to_numpy(float)
    found = {name: Column(frame[name].to_numpy(float), None) for name in frame}
    return Table(path, np.append(time, 2 * time[-1] - time[-2]), "seconds", _pick(path, found, columns))


def _pick(path: Path, found: dict[str, Column], names: Sequence[str]) -> dict[str, Column]:
    by_lower = {name.lower(): column for name, column in found.items()}
    for name in names:
        if name.lower() not in by_lower:
            raise InputError(f"{path}: there is no column '{name}'. {suggestion(name, found)}")
    return {name: by_lower[name.lower()] for name in names or found}
