"""The tables under [constraints]."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import casadi as ca
import numpy as np
from pydantic import Discriminator, Tag

from pyctl import units
from pyctl.clock import is_multiple
from pyctl.errors import InputError, suggestion
from pyctl.optimisation.horizon import Horizon
from pyctl.optimisation.problem import Term
from pyctl.optimisation.scope import Scope
from pyctl.optimisation.terms.band import Band, BandSettings, Limited
from pyctl.optimisation.terms.exclusive import Exclusive
from pyctl.optimisation.trajectory import Trajectory
from pyctl.settings import Duration, Quantity, Settings


@dataclass(frozen=True)
class _Lookup:
    values: Any

    def __getitem__(self, name: str) -> Any:
        return self.values(name)


@dataclass(frozen=True)
class LimitedOnce(Term):
    band: Band
    weight: float | None
    """Money for one unit outside; None if the limits are hard."""
    when: float | Literal["start", "end"]

    def distance(self, trajectory: Trajectory) -> float:
        if self.when == "start":
            return max(0, *self.band.excesses(trajectory.initial).values())
        interval = -1 if self.when == "end" else np.abs(trajectory.edges[1:] - float(self.when)).argmin()
        return float(self.band.distance(trajectory)[interval, -1])

    def amount(self, trajectory: Trajectory) -> float:
        return (self.weight or 0) * self.distance(trajectory)

    def transcribe(self, horizon: Horizon, name: str) -> None:
        program, when, applies = horizon.program, self.when, 1
        if when == "start":
            series = _Lookup(horizon.initial)
        elif when == "end":
            series = _Lookup(lambda variable: horizon.final(horizon.ends(horizon[variable])))
        else:
            chosen = horizon.per_element(
                lambda s: (s.edges[:-1] < when - 1e-9) & (s.edges[1:] >= when - 1e-9)
            )
            series, applies = (
                _Lookup(lambda variable: ca.dot(horizon.ends(horizon[variable]), chosen)),
                ca.sum2(chosen),
            )
        scale, slack = self.band.variable.swing, None
        if self.weight is not None:
            slack = program.variable([f"the excess of '{name}'"], 1, 0, lower=0, scale=scale)
            horizon.cost += self.weight * slack
        moment = f"at the {when}" if isinstance(when, str) else f"at {horizon.problem.scope.clock.text(when)}"
        for row, lower, upper in self.band.rows(series, slack):
            limits = {
                "lower": ca.if_else(applies, lower, -np.inf),
                "upper": ca.if_else(applies, upper, np.inf),
            }
            label = f"'{name}' on {self.band.variable.name} {moment}"
            program.require([label], row, 0, scale=scale, is_stated=slack is None, **limits)


class LimitConstraint(BandSettings):
    """Keeps a variable between limits, which may be signals or other variables."""

    weight: Quantity | None = None
    """Makes the constraint soft: money for one unit outside, for an hour unless there is an `at`."""
    at: Literal["start", "end"] | Duration | None = None
    """The only moment at which it holds: "start", "end", or a time after the start."""

    def bind(self, scope: Scope) -> Limited | LimitedOnce:
        band, clock = self.band(scope), scope.clock
        if self.at is None:
            per = units.product(band.variable.unit, "h")
            return Limited(band, None if self.weight is None else scope.weight(self.weight, per) / units.HOUR)
        if self.when:
            raise InputError("Give either `at` or `when`.")
        when = self.at or "start"
        if not isinstance(when, str):
            if when > clock.duration * (1 + 1e-9) or not is_multiple(when, clock.step):
                raise InputError("`at` must be a whole number of steps, within the run.")
            when += clock.begin
        return LimitedOnce(
            band, None if self.weight is None else scope.weight(self.weight, band.variable.unit), when
        )


class ExclusiveConstraint(Settings):
    """Lets only one of two controls be above zero at a time."""

    exclusive: tuple[str, str]

    def bind(self, scope: Scope) -> Exclusive:
        for name in self.exclusive:
            if name not in scope.controls:
                raise InputError(f"'{name}' is not a control. {suggestion(name, scope.controls)}")
        return Exclusive(self.exclusive)


def _branch(table: Any) -> str:
    return (
        "pair"
        if isinstance(table, ExclusiveConstraint) or (isinstance(table, dict) and "exclusive" in table)
        else "limits"
    )


ConstraintSettings = Annotated[
    Annotated[LimitConstraint, Tag("limits")] | Annotated[ExclusiveConstraint, Tag("pair")],
    Discriminator(_branch),
]
