"""The time and memory that ground-office's year-long optimum takes. Argument: another study of that family."""

import resource
import sys
import time

import pyctl


def year_long_optimum(study: str = "ground-office") -> None:
    """Reads the study, builds and solves its problem, and runs the plan on the FMU."""
    (run,) = pyctl.run(study, only="optimum").summary.runs
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    print(f"{study}: {time.process_time():.0f} s of CPU and {megabytes:.0f} MB")
    print(", ".join(f"{name} {kpi.value:.5g}" for name, kpi in run.kpis.items()))


if __name__ == "__main__":
    year_long_optimum(*sys.argv[1:])
