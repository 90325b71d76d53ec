"""Gives each variable of a flat model a value: a number, a symbol, or an expression of parameters."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np

from pyctl.compilers.dae import UnsupportedModel
from pyctl.compilers.flat import Declaration, FlatModel
from pyctl.compilers.lowering import values
from pyctl.compilers.lowering.evaluate import Component, Evaluator, Unsupported
from pyctl.compilers.lowering.streams import Streams
from pyctl.compilers.lowering.values import ShapeError, Value, is_symbolic
from pyctl.errors import InputError

_MISFITS = (ValueError, TypeError, LookupError, AttributeError, NotImplementedError, ArithmeticError)


class Structural(Exception):
    """These parameters turn out to decide the model's structure: lower again with their values."""

    def __init__(self, names: set[str]) -> None:
        self.names = names


@dataclass(frozen=True)
class Scalar:
    """One element of a declared variable."""

    name: str
    declaration: Declaration
    value: Value
    attributes: dict[str, Value]
    fixed: bool


@contextmanager
def evaluating(place: str) -> Iterator[None]:
    """Turns a failure to evaluate into a message about `place`."""
    try:
        yield
    except Unsupported as error:
        raise UnsupportedModel.of(place, str(error)) from error
    except RecursionError as error:
        raise UnsupportedModel.of(place, "recursion that does not end when the model is compiled") from error
    except _MISFITS as error:
        cause = error if isinstance(error, ShapeError) else f"its operands do not fit together ({error})"
        raise InputError(f"{place}: {cause}.") from error


def _element_names(name: str, shape: tuple[int, ...]) -> list[str]:
    if not shape:
        return [name]
    return [f"{name}[{','.join(str(i + 1) for i in index)}]" for index in np.ndindex(shape)]


