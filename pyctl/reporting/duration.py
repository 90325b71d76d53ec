"""Load duration curves."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from pyctl import units
from pyctl.reporting.style import MAX_POINTS, WIDTH, shown_unit, titled, unit_text
from pyctl.runs.results import Run, case_label

MAX_CURVES = 16


def duration_curve(frame: pd.DataFrame, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The values from the highest down, and the hours for which each is reached."""
    values, hours = frame[name].to_numpy()[1:], np.diff(frame.time) / units.HOUR
    order = np.argsort(-values, kind="stable")
    return np.r_[0, np.cumsum(hours[order])], values[np.r_[order[0], order]]


def load_duration(name: str, frames: list[tuple[Run, pd.DataFrame]], colours: dict[str, str]) -> Figure:
    """A curve for each run: by controller within one case, and from dark to light over several."""
    figure = Figure(figsize=(WIDTH, 3.2))
    axes, column = figure.subplots(), frames[0][0].columns[name]
    unit = shown_unit(column)
    is_one_case = len({case_label(run.case) for run, _ in frames}) == 1
    is_one_controller = len({run.controller for run, _ in frames}) == 1
    shades = colormaps["viridis"](np.linspace(0, 0.9, len(frames)))
    for (run, frame), shade in zip(frames, shades, strict=True):
        hours, values = duration_curve(frame, name)
        # Every one of the highest values is kept, since they are what a peak charge is paid on.
        spread = np.linspace(0, len(hours) - 1, MAX_POINTS // 3).astype(int)
        kept = np.union1d(np.arange(min(len(hours), 50)), spread)
        axes.plot(
            hours[kept],
            column.converted(values[kept], unit),
            color=colours[run.controller] if is_one_case else shade,
            label=run.controller if is_one_case else case_label(run.case) if is_one_controller else run.label,
        )
    axes.set(title=titled(name, column), xlabel="Hours at or above the value", ylabel=unit_text(unit))
    axes.margins(x=0.01)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1.05), fontsize=8)
    return figure
