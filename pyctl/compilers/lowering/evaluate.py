"""Evaluates expressions and runs algorithms on symbols, noting where they switch and what they assert."""

import math
from collections import ChainMap
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import casadi as ca
import numpy as np

from pyctl.compilers import tree
from pyctl.compilers.dae import Assertion, Switch
from pyctl.compilers.lowering import values
from pyctl.compilers.lowering.values import ShapeError, Value, both, each, is_symbolic, negation, select

Scope = MutableMapping[str, Value]
MAX_ITERATIONS = 100_000


class Unsupported(Exception):
    """Names a construct. The caller knows where it stands."""


@dataclass(frozen=True)
class Component:
    """A part of the model that is not itself a variable, such as `wall[2]`."""

    name: str


class Model(Protocol):
    functions: dict[str, tree.Function]

    def value(self, name: str) -> Value: ...

    def derivative(self, expression: ca.SX) -> ca.SX: ...

    def stream(self, outflow: ca.SX) -> tuple[Value, Value]:
        """For a stream variable, its connector's flow and the value of what flows in."""

    def is_fixed(self, value: Value) -> bool:
        """Whether it is finite numbers, or depends on parameters alone."""

    def known(self, value: Value, purpose: str) -> Value:
        """The value as numbers, because `purpose` decides the model's structure."""


@dataclass
class _Flow:
    """Whether an algorithm is still in its function, and in its innermost loop."""

    function: Value = True
    loop: Value = True


