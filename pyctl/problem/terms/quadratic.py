"""Penalties on squares."""

from dataclasses import dataclass
from typing import Any, Literal

import casadi as ca
import numpy as np

from pyctl import units
from pyctl.errors import InputError, suggestion
from pyctl.problem.horizon import Horizon
from pyctl.problem.scope import Operand, Scope
from pyctl.problem.term import BaseCost, Term
from pyctl.problem.trajectory import Trajectory
from pyctl.settings import Quantity, Reference


@dataclass(frozen=True)
class Tracking(Term):
    variable: str
    target: Operand
    weight: float
    billed: bool

    def _rate(self, series: Any) -> Any:
        return self.weight * (series[self.variable] - self.target.of(series)) ** 2

    def amount(self, trajectory: Trajectory) -> float:
        return trajectory.integral(self._rate(trajectory))

    def transcribe(self, horizon: Horizon, name: str) -> None:
        horizon.cost += horizon.integral(self._rate(horizon))

    def plotted(self) -> list[str]:
        return [self.variable, *filter(None, [self.target.name])]


class TrackingCost(BaseCost):
    """The squared distance of a variable from its target."""

    kind: Literal["tracking"]
    variable: str
    target: Reference
    weight: Quantity
    """Money for an hour at a distance of one unit."""
    billed: bool = False

    def bind(self, scope: Scope) -> Term:
        variable = scope.variable(self.variable)
        weight = scope.weight(self.weight, units.product(variable.unit, variable.unit, "h")) / units.HOUR
        return Tracking(self.variable, scope.operand(self.target, variable), weight, self.billed)


@dataclass(frozen=True)
class Moves(Term):
    control: str
    weight: float
    billed: bool

    def amount(self, trajectory: Trajectory) -> float:
        values = np.r_[trajectory.initial[self.control], trajectory[self.control][:, -1]]
        return self.weight * float(np.sum(np.diff(values) ** 2))

    def transcribe(self, horizon: Horizon, name: str) -> None:
        horizon.cost += self.weight * ca.sumsqr(horizon.moves(self.control) * horizon.counts)


class MovesCost(BaseCost):
    """The square of each change of a control."""

    kind: Literal["moves"]
    control: str
    weight: Quantity
    """Money for a change of one unit."""
    billed: bool = False

    def bind(self, scope: Scope) -> Term:
        if self.control not in scope.controls:
            raise InputError(f"'{self.control}' is not a control. {suggestion(self.control, scope.controls)}")
        unit = scope.variable(self.control).unit
        return Moves(self.control, scope.weight(self.weight, units.product(unit, unit)), self.billed)
