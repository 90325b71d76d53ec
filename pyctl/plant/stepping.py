"""A running FMU."""

import logging
from collections.abc import Mapping, Sequence
from types import TracebackType
from typing import Any, Self

import fmpy
import numpy as np
from fmpy.fmi1 import FMICallException

from pyctl.errors import RunError
from pyctl.plant.fmu import Fmu

log = logging.getLogger("pyctl")


class Plant:
    """Takes the values of `inputs` and gives those of `outputs`, as vectors in that order."""

    def __init__(
        self, fmu: Fmu, parameters: Mapping[str, float], inputs: Sequence[str], outputs: Sequence[str]
    ) -> None:
        self.fmu, self.parameters, self.outputs = fmu, parameters, outputs
        self.time = 0.0
        self._complaints: list[str] = []
        self._inputs, self._outputs = self._by_type(inputs), self._by_type(outputs)

    def _by_type(self, names: Sequence[str]) -> list[tuple[str, list[int], list[int]]]:
        """For each type, the positions in `names` and their value references."""
        references = {
            variable.name: variable.valueReference for variable in self.fmu.description.modelVariables
        }
        positions: dict[str, list[int]] = {}
        for i, name in enumerate(names):
            positions.setdefault(self.fmu.variables[name].type, []).append(i)
        return [(kind, found, [references[names[i]] for i in found]) for kind, found in positions.items()]

    def _log(self, environment: Any, name: bytes, status: int, category: bytes, message: bytes) -> None:
        text = message.decode(errors="replace")
        self._complaints.append(text) if status > 1 else log.warning(text)

    def __enter__(self) -> Self:
        self._instance = fmpy.instantiate_fmu(
            str(self.fmu.folder), self.fmu.description, "CoSimulation", logger=self._log
        )
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._instance.freeInstance()

    def _failure(self, error: FMICallException) -> RunError:
        return RunError(f"The plant {self.fmu.name} stopped. {' '.join(self._complaints) or error}")

    def _write(self, groups: list[tuple[str, list[int], list[int]]], values: np.ndarray) -> None:
        for kind, positions, references in groups:
            chosen = values[positions]
            getattr(self._instance, f"set{kind}")(
                references, (chosen if kind == "Real" else chosen.round().astype(int)).tolist()
            )

    def start(self, time: float, inputs: np.ndarray) -> None:
        self.time = time
        try:
            self._instance.setupExperiment(startTime=time)
            self._write(self._by_type(list(self.parameters)), np.array(list(self.parameters.values())))
            self._instance.enterInitializationMode()
            self._write(self._inputs, inputs)
            self._instance.exitInitializationMode()
        except FMICallException as error:
            raise self._failure(error) from error

    def set_inputs(self, inputs: np.ndarray) -> None:
        self._write(self._inputs, inputs)

    def advance(self, time: float) -> None:
        try:
            self._instance.doStep(self.time, time - self.time)
        except FMICallException as error:
            raise self._failure(error) from error
        self.time = time

    def read(self) -> np.ndarray:
        values = np.empty(len(self.outputs))
        try:
            for kind, positions, references in self._outputs:
                values[positions] = getattr(self._instance, f"get{kind}")(references)
        except FMICallException as error:
            raise self._failure(error) from error
        if not np.isfinite(values).all():
            name = self.outputs[int(np.argmin(np.isfinite(values)))]
            raise RunError(f"The plant's {name} is not a finite number at time {self.time:g} s.")
        return values
