"""Figures that compare the runs' totals."""

import math

from matplotlib.figure import Figure

from pyctl.reporting.comparison import number
from pyctl.reporting.style import WIDTH, unit_text
from pyctl.study.results import Run


def kpi_bars(runs: list[Run], colours: dict[str, str]) -> Figure:
    """A panel for each KPI, with a bar for each controller of one case."""
    names = list(runs[0].kpis)
    rows = math.ceil(len(names) / 4)
    figure = Figure(figsize=(WIDTH, rows * (0.5 + 0.24 * len(runs))))
    panels = figure.subplots(rows, math.ceil(len(names) / rows), sharey=True, squeeze=False).ravel()
    for axes, name in zip(panels, names, strict=False):
        values = [run.kpis[name].value for run in runs]
        bars = axes.barh(
            [run.controller for run in runs], values, color=[colours[run.controller] for run in runs]
        )
        largest = 1e3 if all(value.is_integer() for value in values) else max(map(abs, values))
        axes.bar_label(bars, [number(value, largest) for value in values], padding=3, fontsize=8)
        axes.set_title(", ".join(filter(None, [name, unit_text(runs[0].kpis[name].unit)])))
        axes.set_xlim(1.45 * min(0, *values), 1.45 * max(0, *values) or 1)
        axes.set_xticks([])
        axes.grid(False)
        axes.spines["bottom"].set_visible(False)
    for axes in panels[len(names) :]:
        axes.set_visible(False)
    panels[0].invert_yaxis()
    return figure
