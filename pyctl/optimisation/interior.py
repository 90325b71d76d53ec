"""A primal-dual interior-point method for programs that are solved again and again.

It takes the steps that IPOPT would, without a line search or pivoting, and so at a tenth of the cost. A point
is returned only if it meets the optimality conditions; otherwise the caller turns to IPOPT.
"""

import numpy as np

from pyctl.optimisation.newton import NewtonSystem
from pyctl.optimisation.program import Numbers, Program, Solution

TOLERANCE = 1e-3  # of the Lagrangian's gradient, when the objective's is scaled to 100
FEASIBILITY = 1e-4  # of a scaled constraint: a millikelvin, for a temperature
BARRIER = 1e-5  # at the end
GAP = 2e-4  # the share of the objective that the barrier may cost
MAX_STEPS = 60
_PUSH = 3e-3  # how far inside its limits, and at what barrier, a solve starts
_REACH = 0.4  # the share of its range by which a control may move in a step
_NEGLIGIBLE = 1e-20


class _Limits:
    """The finite limits of the unknowns and the rows, in one list, each with a slack and a multiplier."""

    def __init__(self, lower: np.ndarray, upper: np.ndarray, values: np.ndarray, duals: np.ndarray) -> None:
        below, above = (np.flatnonzero(np.isfinite(limit) & (lower < upper)) for limit in (lower, upper))
        self.places, self.size = np.concatenate([below, above]), len(values)
        self.signs = np.repeat([-1.0, 1.0], [len(below), len(above)])
        self.limits = np.concatenate([lower[below], upper[above]])
        # A row that the start breaks gets a slack as large as the breach, which leaves it room to return.
        self.slacks = np.maximum(
            np.abs(self.gaps(values)), np.minimum(_PUSH, (upper - lower)[self.places] / 4)
        )
        self.multipliers = np.maximum(self.signs * duals[self.places], _PUSH / self.slacks)

    def gaps(self, values: np.ndarray) -> np.ndarray:
        return self.signs * (self.limits - values[self.places])

    def gathered(self, terms: np.ndarray) -> np.ndarray:
        """For each unknown and row, the sum over its limits."""
        return np.bincount(self.places, terms, self.size).astype(float, copy=False)


def _longest_share(values: np.ndarray, steps: np.ndarray) -> float:
    """Of the steps, that keeps the values positive."""
    return 0.99 / float((-steps / values).max(initial=0.99))


class InteriorSolver:
    def __init__(self, program: Program) -> None:
        self.system = NewtonSystem(program)
        self._damping = 0.0

    def solve(self, numbers: Numbers, start: Solution) -> Solution | None:
        with np.errstate(all="ignore"):  # what is not a number fails the tests below
            return self._iterate(numbers, start)

    def _iterate(self, numbers: Numbers, start: Solution) -> Solution | None:
        system, n = self.system, len(start.x)
        lower = np.concatenate([numbers.lower, numbers.constraint_lower])
        upper = np.concatenate([numbers.upper, numbers.constraint_upper])
        is_equal, ranges = lower == upper, np.maximum(numbers.upper - numbers.lower, _NEGLIGIBLE)
        is_free, is_equation, targets = ~is_equal[:n], is_equal[n:], np.where(is_equal, lower, 0)[n:]
        margin = np.minimum(_PUSH, ranges / 4) * is_free
        x = np.clip(start.x, numbers.lower + margin, numbers.upper - margin)
        g, gradient = system.start(x, numbers.parameters)
        weight = 100 / np.abs(gradient).max(initial=1e-4)
        duals = weight * np.concatenate([start.bound_multipliers, start.constraint_multipliers])
        limits, held = _Limits(lower, upper, np.concatenate([x, g]), duals), duals[n:] * is_equation
        signs, slacks, multipliers = limits.signs, limits.slacks, limits.multipliers
        count, least_give, self._damping = max(len(slacks), 1), None, 0.0

        for _ in range(MAX_STEPS):
            duals = limits.gathered(signs * multipliers)
            duals[n:] += held
            f, g, slope = system.evaluate(x, weight, duals[n:])
            gaps, errors = limits.gaps(np.concatenate([x, g])), (g - targets) * is_equation
            residual = (slope + duals[:n]) * is_free
            violation = np.maximum(np.abs(errors).max(initial=0), -gaps.min(initial=0))
            if not violation < 1e6:
                return None
            # A steep penalty sets the scale, and the costs that matter may be far below it.
            strictness = min(max(GAP * weight * abs(f.item()) / count / BARRIER, 1e-4), 1)
            if (
                violation < FEASIBILITY
                and np.abs(residual).max() < TOLERANCE * strictness
                and np.abs(gaps * multipliers).max(initial=0) < 10 * BARRIER * strictness
            ):
                return Solution(
                    x, np.where(is_free, duals[:n], -slope) / weight, duals[n:] / weight, f.item()
                )
            if least_give is None:  # pivots come in a fixed order, so none may be too small beside its row
                least_give = 1e-9 * system.squared_row_norms().clip(100)

            # Slacks and their multipliers are eliminated: each limit leaves a stiffness and a force.
            barrier = max(0.1 * (slacks @ multipliers) / count, BARRIER * strictness)
            stiffness = limits.gathered(multipliers / slacks)
            forces = limits.gathered(signs * (barrier - multipliers * gaps) / slacks)
            give = ~is_equation / (stiffness[n:] + _NEGLIGIBLE)
            holding = np.where(is_free, stiffness[:n] + 1e-6 * strictness, 1 / _NEGLIGIBLE)
            if not self._factorise(np.concatenate([holding, -give - least_give])):
                return None
            step = system.solve(-np.concatenate([residual + forces[:n], errors + give * forces[n:]]))
            moves = np.concatenate([step[:n] * is_free, give * (step[n:] - forces[n:])])
            slack_steps = gaps - slacks - signs * moves[limits.places]
            multiplier_steps = (barrier - multipliers * (slacks + slack_steps)) / slacks

            share = min(_longest_share(slacks, slack_steps), _REACH / (np.abs(moves[:n]) / ranges).max())
            x += share * moves[:n]
            held += share * step[n:] * is_equation
            slacks += share * slack_steps
            multipliers += _longest_share(multipliers, multiplier_steps) * multiplier_steps
        return None

    def _factorise(self, diagonal: np.ndarray) -> bool:
        """Adds as little to the Hessian as makes it convex along the constraints."""
        self._damping, added = self._damping / 3, 0.0
        while not self.system.factorise(diagonal):
            self._damping = 8 * added or max(self._damping, 1e-4)
            diagonal[: self.system.unknowns] += self._damping - added
            added = self._damping
            if added > 1e6:
                return False
        return True
