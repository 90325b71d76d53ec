"""How the bounds of SDDP's training closed."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyctl.reporting.style import WIDTH
from pyctl.runs.results import Run

COLUMNS = 3
MAX_DRAWN = 12
CAPTION = (
    "Bounds on the expected objective under the quantised noise. The line is the lower bound. Each dot estimates the "
    "policy's cost from one iteration's path, and the bar is the 95% interval for the finished policy."
)


def trained(runs: list[Run]) -> list[Run]:
    """The first run of each policy."""
    found = [run for run in runs if "sddp" in run.details]
    lowers = [run.details["sddp"]["lower"] for run in found]
    return [run for i, run in enumerate(found) if lowers.index(lowers[i]) == i][:MAX_DRAWN]


def bounds(runs: list[Run], palette: dict[str, str]) -> Figure:
    columns = min(COLUMNS, len(runs))
    rows = math.ceil(len(runs) / columns)
    figure = Figure(figsize=(WIDTH, 2.6 * rows))
    for i, run in enumerate(runs):
        axes = figure.add_subplot(rows, columns, i + 1)
        _draw(axes, run.details["sddp"], palette[run.controller])
        title = run.label.replace(" (", "\n(", 1)
        if not run.details["sddp"]["converged"]:
            title += "\nThe bounds did not close."
        axes.set(title=title, xlabel="Iteration", ylabel=run.currency or "")
    return figure


def _draw(axes: Axes, training: dict[str, Any], colour: str) -> None:
    lower, sampled = np.array(training["lower"]), np.array(training["sampled"])
    iterations = np.arange(1, len(lower) + 1)
    axes.plot(iterations, lower, color=colour, linewidth=1.5)
    axes.plot(iterations, sampled, ".", color=colour, alpha=0.4, markersize=3)
    axes.errorbar(
        len(lower), training["upper"], training["upper_ci95"], fmt="o", color="black", markersize=3, capsize=3
    )
    # The first iterations are far off, and would flatten the rest.
    early = len(lower) // 5
    low = lower[early]
    high = max(np.quantile(sampled[early:], 0.95), training["upper"] + training["upper_ci95"])
    if high > low:
        axes.set_ylim(low - 0.3 * (high - low), high + 0.3 * (high - low))