class Symbols:
    def __init__(self, flat: FlatModel, structural: set[str]) -> None:
        self.flat, self.structural = flat, structural
        self.functions = flat.functions
        self.evaluator = Evaluator(self)
        self.time = ca.SX.sym("time")
        self.parameters: dict[str, tuple[ca.SX, float]] = {}
        self.derivatives: dict[str, ca.SX] = {}
        self._owners: dict[str, Declaration] = {}
        self._values: dict[str, Value] = {"time": self.time, **flat.enumeration_literals}
        self._pending: list[str] = []
        self._components = _component_shapes(flat)

    def value(self, name: str) -> Value:
        if name in self._values:
            return self._values[name]
        if name in self._components:
            shape = self._components[name]
            return values.array(list(map(Component, _element_names(name, shape))), shape)
        if name not in self.flat.declarations:
            raise Unsupported(f"this use of '{name}'")
        declaration = self.flat.declarations[name]
        if name in self._pending:
            raise InputError(f"{declaration.place}: the value of {name} depends on itself.")
        self._pending.append(name)
        with evaluating(declaration.place):
            self._values[name] = self._define(declaration)
        self._pending.pop()
        return self._values[name]

    def is_computed_at_start(self, declaration: Declaration) -> bool:
        return declaration.kind == "parameter" and False in (declaration.fixed or ())

    def _symbol(self, name: str, declaration: Declaration) -> ca.SX:
        self._owners[name] = declaration
        return ca.SX.sym(name)

    def _define(self, declaration: Declaration) -> Value:
        names, shape = _element_names(declaration.name, declaration.shape), declaration.shape
        if declaration.kind not in ("parameter", "constant") or self.is_computed_at_start(declaration):
            return values.array([self._symbol(name, declaration) for name in names], shape)
        binding = declaration.binding or declaration.attributes.get("start")
        if binding is None and names:
            raise ShapeError(f"the parameter {declaration.name} has no value. Give it one")
        # A parameter's own value does not depend on the branch in which it is first needed.
        evaluator = Evaluator(self)
        value = evaluator.evaluate(binding, {}) if binding else values.array([], shape)
        self.evaluator.assertions += evaluator.assertions
        value = self._in_shape(value, declaration, spread=declaration.binding is None)
        if declaration.name in self.structural:
            return self.known(value, f"the value of {declaration.name}")
        if declaration.kind == "constant" or declaration.is_final or declaration.type != "Real":
            return value
        elements = zip(names, values.scalars(value), strict=True)
        return values.array(
            [v if is_symbolic(v) else self.tunable(n, v, declaration) for n, v in elements], shape
        )

    def tunable(self, name: str, default: float, declaration: Declaration) -> ca.SX:
        if math.isnan(default):
            raise InputError(f"{declaration.place}: the value of {name} is not a number.")
        self.parameters[name] = self._symbol(name, declaration), float(default)
        return self.parameters[name][0]

    def _in_shape(self, value: Value, declaration: Declaration, *, spread: bool) -> Value:
        shape, given = declaration.shape, values.shape_of(value)
        if spread and shape[len(shape) - len(given) :] == given:
            return values.filled(value, *shape[: len(shape) - len(given)])
        if given != shape and not (0 in given and 0 in shape):
            raise ShapeError(f"{declaration.name} has the size {list(shape)}, but its value {list(given)}")
        return value

    def scalars(self, declaration: Declaration) -> list[Scalar]:
        names = _element_names(declaration.name, declaration.shape)
        with evaluating(declaration.place):
            evaluated = {
                key: Evaluator(self).evaluate(node, {}) for key, node in declaration.attributes.items()
            }
            attributes = {
                key: values.scalars(self._in_shape(value, declaration, spread=True))
                for key, value in evaluated.items()
            }
        fixed = np.resize(declaration.fixed or (False,), len(names))
        elements = values.scalars(self.value(declaration.name))
        return [
            Scalar(name, declaration, value, {key: row[i] for key, row in attributes.items()}, bool(fixed[i]))
            for i, (name, value) in enumerate(zip(names, elements, strict=True))
        ]

    def is_fixed(self, value: Value) -> bool:
        return all(
            all(symbol.name() in self.parameters for symbol in ca.symvar(scalar))
            if is_symbolic(scalar)
            else isinstance(scalar, int | float) and math.isfinite(scalar)
            for scalar in values.scalars(value)
        )

    def known(self, value: Value, purpose: str) -> Value:
        symbolic = [scalar for scalar in values.scalars(value) if is_symbolic(scalar)]
        if not symbolic:
            return value
        names = {symbol.name() for symbol in ca.symvar(ca.vcat(symbolic))}
        if varying := sorted(names - set(self.parameters)):
            raise Unsupported(f"{purpose} that depends on the variable {varying[0]}")
        if names:
            raise Structural({self._owners[name].name for name in names})
        return values.each(float, value)

    @cached_property
    def _streams(self) -> Streams:
        variables = (d for d in self.flat.declarations.values() if d.kind not in ("parameter", "constant"))
        symbols = {symbol.name(): symbol for d in variables for symbol in values.scalars(self.value(d.name))}
        sums = [
            total
            for node in self.flat.flow_sums
            for total in values.scalars(self.evaluator.evaluate(node, {}))
        ]
        return Streams(symbols, [name for name in symbols if self._owners[name].is_flow], sums)

    def stream(self, outflow: ca.SX) -> tuple[Value, Value]:
        return self._streams.flow_of(outflow.name()), self._streams.inflow(outflow.name())

    def derivative(self, expression: ca.SX) -> ca.SX:
        result = ca.SX(0)
        for symbol in ca.symvar(expression):
            name = symbol.name()
            if name == "time":
                result += ca.jacobian(expression, symbol)
            elif name not in self._owners or self._owners[name].kind == "input":
                raise Unsupported(f"der({name})")
            elif self._owners[name].kind != "parameter":
                rate = self.derivatives.setdefault(name, ca.SX.sym(f"der({name})"))
                result += ca.jacobian(expression, symbol) * rate
        return result


def _component_shapes(flat: FlatModel) -> dict[str, tuple[int, ...]]:
    """The size of every component, from the names of the variables inside."""
    shapes: dict[str, tuple[int, ...]] = {}
    for name in flat.declarations:
        for dot in re.finditer(r"(?:\[([\d,]+)\])?\.", name):
            index = tuple(int(i) for i in dot[1].split(",")) if dot[1] else ()
            shapes[name[: dot.start()]] = max(index, shapes.get(name[: dot.start()], ()))
    return shapes
