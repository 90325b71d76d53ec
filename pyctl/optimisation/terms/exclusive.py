"""Two controls of which only one may be on at a time, such as charging and discharging."""

import math
from dataclasses import dataclass

from pyctl.errors import InputError
from pyctl.optimisation.horizon import Horizon
from pyctl.optimisation.problem import Term
from pyctl.optimisation.trajectory import Trajectory


@dataclass(frozen=True)
class Exclusive(Term):
    pair: tuple[str, str]

    def amount(self, trajectory: Trajectory) -> float:
        return 0.0

    def transcribe(self, horizon: Horizon, name: str) -> None:
        controls = [horizon.problem.controls[control] for control in self.pair]
        if any(control.lower != 0 or not 0 <= control.upper < math.inf for control in controls):
            raise InputError(f"{' and '.join(self.pair)} need a `min` of 0 and a `max`.")
        first, second = (horizon.controls[c.variable.name] / (c.upper or 1) for c in controls)
        switch = horizon.variable(f"the switch of '{name}'", lower=0, upper=1, guess=0.5, is_switch=True)
        horizon.require(f"'{name}'", first - switch, upper=0)
        horizon.require(f"'{name}'", second + switch, upper=1)
        horizon.program.exclusive_pairs.append((first, second))
