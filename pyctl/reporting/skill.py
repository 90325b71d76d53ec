"""Figures of how far forecasts and scenario plans can be trusted."""

import textwrap

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pyctl import units
from pyctl.forecasts.skill import Skill
from pyctl.reporting.style import WIDTH, shown_unit, unit_text
from pyctl.runs.results import Run

SKILL_CAPTION = (
    "The error is the forecast less the truth: the line is its mean, and the band reaches from its first to its "
    "third quartile. Coverage is how often the truth lay within the central 90% of the forecast's samples."
)


def _distinct(runs: list[Run], signal: str) -> list[tuple[list[Run], Skill]]:
    """Controllers with the same forecast share a line."""
    skills = [run.forecasts[signal] for run in runs if signal in run.forecasts]
    return [
        ([run for run in runs if run.forecasts.get(signal) == skill], skill)
        for i, skill in enumerate(skills)
        if skill not in skills[:i]
    ]


def skill_by_lead(runs: list[Run], colours: dict[str, str]) -> Figure:
    """A row for each signal that some controller of one case forecasts."""
    columns = {signal: run.columns[signal] for run in runs for signal in run.forecasts}
    has_coverage = any(skill.coverage for run in runs for skill in run.forecasts.values())
    figure = Figure(figsize=(WIDTH, 0.4 + 2.0 * len(columns)))
    rows = figure.subplots(len(columns), 2 + has_coverage, sharex=True, squeeze=False)
    longest = max(skill.leads[-1] for run in runs for skill in run.forecasts.values())
    time_unit, seconds = ("d", units.DAY) if longest > 4 * units.DAY else ("h", units.HOUR)
    for row, (signal, column) in zip(rows, columns.items(), strict=True):
        unit = "K" if column.unit in ("K", "degC") else shown_unit(column)
        scale = units.conversion(column.unit, unit, difference=True)[0]
        for users, skill in _distinct(runs, signal):
            leads, colour = np.divide(skill.leads, seconds), colours[users[0].controller]
            label = textwrap.fill(", ".join(run.controller for run in users), 24, break_on_hyphens=False)
            row[0].plot(leads, scale * np.array(skill.rmse), ".-", markersize=2, color=colour, label=label)
            row[1].plot(leads, scale * np.array(skill.bias), color=colour)
            low, high = scale * np.array(skill.quartiles).T
            row[1].fill_between(leads, low, high, color=colour, alpha=0.2, linewidth=0)
            if skill.coverage:
                row[2].plot(leads, skill.coverage, ".-", markersize=2, color=colour)
        row[0].set(title=f"{signal}: RMSE", ylabel=unit_text(unit), ylim=(0, 1.1 * row[0].get_ylim()[1]))
        row[-1].legend(
            *row[0].get_legend_handles_labels(), loc="upper left", bbox_to_anchor=(1, 1), fontsize=8
        )
        row[1].set(title="Error", ylabel=unit_text(unit))
        if has_coverage:
            row[2].axhline(0.9, color="#222222", linestyle=":", linewidth=0.8)
            row[2].set(title="Coverage", ylim=(0, 1.03))
            row[2].yaxis.set_major_formatter(PercentFormatter(1))
    for axes in rows[-1]:
        axes.set(xlabel=f"Lead time, {time_unit}", xlim=(0, None))
    return figure


def risk_bounds(runs: list[Run], colours: dict[str, str]) -> Figure:
    """For scenario controllers that were asked for a bound: how their plans fared, one by one."""
    figure = Figure(figsize=(WIDTH, 2.3))
    support, risk = figure.subplots(1, 2, sharex=True)
    for run in runs:
        style = {"color": colours[run.controller], "drawstyle": "steps-mid"}
        label = f"{run.controller}, confidence {run.details['confidence']:.4g}"
        support.plot(run.details["support"], **style)
        risk.plot(run.details["risk_bound"], label=label, **style)
    support.set(title="Scenarios that determine the plan", xlabel="Plan", ylim=(0, None))
    for axis in (support.xaxis, support.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    risk.set(title="Bound on the chance that another future breaks it", xlabel="Plan", ylim=(0, 1))
    risk.yaxis.set_major_formatter(PercentFormatter(1))
    risk.legend(fontsize=8)
    return figure
