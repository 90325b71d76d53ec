"""The whole run as one program, in which parameters, the start and the duration may be unknowns too."""

import math
from typing import Any

import casadi as ca
from pydantic import Field

from pyctl.compilers.dae import Dae
from pyctl.errors import InputError
from pyctl.problem.grid import Grid
from pyctl.problem.problem import Problem
from pyctl.settings import PositiveDuration, Quantity, Settings, located
from pyctl.solvers.program import Program
from pyctl.transcription.samples import swings
from pyctl.transcription.transcription import Opening, Transcription
from pyctl.variables import all_matching, matching

DURATION = "the duration"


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
    step: bool = False
    """Whether `time.step` is halved until that moves the optimum's objective by under 0.5%."""
    cyclic: list[str] = Field(default_factory=list)
    """States that end as they start. Free the parameters that give their start values."""


class WholeRun(Transcription):
    """With `free`, it starts from the model's initial equations, and otherwise from the observed state."""

    def __init__(self, problem: Problem, grid: Grid, degree: int | None, free: FreeSettings | None) -> None:
        self.problem, self.program, self.parameters = problem, Program(), {}
        self.guesses: dict[str, float] = {}
        """Of the free parameters."""
        super().__init__(self.program, problem, grid, degree, opening=self._opening(free) if free else None)
        self.program.objective = self.cost
        self.cyclic = all_matching(free.cyclic if free else [], self.model.states, "a state")
        self.closing = ca.MX(0, 1)
        """The multipliers of the conditions that cyclic states end as they start."""
        if self.cyclic:
            rows = [self.model.states.index(name) for name in self.cyclic]
            labels = [f"the cycle of {name}" for name in self.cyclic]
            drift, scale = (self.samples.x[:, -1] - self.start)[rows], swings(self.model, self.cyclic)
            self.closing = self.program.require(
                labels, drift, 0, lower=0, upper=0, scale=scale, role="hard limit"
            )

    def _opening(self, free: FreeSettings) -> Opening:
        clock, model, duration = self.problem.scope.clock, self.problem.model, None
        for pattern, settings in free.parameters.items():
            with located(f"parameters.{pattern}"):
                for name in matching(
                    pattern, model.parameters, "a parameter that can be set without compiling again"
                ):
                    self._free(name, settings, model)
        if free.duration:
            limits: dict[str, Any] = {"lower": free.duration.min, "upper": free.duration.max or math.inf}
            duration = self.program.variable(
                [DURATION], 1, 0, guess=clock.duration, scale=clock.duration, **limits
            )
        return Opening(
            model.with_inputs(list(self.parameters)), self.parameters, self._initial_state, duration
        )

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
        model, start, time = self.source, self.source.initialisation, self.problem.scope.clock.begin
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
