"""The cost of stepping a plant, and the memory of repeated runs. Arguments: more FMUs to instantiate."""

import gc
import sys
import time
from pathlib import Path

import fmpy
import numpy as np
import psutil

from pyctl.compilers import build_fmu
from pyctl.compilers.modelica.sources import ModelSource
from pyctl.plant import Fmu, Plant

INPUTS, OUTPUTS = ["T_supply", "m_flow"], ["T_air", "T_return", "Q_flow"]
INTERVAL = 150.0


def through_plant(fmu: Fmu, rows: np.ndarray) -> None:
    with Plant(fmu, {}, INPUTS, OUTPUTS) as plant:
        plant.start(0, rows[0])
        for i, row in enumerate(rows):
            plant.set_inputs(row)
            for share in (1 / 3, 1):
                plant.advance((i + share) * INTERVAL)
                plant.read()


def through_fmpy(fmu: Fmu, rows: np.ndarray) -> None:
    inputs, outputs = ([fmu.ports[name].reference for name in names] for names in (INPUTS, OUTPUTS))
    bare = fmpy.instantiate_fmu(str(fmu.folder), fmu.description, "CoSimulation")
    bare.setupExperiment()
    bare.enterInitializationMode()
    bare.setReal(inputs, rows[0].tolist())
    bare.exitInitializationMode()
    for i, row in enumerate(rows.tolist()):
        bare.setReal(inputs, row)
        for begin, end in ((0, 1 / 3), (1 / 3, 1)):
            bare.doStep((i + begin) * INTERVAL, (end - begin) * INTERVAL)
            bare.getReal(outputs)
    bare.freeInstance()


def stepping(fmu: Fmu) -> None:
    """The inputs change in every interval, which is the worst case for `Plant`."""
    phase = np.arange(8000) / 100
    rows = np.c_[325 + 10 * np.sin(phase), 2 + np.cos(phase)]
    best = dict.fromkeys((through_plant, through_fmpy), np.inf)
    for loop in [*best] * 5:
        began = time.process_time()
        loop(fmu, rows)
        best[loop] = min(best[loop], (time.process_time() - began) / len(rows))
    ours, bare = best.values()
    print(
        f"An interval: {ours * 1e6:.0f} µs, against {bare * 1e6:.0f} µs with bare fmpy. Ratio {ours / bare:.2f}"
    )


def instantiations(fmu: Fmu) -> None:
    sizes = []
    for count in (300, 2000):
        for _ in range(count):
            with Plant(fmu, {}, [], []) as plant:
                plant.start(0, np.array([]))
                plant.advance(1e-3)
        gc.collect()
        sizes.append(psutil.Process().memory_info().rss)
    print(f"2,000 runs of {fmu.name} ({fmu.compiler}): memory grows by {(sizes[1] - sizes[0]) / 1e6:.2f} MB")


if __name__ == "__main__":
    building = Fmu.open(build_fmu(ModelSource("EnergyPlants.Plants.HeatedBuilding"), "embedded"))
    stepping(building)
    for fmu in [building, *(Fmu.open(Path(path)) for path in sys.argv[1:])]:
        instantiations(fmu)
