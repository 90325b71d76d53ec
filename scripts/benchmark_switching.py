"""Mixed-integer plans of small nonlinear problems, beside the best of all their schedules.

python scripts/benchmark_switching.py [COUNT]
"""

import sys
import tempfile
import time
from itertools import count
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
import pyctl
from tests.planning import enumeration
from tests.planning.test_switching import excess

if __name__ == "__main__":
    wanted, excesses = int(sys.argv[1]) if sys.argv[1:] else 100, []
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, "Pump.mo")).write_text(enumeration.MODEL)
        for seed in count():
            try:
                found = excess(seed, source)
            except pyctl.RunError as error:
                found = np.inf
                print(seed, error)
            if found is not None:
                excesses.append(found)
            if found is not None and found > 0.005:
                print(f"seed {seed}: {found:.2%} above the best", flush=True)
            if len(excesses) == wanted:
                break
    print(
        f"{wanted} problems, with every switching rule kept: {np.median(excesses):.2%} above the best at the median, "
        f"{max(excesses):.2%} at the worst, and {np.mean(np.array(excesses) < 1e-4):.0%} at the best. "
        f"{time.process_time():.0f} s of CPU"
    )
