"""Draws docs/building.svg from a folder of results of the study `building`."""

import sys
from pathlib import Path

import pyctl
from pyctl.reporting.series import time_series
from pyctl.reporting.style import colours, styled

if __name__ == "__main__":
    results = pyctl.load_results(sys.argv[1])
    runs = [run for run in results.summary.runs if run.kind != "optimum"]
    frames = [(run, results.trajectory(run.controller).query("time <= 2 * 86400")) for run in runs]
    with styled():
        figure = time_series([["T_air", "T_set"], ["Q_flow"]], frames, colours(runs), results.summary.zone)
        figure.savefig(
            Path(__file__).parents[1] / "docs" / "building.svg", metadata={"Date": None, "Creator": None}
        )
