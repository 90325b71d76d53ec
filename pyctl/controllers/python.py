"""A controller of the user's own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pyctl.controllers.base import BaseController, Controller
from pyctl.forecasts import Forecast
from pyctl.optimisation.problem import Observation, Problem
from pyctl.plugins import PythonClass
from pyctl.settings import Duration


@dataclass(frozen=True)
class UserController:
    settings: "PythonSettings"
    instance: Controller

    def step(self, now: Observation, forecast: Forecast) -> Mapping[str, float]:
        with self.settings.blamed():
            return {name: float(value) for name, value in self.instance.step(now, forecast).items()}


class PythonSettings(PythonClass, BaseController):
    """A class whose `step(now, forecast)` returns a dict of the controls, in the model's units."""

    kind: Literal["python"]
    horizon: Duration = 0.0
    """How far ahead it asks for forecasts."""

    @property
    def lookahead(self) -> float:
        return self.horizon

    def build(self, problem: Problem) -> Controller:
        return UserController(self, self.instance("step"))
