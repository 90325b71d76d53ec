"""A charge that grows with an amount in blocks and steps, as a function and in a program."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, Any

import casadi as ca
import numpy as np
from pydantic import Field

from pyctl import units
from pyctl.errors import InputError
from pyctl.problem.scope import Scope
from pyctl.settings import Quantity
from pyctl.solvers.program import Program

Rungs = Annotated[list[tuple[Quantity, Quantity]], Field(min_length=1)]
"""Pairs of an amount and of what is paid above it, in the order of the amounts."""

RESOLUTION = 1e-4
"""The share by which an amount must pass a step. A plan ends exactly on it, and a plant only nearly so."""


def constant_price(price: float | str, per: str | None, scope: Scope) -> float:
    operand = scope.price(price, per)
    if operand.name is not None or operand.offset < 0:
        raise InputError(f"The price {price!r} must be a quantity, and not negative.")
    return operand.offset


def increments(
    rungs: Sequence[tuple[float | str, float | str]], unit: str | None, per: str | None, scope: Scope
) -> dict[float, float]:
    """At each rung's amount in `unit`, the change of the price, which is money for each `per`."""
    amounts = [units.magnitude(amount, unit, difference=True) for amount, _ in rungs]
    if min(amounts, default=0) < 0 or (np.diff(amounts) <= 0).any():
        raise InputError("The amounts of blocks and steps must rise, from zero or more.")
    prices = [constant_price(price, per, scope) for _, price in rungs]
    return dict(zip(amounts, np.diff([0, *prices]).tolist(), strict=True))


@dataclass(frozen=True)
class Ladder:
    """A piecewise linear function that never falls, of an amount that is never negative."""

    kinks: Mapping[float, float]
    """At each of these amounts, the change of the price."""
    jumps: Mapping[float, float] = field(default_factory=dict)
    """Above each of these amounts, in rising order, the rise of the fee. One at zero is always paid."""
    margin: float = 0.0
    """How far below a jump a plan stays."""

    def __call__(self, amounts: np.ndarray) -> np.ndarray:
        charge = np.zeros(len(amounts))
        for threshold, change in self.kinks.items():
            charge += change * np.maximum(amounts - threshold, 0)
        for threshold, rise in self.jumps.items():
            charge += rise * (amounts > threshold * (1 + RESOLUTION) if threshold else 1)
        return charge

    @property
    def is_convex(self) -> bool:
        """If not, a plan needs whole numbers."""
        return min(self.kinks.values(), default=0) >= 0 and not any(self.jumps)

    def transcribe(
        self,
        program: Program,
        label: str,
        amounts: ca.MX,
        least: ca.MX,
        most: Callable[[], ca.MX],
        scale: float,
    ) -> ca.MX:
        """The charge on a column of unknowns, which lie between `least` and about `most`."""
        labels = [label] * amounts.numel()
        top: Any = None if self.is_convex else ca.fmax(most(), least)
        charge = ca.MX.zeros(amounts.shape)
        for threshold, change in self.kinks.items():
            if threshold == 0:
                charge += change * amounts
                continue
            excess = program.variable(labels, 1, 0, lower=0, scale=scale)
            if change >= 0:
                program.require(labels, amounts - threshold - excess, 0, upper=0, scale=scale)
            else:  # a discount, which only an amount above the threshold earns
                bounds = {"lower": least > threshold, "upper": top > threshold}
                is_above = program.variable(labels, 1, 0, is_integer=True, **bounds)
                program.require(labels, excess - amounts + threshold * is_above, 0, upper=0, scale=scale)
                program.require(
                    labels, excess - ca.fmax(top - threshold, 0) * is_above, 0, upper=0, scale=scale
                )
            charge += change * excess
        charge += self.jumps.get(0, 0)
        return (
            charge + self._steps(program, labels, amounts, least, top, scale) if any(self.jumps) else charge
        )

    def _steps(
        self, program: Program, labels: list[str], amounts: ca.MX, least: ca.MX, top: ca.MX, scale: float
    ) -> ca.MX:
        """The incremental formulation: each step that is paid lifts the ceiling to the next."""
        jumps = {threshold: rise for threshold, rise in self.jumps.items() if threshold}
        paid = [
            program.variable(
                labels, 1, 0, lower=least > threshold * (1 + RESOLUTION), upper=1, is_integer=True
            )
            for threshold in jumps
        ]
        for lower, higher in pairwise(paid):
            program.require(labels, higher - lower, 0, upper=0)
        ceilings = [ca.fmax(least, threshold - self.margin) for threshold in jumps]
        ceilings.append(2 * ca.fmax(top, max(jumps)))
        lifts = sum(
            is_paid * (high - low) for is_paid, (low, high) in zip(paid, pairwise(ceilings), strict=True)
        )
        program.require(labels, amounts - ceilings[0] - lifts, 0, upper=0, scale=scale)
        return sum(is_paid * rise for is_paid, rise in zip(paid, jumps.values(), strict=True))
