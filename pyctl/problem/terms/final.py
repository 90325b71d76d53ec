"""A price on where a variable ends up."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pyctl.problem.horizon import Horizon
from pyctl.problem.scope import Operand, Scope
from pyctl.problem.term import BaseCost, Term
from pyctl.problem.trajectory import Trajectory
from pyctl.settings import Reference


@dataclass(frozen=True)
class Final(Term):
    variable: str
    price: Operand
    factor: float
    from_start: bool
    billed: bool

    def amount(self, trajectory: Trajectory) -> float:
        value = trajectory[self.variable][-1, -1] - self.from_start * trajectory.initial[self.variable]
        return float(self.factor * np.ravel(self.price.of(trajectory))[-1] * value)

    def transcribe(self, horizon: Horizon, name: str) -> None:
        value = horizon[self.variable] - (horizon.initial(self.variable) if self.from_start else 0)
        horizon.cost += self.factor * horizon.final(horizon.ends(self.price.of(horizon) * value))


class FinalCost(BaseCost):
    """A variable's value at the end: of the run in the bill, and of the horizon in a plan."""

    kind: Literal["final"]
    variable: str
    price: Reference = 1.0
    """Money for each unit: a quantity or a signal."""
    credit: bool = False
    """Whether the money is received, as for heat that is left in a store."""
    from_start: bool = False
    """Whether only the change since the start counts."""
    billed: bool = True

    def bind(self, scope: Scope) -> Term:
        price = scope.price(self.price, scope.variable(self.variable).unit, plain=True)
        return Final(self.variable, price, -1 if self.credit else 1, self.from_start, self.billed)
