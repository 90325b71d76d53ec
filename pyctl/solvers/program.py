"""A parametric mathematical program, assembled from blocks that know where in the horizon they stand."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import casadi as ca
import numpy as np

from pyctl.solvers.buffered import Buffered


@dataclass(frozen=True)
class Block:
    """A matrix of variables or constraints, divided by its scale. Its columns run through time."""

    labels: Sequence[str]
    """One for each row."""
    expression: ca.MX
    lower: ca.MX
    upper: ca.MX
    guess: ca.MX
    per_element: int
    """Columns for each element of the horizon; 0 if the columns have no time."""
    is_stated: bool = False
    """Whether it is a constraint of the study's, which may be what makes a program infeasible."""
    is_integer: bool = False
    is_switch: bool = False
    """Whether it picks one of an exclusive pair, and so is made a whole number if need be."""


@dataclass(frozen=True)
class Numbers:
    """A program's data for one solve."""

    parameters: np.ndarray
    is_integer: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    constraint_lower: np.ndarray
    constraint_upper: np.ndarray
    guess: np.ndarray


@dataclass(frozen=True)
class Solution:
    """Multipliers are positive at upper limits, as CasADi has them."""

    x: np.ndarray
    bound_multipliers: np.ndarray
    constraint_multipliers: np.ndarray
    objective: float


class SolveFailed(Exception):
    """Holds the solver's own word for what went wrong."""


def _stacked(matrices: list[ca.MX]) -> ca.MX:
    return ca.densify(ca.vertcat(ca.MX(0, 1), *map(ca.vec, matrices)))


