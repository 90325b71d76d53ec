"""The look that all figures share."""

import base64
import io
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from pyctl.study.results import Run

WIDTH = 9.0  # inches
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
        free = [
            colour
            for colour in (_OF_KIND.get(run.kind), *_COLOURS)
            if colour and colour not in chosen.values()
        ]
        chosen.setdefault(run.controller, free[0] if free else "#444444")
    return chosen


def unit_text(unit: str | None) -> str:
    return (unit or "").replace("degC", "°C").replace("m2", "m²").replace("m3", "m³").replace(".", " ")


def as_image(figure: Figure) -> str:
    """A data URL of the figure as SVG, which can be saved from the page and put into a paper."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
