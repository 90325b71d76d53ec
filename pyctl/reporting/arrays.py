"""An array of variables over time, such as the layers of a tank."""

import numpy as np
import pandas as pd
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pyctl.reporting.style import MAX_POINTS, WIDTH, date_axis, shown_unit, unit_text
from pyctl.runs.results import Run
from pyctl.variables import elements_of


def _raster(frame: pd.DataFrame, names: list[str]) -> np.ndarray:
    """A row for each element, at equally spaced times."""
    times = np.linspace(frame.time.iloc[0], frame.time.iloc[-1], MAX_POINTS)
    return np.array([np.interp(times, frame.time, frame[name]) for name in names])


def array_over_time(array: str, frames: list[tuple[Run, pd.DataFrame]], zone: str) -> Figure:
    """A panel for each run, with the first element at the top, all on one colour scale."""
    column = frames[0][0].columns[f"{array}[1]"]
    unit = shown_unit(column)
    rasters = [
        column.converted(_raster(frame, elements_of(array, run.columns)), unit) for run, frame in frames
    ]
    low, high = min(map(np.min, rasters)), max(map(np.max, rasters))
    figure = Figure(figsize=(WIDTH, 0.4 + 1.7 * len(frames)))
    panels = figure.subplots(len(frames), sharex=True, squeeze=False)[:, 0]
    for axes, (run, frame), raster in zip(panels, frames, rasters, strict=True):
        extent = (*date2num(frame.index[[0, -1]]), len(raster) + 0.5, 0.5)
        image = axes.imshow(
            raster, "inferno", aspect="auto", interpolation="nearest", vmin=low, vmax=high, extent=extent
        )
        axes.set(title=run.controller, ylabel=f"{array}[i]")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.grid(False)
    dates = max((frame.index for _, frame in frames), key=len)
    panels[-1].set_xlim(*date2num(dates[[0, -1]]))
    date_axis(list(panels), dates, zone)
    figure.colorbar(image, ax=panels, label=unit_text(unit), pad=0.02)
    return figure
