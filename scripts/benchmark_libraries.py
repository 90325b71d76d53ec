"""Compiles the plants of docs/examples/libraries through OpenModelica's front end, and checks them against omc's FMUs.

It needs omc, and IBPSA, Buildings and the standard library on MODELICAPATH. For the times to mean anything, give
it an empty PYCTL_CACHE. Each plant runs for a day with inputs that jump at random every hour.
"""

import os
import sys
from pathlib import Path

import fmpy
import numpy as np
import pandas as pd

from pyctl.compilers import build_fmu, load_dae
from pyctl.compilers.modelica.sources import ModelSource

FOLDER = Path(__file__).parents[1] / "docs" / "examples" / "libraries"
OUTDOORS = {"T_out": (263.0, 283.0)}
RANGES = {
    "Zone": {"Q": (0.0, 3000.0), "m_flow": (0.02, 0.06), **OUTDOORS},
    "Tank": {"speed": (0.0, 1.0), **OUTDOORS},
    "Floor": {"u": (0.0, 1.0), **OUTDOORS},
}


def cpu_seconds() -> float:
    """Of this process, and of its children that have ended."""
    return sum(os.times()[:4])


def day(fmu: Path, inputs: pd.DataFrame, outputs: list[str]) -> np.ndarray:
    steps = np.repeat(np.arange(25) * 3600.0, 2)[1:-1]
    signals = np.rec.fromarrays([steps, *np.repeat(inputs.to_numpy(), 2, axis=0).T], names=["time", *inputs])
    result = fmpy.simulate_fmu(
        fmu,
        validate=False,
        stop_time=86400,
        output_interval=900,
        input=signals,
        output=outputs,
        relative_tolerance=1e-8,
    )
    frame = pd.DataFrame(result).drop_duplicates("time").set_index("time")
    return frame.loc[np.arange(97) * 900.0, outputs].to_numpy()


def main() -> None:
    for name in sys.argv[1:] or RANGES:
        source = ModelSource(name, (FOLDER / f"{name}.mo",), front_end="omc")
        began = cpu_seconds()
        dae = load_dae(source)
        lowered = cpu_seconds()
        ours = build_fmu(source, "embedded")
        built = cpu_seconds()
        rng = np.random.default_rng(0)
        inputs = pd.DataFrame({key: rng.uniform(*limits, 24) for key, limits in RANGES[name].items()})
        temperatures = [state for state in dae.states if dae.variables[state].unit == "K"]
        gap = np.abs(
            day(ours, inputs, temperatures) - day(build_fmu(source, "omc"), inputs, temperatures)
        ).max()
        print(
            f"{name}: {len(dae.states)} states; {lowered - began:.0f} s to flatten and lower, and "
            f"{built - lowered:.0f} s more for pyctl's FMU; within {gap:.1g} K of omc's FMU",
            flush=True,
        )


if __name__ == "__main__":
    main()
