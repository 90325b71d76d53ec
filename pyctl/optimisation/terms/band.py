"""Keeping a variable between two limits: as a cost, a soft constraint or a hard one."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pyctl import units
from pyctl.errors import InputError
from pyctl.optimisation.horizon import Horizon
from pyctl.optimisation.problem import BaseCost, Term
from pyctl.optimisation.scope import Operand, Scope
from pyctl.optimisation.trajectory import Trajectory
from pyctl.settings import Quantity, Reference, Settings
from pyctl.variables import Variable

Side = Literal["below", "above"]


@dataclass(frozen=True)
class Band:
    variable: Variable
    limits: dict[Side, Operand]
    width: Operand

    def excesses(self, series: Any) -> dict[Side, Any]:
        """For each limit, by how much it is passed; negative inside."""
        value, width = series[self.variable.name], self.width.of(series)
        signs = {"below": -1, "above": 1}
        return {side: signs[side] * (value - limit.of(series)) - width for side, limit in self.limits.items()}

    def distance(self, trajectory: Trajectory) -> np.ndarray:
        return np.maximum(np.max(list(self.excesses(trajectory).values()), axis=0), 0)


class BandSettings(Settings):
    """Either `min` and `max`, or `around` and `width`."""

    variable: str
    min: Reference | None = None
    max: Reference | None = None
    around: Reference | None = None
    width: Reference = 0.0
    """How far to each side of `around` the band reaches."""
    side: Side | None = None
    """The only side that counts."""

    def band(self, scope: Scope) -> Band:
        variable = scope.variable(self.variable)
        if self.around is not None and (self.min, self.max) != (None, None):
            raise InputError("Give either `around`, or `min` and `max`.")
        if self.around is None and "width" in self.model_fields_set:
            raise InputError("`width` needs `around`.")
        given: dict[Side, float | str | None] = {"below": self.min, "above": self.max}
        if self.around is not None:
            given = dict.fromkeys(given, self.around)
        limits = {
            side: scope.operand(limit, variable)
            for side, limit in given.items()
            if limit is not None and self.side in (None, side)
        }
        if not limits:
            raise InputError("Give `min`, `max` or `around`.")
        width = scope.operand(self.width, variable, difference=True)
        fixed = [limit.offset for limit in limits.values() if limit.name is None]
        if width.offset < 0 or fixed != sorted(fixed):
            raise InputError("The lower limit is above the upper one.")
        return Band(variable, limits, width)


@dataclass(frozen=True)
class Limited(Term):
    band: Band
    weight: float | None
    """Money for a second at one unit outside; None if the limits are hard."""
    power: int = 1
    billed: bool = False

    def amount(self, trajectory: Trajectory) -> float:
        return (self.weight or 0) * trajectory.integral(self.band.distance(trajectory) ** self.power)

    def transcribe(self, horizon: Horizon, name: str) -> None:
        variable, slack = self.band.variable, 0
        # A temperature's nominal value is its distance from absolute zero, which says nothing of its swings.
        scale = 1.0 if variable.unit == "K" else variable.scale
        if self.weight is not None:
            slack = horizon.variable(f"the excess of {name}", at_points=True, lower=0, scale=scale)
            horizon.cost += self.weight * horizon.integral(slack**self.power)
        for side, excess in self.band.excesses(horizon).items():
            label = f"the {'lower' if side == 'below' else 'upper'} limit of '{name}' on {variable.name}"
            horizon.require(label, excess - slack, upper=0, scale=scale, is_stated=self.weight is None)

    def plotted(self) -> list[str]:
        return [
            self.band.variable.name,
            *dict.fromkeys(limit.name for limit in self.band.limits.values() if limit.name),
        ]


class BandCost(BandSettings, BaseCost):
    """The distance of a variable outside a band."""

    kind: Literal["band"]
    weight: Quantity
    """Money for an hour at one unit outside."""
    squared: bool = False
    """Whether the distance is squared, which lets small excursions pass cheaply."""
    billed: bool = False

    def bind(self, scope: Scope) -> Term:
        band, power = self.band(scope), 1 + self.squared
        weight = scope.weight(self.weight, units.product(*[band.variable.unit] * power, "h"))
        return Limited(band, weight / units.HOUR, power, self.billed)


class ConstraintSettings(BandSettings):
    """A table under [constraints]."""

    weight: Quantity | None = None
    """Makes the constraint soft: money for an hour at one unit outside."""

    def bind(self, scope: Scope) -> Limited:
        band = self.band(scope)
        if self.weight is None:
            return Limited(band, None)
        return Limited(band, scope.weight(self.weight, units.product(band.variable.unit, "h")) / units.HOUR)
