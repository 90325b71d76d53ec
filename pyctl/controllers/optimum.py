"""The best that the model allows: one plan for the whole run, with perfect foresight."""

from collections.abc import Mapping
from typing import Literal

import pandas as pd
from pydantic import Field

from pyctl.controllers.base import Controller, Task
from pyctl.controllers.mpc import PlanningSettings
from pyctl.errors import InputError
from pyctl.forecasts import Forecast
from pyctl.planning.formulation import Plan
from pyctl.planning.log import Prediction
from pyctl.planning.optimum import Design, Optimum
from pyctl.problem.observation import Observation
from pyctl.settings import Quantity, Settings


class Replay:
    """Follows the plan for the whole run. It is made at the first step, unless it was made to choose parameters."""

    def __init__(self, source: Optimum | Design) -> None:
        self._source, self.log = source, source.log
        self.rival: pd.DataFrame | None = None
        """A trajectory from which to start the search."""

    @property
    def design(self) -> Design | None:
        return self._source if isinstance(self._source, Design) else None

    @property
    def plan(self) -> Plan | None:
        return self.design.plan if self.design else None

    @property
    def predictions(self) -> list[Prediction]:
        return self.design.predictions if self.design else []

    def step(self, now: Observation, forecast: Forecast) -> Mapping[str, float]:
        if isinstance(self._source, Optimum):
            if abs(now.time - self._source.clock.begin) > 1e-6:
                raise InputError(
                    "The optimum plans the whole run, so its first step must be the run's first."
                )
            self._source = self._source.solve(now, forecast, self.rival)
        return self._source.plan.schedule.at(now.time)


class StartFile(Settings):
    file: str
    """A result of pyctl, Dymola, OpenModelica or JModelica, or any table with the model's names."""


class OptimumSettings(PlanningSettings):
    """Plans the whole run at once from the true future, and follows that plan without feedback."""

    kind: Literal["optimum"]
    start: str | StartFile | None = None
    """Where a nonlinear search starts: "simulation", the name of another controller, or `{ file = ... }`."""
    guess: dict[str, Quantity] = Field(default_factory=dict)
    """Constant first guesses, by variable. A control keeps its guess through a simulation."""

    def build(self, task: Task) -> Controller:
        if self.forecasts:
            raise InputError("The optimum knows the true future, and takes no `forecasts`.")
        return Replay(task.chosen_design or Optimum(task.problem, self.options, starts=task.starts(self)))
