"""Simulates an FMU, whose equations and states are hidden."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pyctl.errors import InputError
from pyctl.identification.experiment import Experiment
from pyctl.plant import Fmu, Plant


@dataclass(frozen=True)
class FmuSimulator:
    fmu: Fmu
    fixed: Mapping[str, float]
    experiment: Experiment

    def simulate(self, values: Mapping[str, float], rows: int) -> np.ndarray:
        data, opening, closing = self.experiment, [], []
        with Plant(self.fmu, {**self.fixed, **values}, data.input_names, data.measured_names) as plant:
            plant.start(data.edges[0], data.inputs[0])
            for inputs, end in zip(data.inputs[:rows], data.edges[1:], strict=False):
                plant.set_inputs(inputs)
                opening.append(plant.read())
                plant.advance(end)
                closing.append(plant.read() if data.is_mean.any() else opening[-1])
        return data.as_measured(np.array(opening), np.array(closing))

    def predict(self, values: Mapping[str, float], origins: np.ndarray, steps: int) -> np.ndarray:
        raise InputError("An FMU's states cannot be set to the readings. Leave `horizon` out.")
