"""Model predictive control: plan over a horizon, apply the first part, and plan again."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field

from pyctl.clock import is_multiple
from pyctl.controllers.base import BaseController, Controller
from pyctl.errors import InputError
from pyctl.forecasts import Forecast
from pyctl.optimisation.grid import Grid
from pyctl.optimisation.planner import Planner
from pyctl.optimisation.problem import Observation, Problem
from pyctl.settings import Duration, PositiveDuration

Degree = Annotated[int, Field(ge=1, le=5)]


class Mpc:
    def __init__(self, planner: Planner, replan: float) -> None:
        self.planner, self.replan = planner, replan
        self.log = planner.log

    def step(self, now: Observation, forecast: Forecast) -> Mapping[str, float]:
        plan = self.planner.plan
        if plan is None or now.time >= plan.edges[0] + self.replan - 1e-6:
            self.planner.update(now, forecast)
        if self.planner.plan is None:
            return {name: now.values[name] for name in self.planner.problem.controls}
        return self.planner.plan.at(now.time)


class MpcSettings(BaseController):
    kind: Literal["mpc"]
    horizon: PositiveDuration
    elements: dict[Duration, PositiveDuration] = Field(default_factory=dict)
    """From each lead time on, the length of an element, as in { 3h = "1h" }. They start as one step."""
    degree: Degree = 2
    """Collocation points in each element."""
    replan: PositiveDuration | None = None
    """The time between solves. One step if left out."""

    @property
    def lookahead(self) -> float:
        return self.horizon

    def build(self, problem: Problem) -> Controller:
        clock = problem.scope.clock
        replan = self.replan or clock.step
        if not is_multiple(replan, clock.step) or not clock.step <= replan <= self.horizon:
            raise InputError(
                "The time between solves must be a whole number of steps, and within the horizon."
            )
        return Mpc(Planner(problem, Grid.of(self.horizon, self.elements, clock), self.degree), replan)
