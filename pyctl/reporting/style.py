"""The look that all figures share."""

import base64
import io
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any
from zoneinfo import ZoneInfo

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from pyctl import units
from pyctl.runs.results import Column, Run

WIDTH = 9.0  # inches
MAX_POINTS = 1500
_COLOURS = ("#0072B2", "#D55E00", "#CC79A7", "#56B4E9", "#882255", "#999933")  # safe for colour-blind readers
_OF_KIND = {"rules": "#E69F00", "optimum": "#009E73"}
_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "text.parse_math": False,
    "svg.hashsalt": "pyctl",
    "figure.constrained_layout.use": True,
}


def styled() -> AbstractContextManager[None]:
    return matplotlib.rc_context(_SETTINGS)


def colours(runs: list[Run]) -> dict[str, str]:
    """One for each controller, the same in every figure."""
    chosen: dict[str, str] = {}
    for run in runs:
        free = (colour for colour in (_OF_KIND.get(run.kind), *_COLOURS) if colour not in chosen.values())
        chosen.setdefault(run.controller, next(filter(None, free), "#444444"))
    return chosen


def unit_text(unit: str | None) -> str:
    return (unit or "").replace("degC", "°C").replace("m2", "m²").replace("m3", "m³").replace(".", " ")


def shown_unit(column: Column) -> str | None:
    display = column.display_unit
    fits = display and column.unit and units.is_unit(display) and units.is_unit(column.unit)
    return display if fits and units.compatible(column.unit, display) else column.unit


def titled(name: str, column: Column) -> str:
    return f"{column.description} ({name})" if column.description else name


def date_axis(panels: Sequence[Axes], dates: pd.Index, zone: str) -> None:
    """Dates under each of the panels, which share their axis, and the whole span under the last."""
    locator = AutoDateLocator(tz=ZoneInfo(zone))
    formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
    at_rollover = ["%Y", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"]
    formatter = ConciseDateFormatter(locator, ZoneInfo(zone), formats, None, at_rollover, show_offset=False)
    panels[-1].xaxis.set(major_locator=locator, major_formatter=formatter)
    for axes in panels:
        axes.tick_params(labelbottom=True)
    if fixed := re.fullmatch(r"Etc/GMT([-+]\d+)", zone):  # whose sign is the opposite of the usual one
        zone = f"UTC{-int(fixed[1]):+d}"
    panels[-1].set_xlabel(f"{dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, local time ({zone})")


def as_image(figure: Figure) -> str:
    """A data URL of the figure as SVG, which can be saved from the page and put into a paper."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
