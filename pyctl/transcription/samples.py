"""What the two ways of writing a model's equations into a program have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from pyctl.compilers.dae import Dae
from pyctl.problem.horizon import at_each_point
from pyctl.problem.ranges import real_limits
from pyctl.solvers.program import Program
from pyctl.variables import Variable


@dataclass(frozen=True)
class Samples:
    """The model's arguments at the points of each interval, in columns. The last point ends the interval."""

    t: ca.MX
    x: ca.MX
    z: ca.MX
    u: ca.MX
    nodes: np.ndarray
    """Where the points lie in their interval, from 0 to 1."""
    weights: np.ndarray
    """The share of its interval for which each point stands."""
    marginal_values: ca.MX
    """From the multipliers: what one more unit of each state, as each interval ends, adds to the cost."""
    mean_x: ca.MX | None = None
    """The exact mean of the states over each interval, where it is known."""


def radau(degree: int) -> tuple[np.ndarray, ca.DM, np.ndarray]:
    """The points in (0, 1], the slopes there of the polynomials through them and 0, and the weights."""
    points = ca.collocation_points(degree, "radau")
    slopes, _, weights = ca.collocation_coeff(points)
    # CasADi gives the single point of degree 1 a weight of one half.
    return np.array(points), slopes, weights.full().ravel() / weights.full().sum()


def point_times(edges: ca.MX, points: np.ndarray) -> ca.MX:
    return ca.vec(ca.repmat(edges[:, :-1], len(points), 1) + ca.DM(points) @ (edges[:, 1:] - edges[:, :-1])).T


def interval_starts(start: ca.MX, x: ca.MX, points: int) -> ca.MX:
    """Radau's last point ends its interval, so it is the next one's start and needs no variable of its own."""
    return ca.horzcat(start, x[:, points - 1 :: points][:, : x.size2() // points - 1])


def swings(model: Dae, names: Sequence[str]) -> np.ndarray:
    return np.array([model.variables[name].swing if name in model.variables else 1.0 for name in names])


def model_unknowns(
    program: Program,
    model: Dae,
    names: list[str],
    count: int,
    points: int,
    guess: Any,
    scale: Any = None,
    counts: Any = 1,
) -> ca.MX:
    """Variables of the model at each point, within their own `min` and `max` in the intervals that count."""
    if not names:
        return ca.MX(0, count * points)
    variables = [model.variables.get(name) or Variable(name) for name in names]
    lower, upper = np.array([real_limits(variable) for variable in variables]).T
    is_limited = np.isfinite([lower, upper]).any()
    if is_limited and isinstance(counts, ca.MX):
        applies = ca.repmat(at_each_point(counts, points), len(names), 1)
        lower, upper = (
            ca.if_else(applies, ca.repmat(limit, 1, count * points), none)
            for limit, none in ((lower, -np.inf), (upper, np.inf))
        )
    return program.variable(
        names,
        count * points,
        points,
        lower=lower,
        upper=upper,
        guess=guess,
        scale=swings(model, names) if scale is None else scale,
        origin=np.array([variable.origin for variable in variables]),
        role="hard limit" if is_limited else None,
    )
