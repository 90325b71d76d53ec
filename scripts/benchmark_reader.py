"""Times the reader on ten years of 1-minute data. The target is 30 s and 2 GB for each file.

Usage: python scripts/benchmark_reader.py [--years N]
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

ZONE = "Europe/Oslo"
START = pd.Timestamp("2014-01-01", tz="UTC")
DAY_ROWS = 1440
LAYOUTS = ("ISO stamps in UTC", "local day-first stamps, decimal commas")
SECONDS, BYTES = 30, 2e9


def write(path: Path, layout: str, days: int) -> float:
    """Writes a file with three columns of values, and gives the sum of the first."""
    random = np.random.default_rng(0)
    total = 0.0
    with path.open("w", encoding="utf-8") as file:
        for first in range(0, days, 100):
            rows = min(100, days - first) * DAY_ROWS
            times = pd.date_range(START + pd.Timedelta(days=first), periods=rows, freq="min")
            values = random.normal([5, 900, 300], [8, 300, 80], (rows, 3)).round(2)
            total += values[:, 0].sum()
            is_iso = layout == LAYOUTS[0]
            wall = times.tz_convert("UTC" if is_iso else ZONE).tz_localize(None).to_numpy()
            stamps = np.datetime_as_string(wall, "s").tolist()
            if is_iso:
                stamps = [f"{stamp}Z" for stamp in stamps]
            else:
                stamps = [f"{s[8:10]}/{s[5:7]}/{s[:4]} {s[11:16]}" for s in stamps]
            text = "" if first else "time,T [degC],load [kW],ghi [W/m2]\n"
            text += "".join(
                f"{s},{a},{b},{c}\n" for s, (a, b, c) in zip(stamps, values.tolist(), strict=True)
            )
            file.write(text if is_iso else text.replace(",", ";").replace(".", ","))
    return total


def read(path: Path, days: int, total: float) -> tuple[float, float]:
    """Seconds and peak bytes."""
    from pyctl.readers import ReadOptions, read_table

    started = time.perf_counter()
    table = read_table(path, options=ReadOptions(zone=ZONE))
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    assert np.array_equal(table.edges, START.timestamp() + 60 * np.arange(days * DAY_ROWS + 1))
    assert np.isclose(table.columns["T"].values.sum(), total)
    return seconds, peak


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=float, default=10)
    days = round(parser.parse_args().years * 365.25)
    met = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "minutes.csv"
        for layout in LAYOUTS:
            total = write(path, layout, days)
            # A new process, so that the peak is the reader's alone.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                seconds, peak = pool.submit(read, path, days, total).result()
            size = f"{days * DAY_ROWS:,} rows, {path.stat().st_size / 1e6:.0f} MB"
            print(f"{layout}: {size}, {seconds:.1f} s, {peak / 1e9:.2f} GB", flush=True)
            met &= seconds < SECONDS and peak < BYTES
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
