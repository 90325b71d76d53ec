"""The task that every controller of a study is given."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import casadi as ca
import numpy as np

from pyctl import units
from pyctl.compilers.dae import Dae
from pyctl.errors import InputError
from pyctl.forecasts import Forecast
from pyctl.optimisation.scope import Scope
from pyctl.optimisation.trajectory import Trajectory
from pyctl.optimisation.transcription import swings
from pyctl.settings import Quantity, Settings
from pyctl.variables import Variable

if TYPE_CHECKING:
    from pyctl.optimisation.design import Design
    from pyctl.optimisation.horizon import Horizon


@dataclass(frozen=True)
class Control:
    variable: Variable
    lower: float
    upper: float
    rate: float
    """The largest change in a second."""
    start: float

    def reachable(self, wanted: float, present: float, step: float) -> float:
        """What an actuator makes of a decision."""
        value = min(
            max(wanted, self.lower, present - self.rate * step), self.upper, present + self.rate * step
        )
        return value if self.variable.type == "Real" else round(value)


class ControlSettings(Settings):
    """A table under [controls], named for an input of the plant."""

    min: Quantity | None = None
    """The input's own `min` if left out."""
    max: Quantity | None = None
    rate: Quantity | None = None
    """The fastest change, such as "10 K/h"."""
    start: Quantity | None = None
    """Its value before the first decision. The input's own `start`, within the limits, if left out."""

    def bind(self, variable: Variable) -> Control:
        lower, upper = (0.0, 1.0) if variable.type == "Boolean" else (variable.min, variable.max)
        lower = lower if self.min is None else variable.checked(self.min)
        upper = upper if self.max is None else variable.checked(self.max)
        if lower > upper:
            raise InputError("`min` is above `max`.")
        rate = (
            math.inf
            if self.rate is None
            else units.magnitude(self.rate, f"({variable.unit or 1})/s", difference=True)
        )
        if rate <= 0:
            raise InputError("`rate` must be above zero.")
        start = (variable.start or 0.0) if self.start is None else variable.checked(self.start)
        return Control(variable, lower, upper, rate, min(max(start, lower), upper))


@dataclass(frozen=True)
class Observation:
    """What is known when a decision is due."""

    time: float
    """In seconds."""
    values: Mapping[str, float]
    """The measured variables, the signals, and the controls that have held until now, in the model's units."""
    state: Mapping[str, float]
    """The states of the controller's model, as measured or estimated."""
    memory: Mapping[str, Any] = field(default_factory=dict)
    """What each cost remembers of the run so far, such as the peak of this billing period."""
    disturbances: Mapping[str, float] = field(default_factory=dict)
    """What the estimator adds to inputs, to make the model agree with the plant."""


@dataclass(frozen=True)
class Situation:
    """All that gives a program's parameters their values for one solve."""

    now: Observation
    forecast: Forecast
    edges: np.ndarray
    """Of the horizon's elements."""


class Term:
    """A cost or a constraint. The same object bills the plant and shapes the controller's program."""

    billed: bool = False
    """Whether it is money that is paid, and not a penalty."""

    def amount(self, trajectory: Trajectory) -> float:
        raise NotImplementedError

    def transcribe(self, horizon: "Horizon", name: str) -> None:
        raise NotImplementedError

    def remember(self, memory: Any, step: Trajectory) -> Any:
        """What to keep after these further steps, of which there may be several. The memory starts as None."""
        return None

    def plotted(self) -> list[str]:
        """Names that belong in one plot."""
        return []


class BaseCost(Settings):
    """A table under [costs]."""

    def bind(self, scope: Scope) -> Term:
        raise NotImplementedError


@dataclass
class Problem:
    scope: Scope
    controls: dict[str, Control]
    terms: dict[str, Term]
    load_model: Callable[[], Dae]
    load_design: Callable[[], "Design"]
    fingerprint: Callable[[], str]
    """The same for every sample of a case: a key under which to cache what is slow to make."""
    costed: list[str]
    """The variables and signals that the terms read."""
    disturbed: list[str]
    """The inputs for which a disturbance is estimated."""
    is_designed: bool = False
    """Whether the design has chosen parameters or the duration, and so is the optimum."""

    @cached_property
    def design(self) -> "Design":
        """The plan for the whole run, from the model's initial state and with perfect foresight."""
        return self.load_design()

    @cached_property
    def model(self) -> Dae:
        """What controllers believe of the plant. It is compiled only if one of them asks for it."""
        return self.load_model()

    @cached_property
    def control_scales(self) -> dict[str, float]:
        """What each control is divided by in a program."""
        return {name: self._scale(name, control) for name, control in self.controls.items()}

    def _scale(self, name: str, control: Control) -> float:
        variable, model = control.variable, self.model
        largest = control.upper - control.lower if variable.origin else max(-control.lower, control.upper)
        if 0 < largest < math.inf:
            return largest
        if variable.nominal or name not in model.inputs:
            return variable.swing
        # One watt may do nothing that a solver can see. Take what moves some state by 1% of its swing in a step.
        slopes = model.at_starts(ca.jacobian(model.ode, model.u[model.inputs.index(name)]))
        effect = np.abs(slopes.ravel() / swings(model, model.states)).max(initial=0)
        return max(variable.swing, 0.01 / (effect * self.scope.clock.step) if effect > 0 else 0)
