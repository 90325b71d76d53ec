"""Sorts scalar equations, and solves for every unknown that has a closed form."""

import graphlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import casadi as ca
import numpy as np
from scipy.sparse import csgraph, csr_array

from pyctl.compilers.dae import is_affine


@dataclass(frozen=True)
class Unknown:
    name: str
    symbol: ca.SX
    scale: float = 1.0
    has_guess: bool = False
    """Whether its start value may be what picks one root of a nonlinear equation over another."""


@dataclass(frozen=True)
class Residual:
    expression: ca.SX
    origin: str


@dataclass
class Solution:
    solved: list[tuple[Unknown, ca.SX]] = field(default_factory=list)
    """In order: each expression uses only earlier and implicit unknowns."""
    implicit: list[Unknown] = field(default_factory=list)
    residuals: list[ca.SX] = field(default_factory=list)
    origins: dict[str, str] = field(default_factory=dict)
    """For each unknown, the equation that determines it."""

    def substituted(self, expressions: Sequence[ca.SX]) -> list[ca.SX]:
        """The expressions without any of the solved unknowns."""
        if not self.solved:
            return [ca.SX(expression) for expression in expressions]
        symbols, definitions = zip(*((u.symbol, ca.SX(value)) for u, value in self.solved), strict=True)
        _, found = ca.substitute_inplace(list(symbols), list(definitions), [*map(ca.SX, expressions)], False)
        return found


class SingularSystem(Exception):
    def __init__(self, unknowns: list[Unknown], residuals: list[Residual]) -> None:
        self.unknowns, self.residuals = unknowns, residuals


def _incidence(residuals: Sequence[Residual], unknowns: Sequence[Unknown]) -> csr_array:
    """Which unknowns, in columns, occur in which equations."""
    shape = len(residuals), len(unknowns)
    if not all(shape):
        return csr_array(shape)
    expressions = ca.vcat([residual.expression for residual in residuals])
    rows, columns = ca.jacobian_sparsity(expressions, ca.vcat([u.symbol for u in unknowns])).get_triplet()
    return csr_array(
        (np.ones(len(rows)), (np.array(rows, np.int32), np.array(columns, np.int32))), shape=shape
    )


def _matching(pattern: csr_array) -> np.ndarray:
    """For each equation the unknown that it determines, or -1."""
    return csgraph.maximum_bipartite_matching(pattern, perm_type="column")


def is_matchable(residuals: Sequence[Residual], unknowns: Sequence[Unknown]) -> bool:
    """Whether each equation can have an unknown of its own."""
    return bool((_matching(_incidence(residuals, unknowns)) >= 0).all())


def solve(
    residuals: list[Residual], unknowns: list[Unknown], parameters: ca.SX, defaults: np.ndarray
) -> Solution:
    pattern = _incidence(residuals, unknowns)
    matched = _matching(pattern)
    if len(residuals) != len(unknowns) or (matched < 0).any():
        left_over = sorted(set(range(len(unknowns))) - set(matched))
        raise SingularSystem(
            [unknowns[j] for j in left_over], [residuals[i] for i in np.flatnonzero(matched < 0)]
        )
    solution = Solution(origins={unknowns[j].name: residuals[i].origin for i, j in enumerate(matched)})
    for rows in _blocks(pattern[:, matched]) if residuals else ():
        block = _Block(
            [residuals[i] for i in rows], [unknowns[matched[i]] for i in rows], parameters, defaults
        )
        block.solve_into(solution)
    return solution


def _blocks(needs: csr_array) -> list[np.ndarray]:
    """The groups of equations that must be solved together, each after those that it needs."""
    count, labels = csgraph.connected_components(needs, connection="strong")
    order: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter(dict.fromkeys(range(count), ()))
    for row, column in zip(*needs.nonzero(), strict=True):
        if labels[row] != labels[column]:
            order.add(labels[row], labels[column])
    members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    return [members[label] for label in order.static_order()]


class _Block:
    """Gaussian elimination on the pivots that depend on parameters alone. What is left stays implicit."""

    def __init__(
        self, residuals: list[Residual], unknowns: list[Unknown], parameters: ca.SX, defaults: np.ndarray
    ) -> None:
        self.original = residuals
        self.rows = [residual.expression for residual in residuals]
        self.unknowns = list(unknowns)
        self.parameters, self.defaults = parameters, defaults
        self.is_linear = is_affine(ca.vcat(self.rows), self._symbols())

    def _symbols(self) -> ca.SX:
        return ca.vcat([unknown.symbol for unknown in self.unknowns])

    def solve_into(self, solution: Solution) -> None:
        eliminated = []
        # An entry that has cancelled to below this is rounding noise.
        noise = [0.0]
        if len(self.rows) > 1:
            noise = [1e-11 * max(self._pivots(row).values(), default=0) for row in self.rows]
        while len(self.rows) > 1 and (choice := self._best_pivot(noise)):
            i, j = choice
            unknown = self.unknowns.pop(j)
            value = _isolated(self.rows.pop(i), unknown.symbol)
            noise.pop(i)
            self.rows = ca.substitute(self.rows, [unknown.symbol], [value])
            eliminated.append((unknown, value))
        jacobian = ca.sparsify(ca.jacobian(ca.vcat(self.rows), self._symbols()))
        cancelled = (
            bool(eliminated)
            and self.is_linear
            and any(
                (found := self._pivots(row))
                and len(found) == jacobian[i, :].nnz()
                and max(found.values()) <= noise[i]
                for i, row in enumerate(self.rows)
            )
        )
        if cancelled or ca.sprank(jacobian.sparsity()) < len(self.rows):
            raise SingularSystem(self.unknowns, self.original)
        if len(self.rows) == 1 and (self.is_linear or is_affine(self.rows[0], self._symbols())):
            eliminated.append((self.unknowns[0], _isolated(self.rows[0], self._symbols())))
        else:
            solution.implicit += self.unknowns
            solution.residuals += self.rows
        solution.solved += reversed(eliminated)

    def _pivots(self, row: ca.SX) -> dict[int, float]:
        """The scaled size of each coefficient that stays constant during a run."""
        gradient = ca.jacobian(row, self._symbols())
        sizes = {}
        for j, coefficient in zip(gradient.sparsity().get_col(), gradient.nonzeros(), strict=True):
            unknown = self.unknowns[j]
            if not coefficient.is_constant():
                coefficient = ca.substitute(coefficient, self.parameters, ca.SX(self.defaults))
            if (
                coefficient.is_constant()
                and not coefficient.is_zero()
                and (self.is_linear or (not unknown.has_guess and is_affine(row, unknown.symbol)))
            ):
                sizes[j] = abs(float(coefficient)) * unknown.scale
        return sizes

    def _best_pivot(self, noise: list[float]) -> tuple[int, int] | None:
        """The largest entry of the shortest row that has one."""
        pattern = ca.jacobian_sparsity(ca.vcat(self.rows), self._symbols())
        for i in np.argsort(np.bincount(pattern.row(), minlength=len(self.rows)), kind="stable"):
            sizes = self._pivots(self.rows[i])
            if sizes and max(sizes.values()) > noise[i]:
                return int(i), max(sizes, key=sizes.__getitem__)
        return None


def _isolated(residual: ca.SX, symbol: ca.SX) -> ca.SX:
    return -ca.substitute(residual, symbol, ca.SX(0)) / ca.jacobian(residual, symbol)
