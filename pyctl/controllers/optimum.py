"""The best that the model allows: one plan for the whole run, with perfect foresight."""

from collections.abc import Mapping
from typing import Literal

from pyctl.controllers.base import Controller
from pyctl.controllers.mpc import PlanningSettings
from pyctl.errors import InputError, RunError
from pyctl.forecasts import Forecast
from pyctl.optimisation.design import Design
from pyctl.optimisation.grid import Grid
from pyctl.optimisation.horizon import Horizon
from pyctl.optimisation.planner import Planner
from pyctl.optimisation.problem import Observation, Problem
from pyctl.optimisation.program import Program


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


class Replay:
    """Follows the plan that was made when the free parameters were chosen."""

    def __init__(self, design: Design) -> None:
        self.plan, self.log = design.plan, design.log

    def step(self, now: Observation, forecast: Forecast) -> Mapping[str, float]:
        return self.plan.at(now.time)


class OptimumSettings(PlanningSettings):
    """Plans the whole run at once from the true future, and follows that plan without feedback."""

    kind: Literal["optimum"]

    def build(self, problem: Problem) -> Controller:
        if self.forecasts:
            raise InputError("The optimum knows the true future, and takes no `forecasts`.")
        if problem.is_designed:
            return Replay(problem.design)
        clock = problem.scope.clock
        horizon = Horizon(Program(), problem, Grid.of(clock.duration, {}, clock), self.degree)
        horizon.program.objective = horizon.cost
        return Optimum(Planner(horizon, self.mps_file))
