"""The inputs of a plant that is simulated alone."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyctl import units
from pyctl.errors import InputError
from pyctl.readers import read_table
from pyctl.settings import located
from pyctl.signals import Signal
from pyctl.variables import Variable, find

log = logging.getLogger("pyctl")


def input_signals(
    inputs: Mapping[str, Variable], data: Path | pd.DataFrame | None, constants: Mapping[str, Any], end: float
) -> dict[str, Signal]:
    """From time zero, which for dated data is its first row. Each value is held until the next."""
    signals = {}
    if isinstance(data, pd.DataFrame):
        times = data.index.to_numpy(float) if pd.api.types.is_numeric_dtype(data.index) else np.array([])
        if (
            not len(times)
            or times[0] > 0
            or (np.diff(times) <= 0).any()
            or not np.isfinite(data.to_numpy(float)).all()
        ):
            raise InputError("The inputs need an index of seconds that rises from 0, and no missing values.")
        for name in data.columns:
            unit = find(name, inputs, "an input of the model").unit
            signals[name] = Signal(np.r_[times, max(end, times[-1]) + 1], data[name].to_numpy(float), unit)
    elif data is not None:
        signals = _from_file(data, inputs, end)
    for name, value in constants.items():
        with located(name):
            signals[name] = Signal(
                np.array([0, end]), np.array([inputs[name].checked(value)]), inputs[name].unit
            )
    if unfed := [name for name in inputs if name not in signals]:
        log.warning("These inputs keep their start values: %s.", ", ".join(unfed))
    return signals


def _from_file(path: Path, inputs: Mapping[str, Variable], end: float) -> dict[str, Signal]:
    table = read_table(path, default_zone="UTC")
    edges = table.edges - table.edges[0] * (table.axis != "seconds")
    if edges[0] > 0 or edges[-1] < end:
        raise InputError(
            f"{path} covers {edges[0]:g} to {edges[-1]:g} s, but the simulation runs from 0 to {end:g} s."
        )
    if not table.columns.keys() & inputs.keys():
        raise InputError(
            f"{path} has no column named as an input. The inputs are: {', '.join(inputs) or 'none'}."
        )
    for note in table.notes:
        log.warning(note)
    signals = {}
    for name in table.columns.keys() & inputs.keys():
        column, variable = table.columns[name], inputs[name]
        with located(f"{path}: {name}"):
            values = units.convert(column.values, column.unit or variable.unit, variable.unit or column.unit)
            variable.checked(values.min())
            variable.checked(values.max())
        signals[name] = Signal(edges, values, variable.unit)
    return signals
