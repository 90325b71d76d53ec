"""A power that is bought at one price and sold at another."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pyctl import units
from pyctl.errors import InputError
from pyctl.problem.horizon import Horizon
from pyctl.problem.observation import Situation
from pyctl.problem.scope import Operand, Scope
from pyctl.problem.term import BaseCost, Term
from pyctl.problem.trajectory import Trajectory
from pyctl.settings import Reference


@dataclass(frozen=True)
class Exchanged(Term):
    power: str
    buy: Operand
    sell: Operand
    scope: Scope
    billed: bool

    def amount(self, trajectory: Trajectory) -> float:
        power = trajectory[self.power]
        price = np.where(power > 0, self.buy.of(trajectory), self.sell.of(trajectory))
        return trajectory.integral(power * price)

    def transcribe(self, horizon: Horizon, name: str) -> None:
        """All of the power earns the selling price, and the part that is bought pays the difference too."""
        power, scale = horizon[self.power], self.scope.variable(self.power).scale
        bought = horizon.variable(f"what {name} buys", at_points=True, lower=0, scale=scale)
        horizon.require(f"the balance of {name}", power - bought, upper=0, scale=scale)
        buy, sell = self.buy.of(horizon), self.sell.of(horizon)
        horizon.cost += horizon.integral(sell * power + (buy - sell) * bought)
        # A parameter that nothing uses, so that each solve checks its prices.
        horizon.per_element(lambda situation: self._margins(horizon, situation, name))

    def _margins(self, horizon: Horizon, situation: Situation, name: str) -> Any:
        """Were selling dearer than buying, the program would be unbounded."""
        names = filter(None, (self.buy.name, self.sell.name))
        prices = {price: horizon.outlook(situation, price) for price in names}
        margins = self.buy.of(prices) - self.sell.of(prices) + np.zeros(len(situation.edges) - 1)
        if (wrong := np.flatnonzero(margins < -1e-9 * np.abs(self.buy.of(prices)))).size:
            when = self.scope.clock.text(situation.edges[wrong[0]])
            raise InputError(f"costs.{name}: `sell` is above `buy` at {when}. It must never be.")
        return margins

    def plotted(self) -> list[str]:
        return [self.power]


class ExchangeCost(BaseCost):
    """A power that is bought when it is positive, and sold when it is negative."""

    kind: Literal["exchange"]
    power: str
    buy: Reference
    """A quantity such as "0.2 EUR/kWh", or a signal."""
    sell: Reference | None = None
    """Never above `buy`. Left out, nothing is paid for what is sold."""
    billed: bool = True

    def bind(self, scope: Scope) -> Term:
        energy = units.product(scope.variable(self.power).unit, "s")
        sell = Operand(None) if self.sell is None else scope.price(self.sell, energy)
        return Exchanged(self.power, scope.price(self.buy, energy), sell, scope, self.billed)
