"""KPIs against a varied key."""

import math
from typing import Any

from matplotlib.figure import Figure

from pyctl import units
from pyctl.errors import InputError
from pyctl.reporting.comparison import varying_kpis
from pyctl.reporting.style import WIDTH, unit_text
from pyctl.runs.results import Run, case_label

_STYLES = ("o-", "s--", "^:", "D-.")


def _positions(values: list[Any]) -> tuple[list[float], str | None] | None:
    """As numbers in one unit, if they can be."""
    if any(isinstance(value, bool) or not isinstance(value, int | float | str) for value in values):
        return None
    try:
        quantities = [units.split_quantity(value) for value in values]
        unit = quantities[0][1]
        if units.is_temperature(unit) and any(given != unit for _, given in quantities):
            return None  # they may be temperatures or differences, which convert differently
        return [units.convert(number, given, unit) for number, given in quantities], unit
    except InputError:
        return None


def swept_key(runs: list[Run]) -> str | None:
    """The varied key with the most values, of those that are numbers or quantities."""
    counts = {
        key: len(set(found[0]))
        for key in (runs[0].case if runs else ())
        if (found := _positions([run.case.get(key) for run in runs]))
    }
    return max((key for key in counts if counts[key] > 1), key=counts.__getitem__, default=None)


def kpis_against(key: str, runs: list[Run], colours: dict[str, str]) -> Figure:
    """A panel for each KPI that is not always zero, with a line for each controller and value of the other keys."""
    found = _positions([run.case[key] for run in runs])
    assert found is not None
    lines: dict[tuple[str, str], list[tuple[float, Run]]] = {}
    for position, run in sorted(zip(found[0], runs, strict=True), key=lambda pair: pair[0]):
        others = case_label({other: value for other, value in run.case.items() if other != key})
        lines.setdefault((run.controller, others), []).append((position, run))
    variants = list(dict.fromkeys(others for _, others in lines))
    kpis = varying_kpis(runs)

    rows = math.ceil(len(kpis) / 4)
    figure = Figure(figsize=(WIDTH, 0.5 + 1.9 * rows))
    panels = figure.subplots(rows, math.ceil(len(kpis) / rows), squeeze=False).ravel()
    for axes, (name, unit) in zip(panels, kpis.items(), strict=False):
        for (controller, others), points in lines.items():
            known = [(position, run.kpis[name]) for position, run in points if name in run.kpis]
            axes.errorbar(
                [position for position, _ in known],
                [kpi.value for _, kpi in known],
                [kpi.ci95 or 0 for _, kpi in known],
                fmt=_STYLES[variants.index(others) % len(_STYLES)],
                color=colours[controller],
                markersize=3,
                label=", ".join(filter(None, [controller, others])),
            )
        axes.set_title(", ".join(filter(None, [name, unit_text(unit)])))
        axes.locator_params(nbins=4)
        axes.yaxis.set_major_formatter(lambda value, _: f"{round(value, 9):z,.10g}")
    for axes in panels[len(kpis) :]:
        axes.set_visible(False)
    name = key.removeprefix("plant.parameters.")
    figure.supxlabel(", ".join(filter(None, [name, unit_text(found[1])])), size=9)
    if len(lines) > 1:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper left", ncols=3, fontsize=8)
    return figure