def _spread(value: Any, shape: tuple[int, int]) -> ca.MX:
    """A scalar, a column or a row as a whole matrix."""
    matrix = ca.MX(value)
    return ca.repmat(matrix, shape[0] // max(matrix.size1(), 1), shape[1] // max(matrix.size2(), 1))


class Program:
    def __init__(self) -> None:
        self.variables: list[Block] = []
        self.constraints: list[Block] = []
        self.objective = ca.MX(0)
        self.exclusive_pairs: list[tuple[ca.MX, ca.MX]] = []
        self.model_is_affine = True
        self.needs_multipliers = False
        """Whether they are wanted even of a MILP, where they take a further solve."""
        self.needs_precision = False
        """Whether the objectives of two solves are compared, which the quick steps are too coarse for."""
        self._shifts: dict[bytes, list[np.ndarray]] = {}
        self._multipliers: list[ca.MX] = []
        self._parameters: list[tuple[ca.MX, Callable[[Any], Any]]] = []

    def parameter(self, shape: tuple[int, int], values: Callable[[Any], Any]) -> ca.MX:
        """A matrix that takes its `values` from the situation of each solve."""
        symbol = ca.MX.sym("parameter", *shape)
        self._parameters.append((symbol, values))
        return symbol

    def variable(
        self,
        labels: Sequence[str],
        columns: int,
        per_element: int,
        *,
        lower: Any = -math.inf,
        upper: Any = math.inf,
        guess: Any = 0.0,
        scale: Any = 1.0,
        origin: Any = 0.0,
        is_integer: bool = False,
        is_switch: bool = False,
    ) -> ca.MX:
        """A matrix of unknowns in their own units. Bounds and guess may depend on parameters."""
        symbol = ca.MX.sym("variable", len(labels), columns)
        scale, origin = _spread(scale, symbol.shape), _spread(origin, symbol.shape)
        lower, upper, guess = (
            (_spread(value, symbol.shape) - origin) / scale for value in (lower, upper, guess)
        )
        self.variables.append(
            Block(labels, symbol, lower, upper, guess, per_element, False, is_integer, is_switch)
        )
        return symbol * scale + origin

    def require(
        self,
        labels: Sequence[str],
        expression: ca.MX,
        per_element: int,
        *,
        lower: Any = -math.inf,
        upper: Any = math.inf,
        scale: Any = 1.0,
        is_stated: bool = False,
    ) -> ca.MX:
        """Adds constraints, and gives the symbols of their multipliers."""
        scale = _spread(scale, expression.shape)
        lower, upper = (_spread(value, expression.shape) / scale for value in (lower, upper))
        self.constraints.append(
            Block(labels, expression / scale, lower, upper, ca.MX(), per_element, is_stated)
        )
        self._multipliers.append(ca.MX.sym("multiplier", *expression.shape))
        return self._multipliers[-1] / scale

    def elastic(self) -> "Program":
        """The program that minimises by how much the stated constraints are violated."""
        other = Program()
        other.variables, other._parameters = list(self.variables), self._parameters
        other.model_is_affine = self.model_is_affine
        for block in self.constraints:
            if block.is_stated:
                over, under = (
                    other.variable(block.labels, block.expression.size2(), block.per_element, lower=0)
                    for _ in range(2)
                )
                other.objective += 1e3 * ca.sum(over + under)
                block = replace(block, expression=block.expression - over + under)
            other.constraints.append(block)
        return other

    @cached_property
    def form(self) -> Literal["LP", "QP", "NLP"]:
        if not self.model_is_affine or not ca.is_linear(self.g, self.x):
            return "NLP"
        if not ca.depends_on(self.gradient, self.x):
            return "LP"
        return "QP" if ca.is_linear(self.gradient, self.x) else "NLP"

    @cached_property
    def gradient(self) -> ca.MX:
        return ca.densify(ca.gradient(self.objective, self.x))

    @cached_property
    def multipliers(self) -> ca.MX:
        return _stacked(self._multipliers)

    @cached_property
    def x(self) -> ca.MX:
        return _stacked([block.expression for block in self.variables])

    @cached_property
    def g(self) -> ca.MX:
        return _stacked([block.expression for block in self.constraints])

    @cached_property
    def p(self) -> ca.MX:
        return _stacked([symbol for symbol, _ in self._parameters])

    @cached_property
    def _numbers(self) -> Buffered:
        sides = [
            (blocks, side) for blocks in (self.variables, self.constraints) for side in ("lower", "upper")
        ]
        results = [
            _stacked([getattr(block, key) for block in blocks])
            for blocks, key in [*sides, (self.variables, "guess")]
        ]
        return Buffered(ca.Function("numbers", [self.p], results))

    def numbers(self, situation: Any) -> Numbers:
        parts = [np.asarray(values(situation)).ravel("F") for _, values in self._parameters]
        return self.numbers_at(np.concatenate(parts, dtype=float))

    @cached_property
    def _is_integer(self) -> np.ndarray:
        return entries(self.variables, lambda block: block.is_integer)

    def shifted(self, sources: np.ndarray) -> list[np.ndarray]:
        """For unknowns and for rows, indices that give element k the entries which `sources[k]` had before."""
        if (key := sources.tobytes()) not in self._shifts:
            self._shifts[key] = [
                _shifted_order(blocks, sources) for blocks in (self.variables, self.constraints)
            ]
        return self._shifts[key]

    def numbers_at(self, parameters: np.ndarray) -> Numbers:
        return Numbers(parameters, self._is_integer, *(result.copy() for result in self._numbers(parameters)))


def entries(blocks: list[Block], chosen: Callable[[Block], bool]) -> np.ndarray:
    """For each entry of the stacked blocks, whether its block is chosen."""
    return np.repeat(
        np.array([chosen(block) for block in blocks], bool), [block.expression.numel() for block in blocks]
    )


def _shifted_order(blocks: list[Block], sources: np.ndarray) -> np.ndarray:
    parts, offset = [np.zeros(0, int)], 0
    for block in blocks:
        indices = offset + np.arange(block.expression.numel())
        parts.append(indices.reshape(len(sources), -1)[sources].ravel() if block.per_element else indices)
        offset += len(indices)
    return np.concatenate(parts)


def locate(blocks: list[Block], index: int) -> tuple[str, int | None]:
    """The label and the element of an entry of the stacked blocks."""
    for block in blocks:
        if index < block.expression.numel():
            column, row = divmod(index, len(block.labels))
            return block.labels[row], column // block.per_element if block.per_element else None
        index -= block.expression.numel()
    raise IndexError(index)
