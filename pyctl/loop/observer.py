"""Stands between the plant and the controller, and lets through only what is measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pyctl.estimators import Estimator, Sensor
from pyctl.problem.observation import Labels
from pyctl.problem.trajectory import Trajectory

Values = Mapping[str, float]


@dataclass
class Observer:
    """Without sensors, everything is measured without error."""

    known: Sequence[str]
    """The signals and controls."""
    sensors: Mapping[str, Sensor]
    random: np.random.Generator
    labels: Labels
    uncertain: Sequence[str] = ()
    """The signals that some controller of the study must forecast."""
    estimator: Estimator | None = None
    model_inputs: Sequence[str] = ()
    shown: dict[str, float] = field(default_factory=dict)
    """The latest readings and estimates, to be recorded."""

    @staticmethod
    def columns_for(sensors: Mapping[str, Sensor], *, has_estimator: bool) -> list[str]:
        suffixes = ["measured", "estimated"] if has_estimator else ["measured"]
        return [f"{name}.{suffix}" for suffix in suffixes for name in sensors]

    def observe(
        self, time: float, truth: Values, sensed: Values, last_step: Trajectory | None
    ) -> tuple[Values, Values, Values]:
        """The values, the state and the disturbances. `sensed` is the truth as it reaches the sensors."""
        if not self.sensors:
            return truth, truth, {}
        errors = self.random.standard_normal(len(self.sensors)).tolist()
        readings = {
            name: sensed[s.source.name] + s.bias + s.noise * error
            for (name, s), error in zip(self.sensors.items(), errors, strict=True)
        }
        past = {name: last_step.mean(name) for name in self.model_inputs} if last_step else sensed
        return readings | {name: truth[name] for name in self.known}, *self.estimate(
            time, readings, sensed, past
        )

    def estimate(
        self, time: float, readings: Values, inputs: Values, past_inputs: Values
    ) -> tuple[Values, Values]:
        """The state and the disturbances, from the inputs as they are now and their means over the last step."""
        self.shown = {f"{name}.measured": value for name, value in readings.items()}
        if self.estimator is None:
            return readings, {}
        present, past = (
            np.array([each[name] for name in self.model_inputs]) for each in (inputs, past_inputs)
        )
        estimate = self.estimator.update(time, np.array(list(readings.values())), present, past)
        self.shown |= {f"{name}.estimated": value for name, value in estimate.measured.items()}
        return estimate.state, estimate.disturbances
