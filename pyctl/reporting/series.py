"""Figures of variables over time."""

from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from pyctl import units
from pyctl.reporting.style import WIDTH, unit_text
from pyctl.study.results import Column, Run

MAX_POINTS = 1500
_DASHES = ("-", "--", ":", "-.")


def shown_unit(column: Column) -> str | None:
    display = column.display_unit
    fits = display and column.unit and units.is_unit(display) and units.is_unit(column.unit)
    return display if fits and units.compatible(column.unit, display) else column.unit


def _draw(axes: Axes, values: pd.Series, *, is_held: bool, **style: Any) -> None:
    """A long series is drawn as its means over equal stretches, inside the range of each."""
    span = (values.index[-1] - values.index[0]).total_seconds()
    if span <= 21 * units.DAY:
        keep = (
            np.r_[np.diff(values.to_numpy()) != 0, True]
            if is_held
            else np.arange(len(values)) % (len(values) // (4 * MAX_POINTS) + 1) == 0
        )
        keep[0] = True
        axes.plot(values[keep], drawstyle="steps-pre" if is_held else "default", **style)
        return
    stretches = values.resample(pd.Timedelta(seconds=_stretch(span)))
    low, high, mean = stretches.min().dropna(), stretches.max().dropna(), stretches.mean().dropna()
    axes.fill_between(mean.index, low, high, color=style["color"], alpha=0.15, linewidth=0)
    axes.plot(mean, **style)


def _stretch(span: float) -> float:
    return 3 * units.HOUR if span <= 62 * units.DAY else units.DAY * np.ceil(span / units.DAY / 400)


def caption(frame: pd.DataFrame) -> str:
    span = frame.time.iloc[-1] - frame.time.iloc[0]
    if span <= 21 * units.DAY:
        return ""
    return f"Lines are means over {units.duration_text(_stretch(span))}, and bands their range."


def time_series(
    plots: list[list[str]], frames: list[tuple[Run, pd.DataFrame]], colours: dict[str, str], zone: str
) -> Figure:
    columns = {name: column for run, _ in frames for name, column in run.columns.items()}
    plots = [names for names in plots if all(name in columns for name in names)]
    figure = Figure(figsize=(WIDTH, 0.6 + 1.55 * len(plots)))
    all_axes = figure.subplots(len(plots), sharex=True, squeeze=False)[:, 0]
    in_seconds = max(frame.time.iloc[-1] - frame.time.iloc[0] for _, frame in frames) < 600
    for axes, names in zip(all_axes, plots, strict=True):
        unit = shown_unit(columns[names[0]])
        several = sum(columns[name].role != "signal" for name in names) > 1
        for i, name in enumerate(names):
            column = columns[name]
            is_signal = column.role == "signal"
            for run, frame in frames[:1] if is_signal else frames:
                values = units.convert(frame[name], column.unit, unit)
                style = {
                    "color": "#222222" if is_signal else colours[run.controller],
                    "linestyle": _DASHES[i % len(_DASHES)],
                    "linewidth": 0.8 if is_signal else 1.0,
                    "label": name
                    if is_signal
                    else f"{name}, {run.controller}"
                    if several
                    else run.controller,
                }
                if in_seconds:
                    axes.plot(
                        frame.time,
                        values,
                        drawstyle="default" if column.role == "variable" else "steps-pre",
                        **style,
                    )
                else:
                    _draw(axes, values, is_held=column.role != "variable", **style)
        description = columns[names[0]].description
        axes.set_title(", ".join(names) if several or not description else f"{description} ({names[0]})")
        axes.set_ylabel(unit_text(unit))
        axes.margins(x=0)
        if len(axes.lines) > 1:
            axes.legend(
                loc="upper left", bbox_to_anchor=(1, 1.05), fontsize=8, ncols=1 + len(axes.lines) // 9
            )
    if not in_seconds:
        locator = AutoDateLocator(tz=ZoneInfo(zone))
        all_axes[-1].xaxis.set(
            major_locator=locator, major_formatter=ConciseDateFormatter(locator, tz=ZoneInfo(zone))
        )
    all_axes[-1].set_xlabel("Time, s" if in_seconds else f"Local time, {zone}")
    figure.align_ylabels()
    return figure
