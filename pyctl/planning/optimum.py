"""The plan for the whole run with perfect foresight, which may also choose parameters and the duration."""

import math
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np
from pydantic import Field

from pyctl.compilers.dae import Dae
from pyctl.errors import InputError, RunError
from pyctl.forecasts import Forecast
from pyctl.planning.planner import Plan, Planner, SolveLog
from pyctl.problem.grid import Grid
from pyctl.problem.observation import Observation
from pyctl.problem.problem import Problem
from pyctl.settings import PositiveDuration, Quantity, Settings, located
from pyctl.solvers.program import Program
from pyctl.transcription.samples import swings
from pyctl.transcription.transcription import Opening, Transcription
from pyctl.variables import all_matching, matching


class FreeParameter(Settings):
    min: Quantity | None = None
    """The parameter's own `min` if left out."""
    max: Quantity | None = None
    guess: Quantity | None = None
    """Where the search starts. The parameter's value if left out."""


class FreeDuration(Settings):
    min: PositiveDuration = 1e-6
    max: PositiveDuration | None = None


class FreeSettings(Settings):
    """The [free] table: what the optimum chooses besides the controls. Every controller then runs with it."""

    parameters: dict[str, FreeParameter] = Field(default_factory=dict)
    """By name, in which * stands for any text."""
    duration: FreeDuration | None = None
    """`time.duration` is then a guess, and `time.step` sets the number of steps."""
    cyclic: list[str] = Field(default_factory=list)
    """States that end as they start. Free the parameters that give their start values."""


@dataclass(frozen=True)
class Design:
    plan: Plan
    log: SolveLog
    parameters: dict[str, float]
    marginal_values: dict[str, np.ndarray]
    """For each state, what one more unit adds to the cost, at each of the plan's edges but the first."""
    is_cyclic: bool

    def marginal_value(self, state: str, time: float) -> float:
        edges = self.plan.edges
        period = edges[-1] - edges[0] if self.is_cyclic else None
        return float(np.interp(time, edges[1:], self.marginal_values[state], period=period))


class Optimum:
    """With `free`, it starts from the model's initial equations, and otherwise from the observed state."""

    def __init__(
        self, problem: Problem, degree: int | None, mps_file: str | None, free: FreeSettings | None = None
    ) -> None:
        self.problem, self.is_design, self.program = problem, free is not None, Program()
        free = free or FreeSettings()
        clock, model = problem.scope.clock, problem.model
        self.parameters: dict[str, ca.MX] = {}
        self.guesses: dict[str, float] = {}
        for pattern, settings in free.parameters.items():
            with located(f"parameters.{pattern}"):
                what = "a parameter that can be set without compiling again"
                for name in matching(pattern, model.parameters, what):
                    self._free(name, settings, model)
        self.model = model.with_inputs(list(self.parameters))
        duration = None
        if free.duration:
            limits: dict[str, Any] = {"lower": free.duration.min, "upper": free.duration.max or math.inf}
            duration = self.program.variable(
                ["the duration"], 1, 0, guess=clock.duration, scale=clock.duration, **limits
            )
        opening = (
            Opening(self.model, self.parameters, self._initial_state, duration) if self.is_design else None
        )
        self.horizon = horizon = Transcription(
            self.program, problem, Grid.of(clock.duration, {}, clock), degree, opening=opening
        )
        self.cyclic = all_matching(free.cyclic, model.states, "a state")
        self._closing = ca.MX(0, 1)
        if self.cyclic:
            rows = [model.states.index(name) for name in self.cyclic]
            labels = [f"the cycle of {name}" for name in self.cyclic]
            drift = (horizon.samples.x[:, -1] - horizon.start)[rows]
            self._closing = self.program.require(
                labels, drift, 0, lower=0, upper=0, scale=swings(model, self.cyclic), is_stated=True
            )
        self.program.objective, self.program.needs_multipliers = horizon.cost, self.is_design
        self.planner = Planner(horizon, mps_file)
        self.log = self.planner.log

    def _free(self, name: str, settings: FreeParameter, model: Dae) -> None:
        variable = model.variables[name]
        lower, upper, guess = (
            default if given is None else variable.checked(given)
            for given, default in (
                (settings.min, variable.min),
                (settings.max, variable.max),
                (settings.guess, variable.start or 0.0),
            )
        )
        if lower > upper:
            raise InputError("`min` is above `max`.")
        self.guesses[name] = min(max(guess, lower), upper)
        scale = variable.swing if variable.origin else max(variable.swing, abs(guess))
        self.parameters[name] = self.program.variable(
            [name], 1, 0, lower=lower, upper=upper, guess=guess, scale=scale, origin=variable.origin
        )

    def _initial_state(self, inputs: ca.MX) -> ca.MX:
        """By the model's initial equations, in which the free parameters may stand."""
        model, start, time = self.model, self.model.initialisation, self.problem.scope.clock.begin
        parts = ca.Function(
            "start", [start.unknowns, model.t, model.u], [model.bound(start.x), model.bound(start.residual)]
        )
        if start.unknowns.is_empty():
            return parts(ca.MX(0, 1), time, inputs)[0]
        labels = ["an initial equation"] * start.unknowns.numel()
        starts = model.starts(model.inputs)
        guess = ca.Function("guess", [model.t, model.u], [model.bound(start.guess)])(time, starts)
        unknowns = self.program.variable(labels, 1, 0, guess=guess, scale=start.scale)
        state, residual = parts(unknowns, time, inputs)
        self.program.require(labels, residual, 0, lower=0, upper=0)
        return state

    def solve(self, now: Observation, forecast: Forecast) -> Design:
        model, planner = self.model, self.planner
        if self.is_design:
            known = {**now.values, **self.guesses}
            guess, _ = model.initial_values(now.time, np.array([known[name] for name in model.inputs]))
            now = replace(now, state=dict(zip(model.states, guess, strict=True)))
        planner.update(now, forecast)
        if planner.plan is None:
            raise RunError(planner.log.failures[-1])
        marginal_values = planner.value(self.horizon.samples.marginal_values)
        for name, multiplier in zip(self.cyclic, planner.value(self._closing).ravel(), strict=True):
            marginal_values[model.states.index(name), -1] = multiplier
        chosen = planner.value(ca.vertcat(ca.MX(0, 1), *self.parameters.values()))
        return Design(
            planner.plan,
            planner.log,
            dict(zip(self.parameters, chosen.ravel().tolist(), strict=True)),
            dict(zip(model.states, marginal_values, strict=True)),
            bool(self.cyclic),
        )
