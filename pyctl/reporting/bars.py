"""Figures that compare the runs' totals."""

import math

from matplotlib.figure import Figure

from pyctl.reporting.comparison import varying_kpis
from pyctl.reporting.style import WIDTH, unit_text
from pyctl.reporting.table import decimals_for
from pyctl.runs.results import Run


def kpi_bars(runs: list[Run], colours: dict[str, str]) -> Figure:
    """A panel for each KPI, with a bar for each controller of one case."""
    names = [name for name in varying_kpis(runs) if all(name in run.kpis for run in runs)]
    controllers = [run.controller for run in runs]
    rows = math.ceil(len(names) / 4)
    figure = Figure(figsize=(WIDTH, rows * (0.5 + 0.24 * len(runs))))
    panels = figure.subplots(rows, math.ceil(len(names) / rows), sharey=True, squeeze=False).ravel()
    for axes, name in zip(panels, names, strict=False):
        values = [run.kpis[name].value for run in runs]
        decimals = decimals_for(values)
        values = [round(value, decimals) + 0.0 for value in values]
        bars = axes.barh(controllers, values, color=[colours[controller] for controller in controllers])
        axes.bar_label(bars, [f"{value:,.{decimals}f}" for value in values], padding=3, fontsize=8)
        axes.set_title(", ".join(filter(None, [name, unit_text(runs[0].kpis[name].unit)])))
        axes.set_xlim(1.7 * min(0, *values), 1.45 * max(0, *values) or -0.4 * min(values) or 1)
        axes.set_xticks([])
        axes.grid(False)
        axes.spines["bottom"].set_visible(False)
    for axes in panels[len(names) :]:
        axes.set_visible(False)
    panels[0].invert_yaxis()
    return figure
