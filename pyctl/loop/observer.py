"""Stands between the plant and the controller, and lets through only what is measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyctl.estimators import Estimator, Sensor
from pyctl.problem.observation import Observation
from pyctl.problem.trajectory import Trajectory


@dataclass
class Observer:
    """Without sensors, everything is measured without error."""

    known: Sequence[str]
    """The signals and controls."""
    sensors: Mapping[str, Sensor]
    random: np.random.Generator
    estimator: Estimator | None = None
    model_inputs: Sequence[str] = ()
    shown: dict[str, float] = field(default_factory=dict)
    """The latest readings and estimates, to be recorded."""

    @staticmethod
    def columns_for(sensors: Mapping[str, Sensor], *, has_estimator: bool) -> list[str]:
        suffixes = ["measured", "estimated"] if has_estimator else ["measured"]
        return [f"{name}.{suffix}" for suffix in suffixes for name in sensors]

    def observe(
        self, time: float, truth: Mapping[str, float], last_step: Trajectory | None, memory: Mapping[str, Any]
    ) -> Observation:
        if not self.sensors:
            return Observation(time, truth, truth, memory)
        errors = self.random.standard_normal(len(self.sensors)).tolist()
        readings = {
            name: truth[s.source.name] + s.bias + s.noise * error
            for (name, s), error in zip(self.sensors.items(), errors, strict=True)
        }
        values = readings | {name: truth[name] for name in self.known}
        self.shown = {f"{name}.measured": value for name, value in readings.items()}
        if self.estimator is None:
            return Observation(time, values, readings, memory)
        inputs = np.array([values[name] for name in self.model_inputs])
        past = np.array([last_step.mean(name) for name in self.model_inputs]) if last_step else inputs
        estimate = self.estimator.update(time, np.array(list(readings.values())), inputs, past)
        self.shown |= {f"{name}.estimated": value for name, value in estimate.measured.items()}
        return Observation(time, values, estimate.state, memory, estimate.disturbances)

    def unveiled(self, now: Observation, truth: Mapping[str, float]) -> Observation:
        """With the true value of each state that the plant shows."""
        state = {name: truth.get(name, value) for name, value in now.state.items()}
        return replace(now, state=state, disturbances={})
