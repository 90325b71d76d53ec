"""Runs `heat-pump-house` in one process, and checks what switched MPC must reach on it.

Usage: python scripts/benchmark_heat_pump_house.py
"""

import resource
import sys
import time
from typing import Any

import numpy as np

import pyctl


def timed_run(**options: Any) -> tuple[pyctl.Results, float]:
    """The results, and the median processor time of the steps in which `mpc` solves, which are its longest."""
    stamps: list[float] = []

    def stamp(label: str, share: float) -> None:
        if "mpc" in label:
            stamps.append(time.process_time())

    results = pyctl.run("heat-pump-house", jobs=1, progress=stamp, **options)
    (solves,) = (run.solver.solves for run in results.summary.runs if run.controller == "mpc")
    return results, float(np.median(np.sort(np.diff(stamps))[-solves:]))


def benchmark_heat_pump_house() -> bool:
    began = time.process_time()
    results, median = timed_run()
    minutes = (time.process_time() - began) / 60
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )
    rules, mpc, optimum = (results.kpis.loc[name] for name in ("rules", "mpc", "optimum"))
    solvers = {run.controller: run.solver for run in results.summary.runs}
    saving, excess = 1 - mpc.objective / rules.objective, mpc.objective / optimum.objective - 1
    failures, by_clock = sum(solver.failures for solver in solvers.values()), solvers["mpc"].median_seconds
    checks = {
        f"the objective of mpc is {saving:.1%} below that of rules": saving > 0 and mpc.bill < rules.bill,
        **{
            f"its {name} is {mpc[name]:.2g}, against {rules[name]:.2g}": mpc[name] <= rules[name] + 1e-6
            for name in ("discomfort", "unmet_heat")
        },
        f"it is {excess:.1%} above the optimum": excess <= 0.05,
        f"{failures} solves failed": failures == 0,
        f"the median solve takes {median:.2f} s of processor time ({by_clock:.2f} s by the clock)": median
        < 1,
        f"the study takes {minutes:.1f} minutes of processor time": minutes < 10,
        f"and {gigabytes:.2f} GB": gigabytes < 1,
    }
    print(results.kpis.round(3).to_string())
    for run in results.summary.runs:
        print(
            run.controller, {name: round(cost, 2) for name, cost in run.costs.items()}, "gap", run.solver.gap
        )
        print(
            "  indoors, degC:",
            (results.trajectory(run.controller).T_air.agg(["min", "mean", "max"]) - 273.15)
            .round(3)
            .to_dict(),
        )
    for text, holds in checks.items():
        print("ok    " if holds else "FAILS ", text)
    return all(checks.values())


if __name__ == "__main__":
    sys.exit(not benchmark_heat_pump_house())
