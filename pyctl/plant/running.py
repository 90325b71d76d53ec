"""A running FMU."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from pyctl.plant.fmu import Fmu
from pyctl.plant.isolation import Isolated
from pyctl.plant.stepping import Stepping


class Plant:
    """Takes the values of `inputs` and gives those of `outputs`, as vectors in that order."""

    def __init__(
        self, fmu: Fmu, parameters: Mapping[str, float], inputs: Sequence[str], outputs: Sequence[str]
    ) -> None:
        self.fmu, self.parameters, self.inputs, self.outputs = fmu, parameters, inputs, outputs
        self.time = 0.0

    def __enter__(self) -> Self:
        kind = Isolated if self.fmu.abilities.canBeInstantiatedOnlyOncePerProcess else Stepping
        self._instance = kind(self.fmu, dict(self.parameters), list(self.inputs), list(self.outputs))
        return self

    def __exit__(self, *error: object) -> None:
        self._instance.close()

    def start(self, time: float, inputs: np.ndarray) -> None:
        self.time = time
        self._instance.start(time, inputs)

    def set_inputs(self, inputs: np.ndarray) -> None:
        """They hold from now on. The outputs of a foreign co-simulation FMU follow only with its next step."""
        self._instance.set_inputs(inputs)

    def advance(self, time: float) -> None:
        self._instance.advance(time)
        self.time = time

    def traverse(self, inputs: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Holds each row of `inputs` until the last time in that row of `times`, and gives the outputs at each time."""
        values = self._instance.traverse(inputs, times)
        self.time = times.item(-1)
        return values

    def read(self) -> np.ndarray:
        return self._instance.read()
