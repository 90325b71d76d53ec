"""A controller, with what it may know of the plant and of the future."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from pyctl.controllers import Controller
from pyctl.forecasts import Forecast, Predictor
from pyctl.forecasts.perfect import Perfect
from pyctl.problem.observation import Observation


@dataclass(frozen=True)
class Agent:
    controller: Controller
    predictors: Mapping[str, Predictor]
    knows_state: bool = False
    """Whether it is told the plant's true state, past the sensors."""

    @cached_property
    def unforeseen(self) -> list[str]:
        """The signals whose future it does not know."""
        return [name for name, predictor in self.predictors.items() if not isinstance(predictor, Perfect)]

    def decide(self, now: Observation) -> Mapping[str, float]:
        if simulated := now._simulated:
            if self.unforeseen:  # an hourly value that starts now is the future
                now = replace(now, values={**now.values, **simulated.in_hindsight(self.unforeseen)})
            if self.knows_state:
                state = {name: simulated.truth.get(name, value) for name, value in now.state.items()}
                now = replace(now, state=state, disturbances={})
        return self.controller.step(now, Forecast(now.time, self.predictors))
