"""Two controls of which only one may be on at a time, such as charging and discharging."""

import math
from dataclasses import dataclass

from pyctl.errors import InputError
from pyctl.problem.controls import Control
from pyctl.problem.horizon import Horizon
from pyctl.problem.term import Term
from pyctl.problem.trajectory import Trajectory


@dataclass(frozen=True)
class Exclusive(Term):
    pair: tuple[str, str]
    controls: list[Control]

    def amount(self, trajectory: Trajectory) -> float:
        return 0.0

    def transcribe(self, horizon: Horizon, name: str) -> None:
        if any(control.lower != 0 or not 0 <= control.upper < math.inf for control in self.controls):
            raise InputError(f"{' and '.join(self.pair)} need a `min` of 0 and a `max`.")
        first, second = (horizon.controls[c.variable.name] / (c.upper or 1) for c in self.controls)
        switch = horizon.variable(f"the switch of '{name}'", lower=0, upper=1, guess=0.5, is_switch=True)
        horizon.require(f"'{name}'", first - switch, upper=0)
        horizon.require(f"'{name}'", second + switch, upper=1)
        horizon.program.exclusive_pairs.append((first, second))
