"""The inputs that controllers set, and what their actuators allow."""

import math
from dataclasses import dataclass

from pyctl import units
from pyctl.errors import InputError
from pyctl.settings import Quantity, Settings
from pyctl.variables import Variable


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
