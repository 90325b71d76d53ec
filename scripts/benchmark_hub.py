"""The CPU time of a step of scenario MPC on the hub, against the number of scenarios.

Usage: python scripts/benchmark_hub.py [STUDY]
"""

import sys
import time

import numpy as np

import pyctl

STEPS = 12


def step_seconds(study: str, scenarios: int) -> float:
    """The median over the steps, each with its sampling, its solve and the plant's simulation."""
    clock: dict[float, float] = {}
    pyctl.run(
        study,
        only="scenario",
        set={"time.duration": f"{STEPS}h", "controllers.scenario.scenarios": scenarios},
        progress=lambda label, share: clock.setdefault(share, time.process_time()),
    )
    return float(np.median(np.diff(list(clock.values()))))


def benchmark_scenarios(study: str = "hub") -> None:
    seconds = {count: step_seconds(study, count) for count in (10, 50, 100)}
    for count, each in seconds.items():
        print(f"{count:4} scenarios: {each:.3f} s a step, {each / seconds[10]:.1f} times that of 10")


if __name__ == "__main__":
    benchmark_scenarios(*sys.argv[1:])
