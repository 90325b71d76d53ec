"""SDDP on the three days of `home`: the time to train and to decide. Pacaud et al. took 50 s and 1.5 ms on Gurobi."""

import os
import tempfile

import pyctl


def benchmark_sddp() -> None:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["PYCTL_CACHE"] = cache  # so that no policy is found ready
        runs = pyctl.run("home", only="sddp", set={"samples": 5}).summary.runs
    for run in runs:
        training, decision = run.details["sddp"], run.solver.median_seconds
        print(
            f"{run.label}: {len(training['lower'])} iterations in {training['seconds']:.1f} s of processor time, "
            f"bounds {training['lower'][-1]:.3f} and {training['upper']:.3f} ± {training['upper_ci95']:.3f}, "
            f"median decision {1000 * decision:.2f} ms"
        )


if __name__ == "__main__":
    benchmark_sddp()
