"""The best that the model allows: one plan for the whole run, with perfect foresight."""

from collections.abc import Mapping
from typing import Literal

from pyctl.controllers.base import BaseController, Controller
from pyctl.controllers.mpc import Degree
from pyctl.errors import RunError
from pyctl.forecasts import Forecast
from pyctl.optimisation.grid import Grid
from pyctl.optimisation.planner import Planner
from pyctl.optimisation.problem import Observation, Problem


class Optimum:
    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.log = planner.log

    def step(self, now: Observation, forecast: Forecast) -> Mapping[str, float]:
        if self.planner.plan is None:
            self.planner.update(now, forecast)
        if self.planner.plan is None:
            raise RunError(self.log.failures[-1])
        return self.planner.plan.at(now.time)


class OptimumSettings(BaseController):
    kind: Literal["optimum"]
    degree: Degree = 2
    """Collocation points in each step."""

    def build(self, problem: Problem) -> Controller:
        clock = problem.scope.clock
        return Optimum(Planner(problem, Grid.of(clock.duration, {}, clock), self.degree))