class Evaluator:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.switches: list[Switch] = []
        self.assertions: list[Assertion] = []
        self._guard: Value = True  # the condition under which the present branch is taken
        self._context = "event"  # or "noEvent", or "smooth"

    @contextmanager
    def _within(self, condition: Value = True, context: str | None = None) -> Iterator[None]:
        outer = self._guard, self._context
        self._guard = both(self._guard, condition)
        self._context = context if context and self._context != "smooth" else self._context
        try:
            yield
        finally:
            self._guard, self._context = outer

    def evaluate(self, node: tree.Expression, scope: Scope) -> Value:
        match node:
            case tree.Constant(value):
                return value
            case tree.Name(name):
                return scope[name] if name in scope else self.model.value(name)
            case tree.Field(base, name):
                return self._field(self.evaluate(base, scope), name, scope)
            case tree.Index(base, subscripts):
                return self._index(self.evaluate(base, scope), self._subscripts(subscripts, scope))
            case tree.Operation("noEvent" | "smooth" as context, operands):
                with self._within(context=context):
                    return self.evaluate(operands[-1], scope)
            case tree.Operation("and" | "or" as name, (left, right)):
                first = self.evaluate(left, scope)
                if first is (name == "or"):  # the rest may index out of range
                    return first
                return values.CONTINUOUS[name](first, self.evaluate(right, scope))
            case tree.Operation(name, operands):
                return self._operate(name, [self.evaluate(operand, scope) for operand in operands])
            case tree.Call():
                return self.call(node, scope)[0]
            case tree.Conditional(branches, otherwise):
                return self._conditional(branches, otherwise, scope)
            case tree.Array(kind, elements):
                parts = [self.evaluate(element, scope) for element in elements]
                if kind in ("row", "rows"):
                    return np.concatenate([values.as_matrix(part) for part in parts], int(kind == "row"))
                return values.array(parts)
            case tree.Comprehension(body, iterators):
                # Several iterators occur only in reductions, where the shape does not matter.
                return values.array([self.evaluate(body, inner) for inner in self._points(iterators, scope)])
        raise Unsupported(type(node).__name__)

    def _points(self, iterators: tree.Iterators, scope: Scope) -> Iterator[Scope]:
        if not iterators:
            yield scope
            return
        name, domain = iterators[0]
        for point in self.evaluate(domain, scope):
            yield from self._points(iterators[1:], ChainMap({name: point}, scope))

    def _field(self, base: Value, name: str, scope: Scope) -> Value:
        if isinstance(base, np.ndarray):
            return values.array([self._field(element, name, scope) for element in base])
        if isinstance(base, Component):
            return self.evaluate(tree.Name(f"{base.name}.{name}"), scope)
        return base[name]

    def _subscripts(self, nodes: tuple[tree.Expression | None, ...], scope: Scope) -> list[Value]:
        return [None if node is None else self.evaluate(node, scope) for node in nodes]

    def _index(self, base: Value, subscripts: list[Value]) -> Value:
        if not subscripts:
            return base
        if not values.shape_of(base):
            raise ShapeError("there are more subscripts than dimensions")
        first, *rest = subscripts
        if first is None:
            return values.array([self._index(row, rest) for row in base])
        if isinstance(first, np.ndarray):
            return values.array([self._index(base, [i, *rest]) for i in first])
        if not is_symbolic(first):
            return self._index(base[_position(first, len(base))], rest)
        rows = [self._index(row, rest) for row in base]
        result = each(lambda _: math.nan, rows[0])
        for number, row in enumerate(rows, 1):
            result = select(first == number, row, result)
        return result

    def _conditional(self, branches: Any, otherwise: tree.Expression, scope: Scope) -> Value:
        if not branches:
            return self.evaluate(otherwise, scope)
        (test, value), *rest = branches
        condition = self.evaluate(test, scope)
        if not is_symbolic(condition):
            return self.evaluate(value, scope) if condition else self._conditional(rest, otherwise, scope)
        with self._within(condition):
            when_true = self.evaluate(value, scope)
        with self._within(negation(condition)):
            when_false = self._conditional(rest, otherwise, scope)
        if values.shape_of(when_true) != values.shape_of(when_false):
            condition = self.model.known(condition, "a choice between arrays of different sizes")
        elif condition.is_symbolic() and self.model.is_fixed(when_true) and self.model.is_fixed(when_false):
            # `if on then P else 0` as a product, which stays linear in a Boolean control.
            return values.add(
                values.multiply(condition, when_true), values.multiply(1 - condition, when_false)
            )
        return select(condition, when_true, when_false)

    def _operate(self, name: str, operands: list[Value]) -> Value:
        if sizes := values.SIZE_OPERANDS.get(name):
            operands[sizes] = [self.model.known(size, "a range or size") for size in operands[sizes]]
        if name in values.CONTINUOUS:
            return values.CONTINUOUS[name](*operands)
        if name in values.RELATIONS:
            return each(partial(self._compare, values.RELATIONS[name]), *operands)
        floor, divide = self._floor, values.divide
        others: dict[str, Callable[..., Value]] = {
            "der": lambda a: self.model.derivative(a) if is_symbolic(a) else 0,
            "inStream": lambda a: self.model.stream(a)[1],
            "actualStream": self._actual_stream,
            "floor": floor,
            "integer": floor,
            "ceil": lambda a: -floor(-a),
            "sign": self._sign,
            "mod": lambda a, b: a - floor(divide(a, b)) * b,
            "div": lambda a, b: self._truncate(divide(a, b)),
            "rem": lambda a, b: a - self._truncate(divide(a, b)) * b,
        }
        if name not in others:
            raise Unsupported(f"{name}()")
        return each(others[name], *operands)

    def _actual_stream(self, outflow: ca.SX) -> Value:
        flow, inflow = self.model.stream(outflow)
        return select(flow > 0, inflow, outflow)

    def _note_switch(self, level: ca.SX, argument: ca.SX) -> None:
        if self._context != "smooth":
            level, argument = (select(self._guard, part, 0) for part in (level, argument))
            self.switches.append(Switch(level, argument, is_event=self._context == "event"))

    def _compare(self, relation: Callable[[Value, Value], Value], left: Value, right: Value) -> Value:
        if is_symbolic(left) or is_symbolic(right):
            left, right = ca.SX(left), ca.SX(right)
            # Two thresholds a hair apart, so that rounding noise at a standstill crosses neither.
            margin = 1e-11 * (ca.fabs(left) + ca.fabs(right)) + 1e-13
            self._note_switch((left - right > margin) + (left - right > -margin), left - right)
        return relation(left, right)

    def _floor(self, value: Value) -> Value:
        if not is_symbolic(value):
            return math.floor(value) if math.isfinite(value) else value
        self._note_switch(ca.sin(ca.floor(value + 1e-11)), value)  # bounded, however many steps there are
        return ca.floor(value)

    def _sign(self, value: Value) -> Value:
        return self._compare(values.RELATIONS[">"], value, 0) - self._compare(values.RELATIONS["<"], value, 0)

    def _truncate(self, value: Value) -> Value:
        return self._sign(value) * self._floor(values.CONTINUOUS["abs"](value))

    def call(self, node: tree.Call, scope: Scope) -> list[Value]:
        arguments = [self.evaluate(argument, scope) for argument in node.arguments]
        if node.function == "Integer":
            return arguments
        if node.function not in self.model.functions:
            raise Unsupported(f"{node.function}()")
        with self._within(context="noEvent"):
            return self._call(self.model.functions[node.function], arguments)

    def _call(self, function: tree.Function, arguments: list[Value]) -> list[Value]:
        pairs = list(zip(function.inputs, arguments, strict=False))
        spread = [len(values.shape_of(argument)) > len(local.shape) for local, argument in pairs]
        if any(spread):  # a function of scalars applies to each element of an array
            size = len(arguments[spread.index(True)])
            rows = ([a[i] if s else a for a, s in zip(arguments, spread, strict=True)] for i in range(size))
            return [values.array([self._call(function, row)[0] for row in rows])]
        scope: Scope = {local.name: argument for local, argument in pairs}
        for local in (*function.inputs[len(pairs) :], *function.outputs, *function.locals):
            scope[local.name] = self._initial_value(local, scope)
        if function.is_constructor:
            return [dict(scope)]
        self.run(function.body, scope)
        results = [scope[local.name] for local in function.outputs]
        if any(scalar is None for result in results for scalar in values.scalars(result)):
            raise ShapeError("a function leaves an output without a value")
        return results

    def _initial_value(self, local: tree.Local, scope: Scope) -> Value:
        if local.default is not None:
            return self.evaluate(local.default, scope)
        sizes = [
            0 if size is None else self.model.known(size, "a size")
            for size in self._subscripts(local.shape, scope)
        ]
        return values.filled({} if local.is_record else None, *sizes)

    def run(self, statements: tree.Statements, scope: Scope) -> None:
        self._run(statements, scope, True, _Flow())

    def _run(self, statements: tree.Statements, scope: Scope, branch: Value, flow: _Flow) -> None:
        """Every branch is run, and each assignment takes effect under its branch's condition."""
        for statement in statements:
            active = both(branch, both(flow.function, flow.loop))
            if active is False:
                return
            with self._within(active):
                self._execute(statement, scope, active, flow)

    def _execute(self, statement: tree.Statement, scope: Scope, active: Value, flow: _Flow) -> None:
        match statement:
            case tree.Assignment(targets, value):
                results = (
                    self.call(value, scope) if isinstance(value, tree.Call) else [self.evaluate(value, scope)]
                )
                for target, result in zip(targets, results, strict=False):
                    if target is not None:
                        self._store(target, result, scope, active)
            case tree.If(branches):
                for test, body in branches:
                    with self._within(active):
                        condition = self.evaluate(test, scope)
                    self._run(body, scope, both(active, condition), flow)
                    if (active := both(active, negation(condition))) is False:
                        break
            case tree.For(iterators, body):
                self._loop(self._points(iterators, scope), body, active, flow)
            case tree.While(test, body):
                self._loop(self._while(test, scope), body, active, flow)
            case tree.Leave(kind):
                setattr(flow, kind, both(getattr(flow, kind), negation(active)))
            case tree.Assert():
                self.note_assertion(statement, scope)

    def _while(self, test: tree.Expression, scope: Scope) -> Iterator[Scope]:
        for _ in range(MAX_ITERATIONS):
            if not self.model.known(self.evaluate(test, scope), "a while-loop"):
                return
            yield scope
        raise Unsupported(f"a while-loop of more than {MAX_ITERATIONS} rounds")

    def _loop(self, rounds: Iterator[Scope], body: tree.Statements, active: Value, flow: _Flow) -> None:
        outer, flow.loop = flow.loop, True
        for scope in rounds:
            self._run(body, scope, active, flow)
            if both(flow.function, flow.loop) is False:
                break
        flow.loop = outer

    def _store(self, target: tree.Expression, value: Value, scope: Scope, active: Value) -> None:
        match target:
            case tree.Name(name):
                owner = scope
                while isinstance(owner, ChainMap):  # past the indices of loops
                    owner = owner.maps[-1]
                owner[name] = select(active, value, self.evaluate(target, scope))
            case tree.Field(base, name):
                record = self.evaluate(base, scope)
                if isinstance(record, Component):
                    self._store(tree.Name(f"{record.name}.{name}"), value, scope, active)
                else:
                    self._store(base, record | {name: select(active, value, record.get(name))}, scope, True)
            case tree.Index(base, nodes):
                whole = self.evaluate(base, scope).copy()
                subscripts = [
                    self.model.known(i, "the subscript of an assignment")
                    for i in self._subscripts(nodes, scope)
                ]
                places = self._index(values.array(list(range(whole.size)), whole.shape), subscripts)
                if values.shape_of(places) != values.shape_of(value):
                    raise ShapeError("the two sides of an assignment differ in size")
                for place, scalar in zip(values.scalars(places), values.scalars(value), strict=True):
                    index = np.unravel_index(place, whole.shape)
                    whole[index] = select(active, scalar, whole[index])
                self._store(base, whole, scope, True)

    def note_assertion(self, node: tree.Assert, scope: Scope) -> None:
        with self._within(context="smooth"):  # the integrator watches the condition itself
            holds = values.either(negation(self._guard), self.evaluate(node.condition, scope))
            message = self.evaluate(node.message, scope)
        if holds is not True:
            parts = message if isinstance(message, list) else [message]
            text = "".join("%g" if not isinstance(part, str) else part.replace("%", "%%") for part in parts)
            numbers = [ca.SX(part) for part in parts if not isinstance(part, str)]
            self.assertions.append(Assertion(ca.SX(holds), text, numbers, node.is_warning, node.place))


def _position(subscript: Value, size: int) -> int:
    number = subscript + 1 if isinstance(subscript, bool) else subscript
    if number != int(number) or not 1 <= number <= size:
        raise ShapeError(f"the subscript {subscript} is outside 1 to {size}")
    return int(number) - 1
