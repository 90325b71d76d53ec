"""From a flat model to a DAE: scalar equations, their solution, and the initial problem."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import casadi as ca
import numpy as np

from pyctl.compilers import tree
from pyctl.compilers.dae import Assertion, Dae, Initialisation, Switch, UnsupportedModel
from pyctl.compilers.flat import Declaration, FlatModel, Section
from pyctl.compilers.lowering import values
from pyctl.compilers.lowering.causalise import (
    Residual,
    SingularSystem,
    Solution,
    Unknown,
    is_matchable,
    solve,
)
from pyctl.compilers.lowering.evaluate import Component, Scope
from pyctl.compilers.lowering.symbols import Scalar, Structural, Symbols, evaluating
from pyctl.compilers.lowering.values import Value, is_symbolic
from pyctl.errors import InputError
from pyctl.variables import Role, Variable


def lower(flat: FlatModel) -> Dae:
    structural = set(flat.structural)
    while True:
        try:
            return _Lowering(flat, structural).dae()
        except Structural as found:
            structural |= found.names


def _column(expressions: Sequence[Value]) -> ca.SX:
    return ca.vertcat(ca.SX(0, 1), *map(ca.SX, expressions))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def _causes(error: SingularSystem, surplus: str) -> str:
    """`surplus` says what is wrong with the equation that is left over."""
    causes = [f"nothing determines {_listed([u.name for u in error.unknowns])}"] if error.unknowns else []
    causes += [surplus.format(residual.origin) for residual in error.residuals[-1:]]
    return ", and ".join(causes)


class _Lowering:
    def __init__(self, flat: FlatModel, structural: set[str]) -> None:
        self.flat = flat
        self.symbols = symbols = Symbols(flat, structural)
        self.evaluator = evaluator = symbols.evaluator
        declarations = [d for d in flat.declarations.values() if d.type != "String"]
        self.scalars = {scalar.name: scalar for d in declarations for scalar in symbols.scalars(d)}

        bound = [d for d in declarations if d.binding is not None]
        self.residuals = self._section(flat.main, [d for d in bound if d.kind in ("local", "output")])
        self.switches, self.assertions = evaluator.switches, evaluator.assertions
        self.derivatives = dict(symbols.derivatives)
        evaluator.switches, evaluator.assertions = [], []
        self.initial_residuals = self._section(
            flat.initial, [d for d in bound if symbols.is_computed_at_start(d)]
        )
        if extra := symbols.derivatives.keys() - self.derivatives.keys():
            raise UnsupportedModel.of(
                flat.place, f"der({min(extra)}) in an initial equation, as it is not a state"
            )

        # A parameter with fixed = false is a state that stays where the initial equations put it.
        self.states = [
            s
            for s in self.scalars.values()
            if s.name in self.derivatives or symbols.is_computed_at_start(s.declaration)
        ]
        self.inputs = [s for s in self.scalars.values() if s.declaration.kind == "input"]
        self.starts = {s.name: s.attributes.get("start", 0) for s in self.scalars.values()}
        self._describe()
        self.dynamics = self._solve_dynamics()
        self._share_starts()
        self._free_starts()
        self._describe()

    def _describe(self) -> None:
        parameters = self.symbols.parameters.values()
        self.p = _column([symbol for symbol, _ in parameters])
        self.defaults = np.array([default for _, default in parameters])
        self.variables = self._variables()

    def _share_starts(self) -> None:
        """A start value that is given to another name for a state, or for a loop's unknown, counts for that."""
        ranks = {name: 3 if s.fixed else s.declaration.start_rank for name, s in self.scalars.items()}
        aliases = [unknown for unknown, _ in self.dynamics.solved if ranks.get(unknown.name)]
        for alias, value in zip(aliases, self.dynamics.substituted([a.symbol for a in aliases]), strict=True):
            sign = -1 if value.op() == ca.OP_NEG else 1
            symbol = value.dep() if sign < 0 else value
            name = symbol.name() if symbol.is_symbolic() else ""
            if (
                name in ranks
                and self.scalars[name].declaration.kind in ("local", "output")
                and ranks[alias.name] > ranks[name]
            ):
                self.starts[name], ranks[name] = sign * self.starts[alias.name], ranks[alias.name]

    def _free_starts(self) -> None:
        """Makes a parameter of each plain start value that is sure to be the state's initial value."""
        variables = [s for s in self.scalars.values() if s.declaration.kind in ("local", "output")]
        nothing_else_is_given = not self.initial_residuals and all(
            s.name in self.derivatives for s in variables if s.fixed
        )
        for state in (s for s in variables if s.name in self.derivatives):
            if (state.fixed or nothing_else_is_given) and not is_symbolic(start := self.starts[state.name]):
                self.starts[state.name] = self.symbols.tunable(state.name, start, state.declaration)

    def _section(self, section: Section, bindings: list[Declaration]) -> list[Residual]:
        residuals: list[Residual] = []

        def add(origin: str, differences: Callable[..., list[Value]], *arguments: object) -> None:
            with evaluating(origin):
                residuals.extend(
                    Residual(ca.SX(difference), origin) for difference in differences(*arguments)
                )

        for equation in section.equations:
            add(equation.origin, self._sides, equation.residual, dict(equation.indices))
        for declaration in bindings:
            assert declaration.binding is not None
            residual = tree.Operation("-", (tree.Name(declaration.name), declaration.binding))
            add(f"the binding of {declaration.name} ({declaration.place})", self._sides, residual, {})
        for statements, origin in section.algorithms:
            add(origin, self._algorithm, statements)
        for assertion in section.assertions:
            with evaluating(assertion.place):
                self.evaluator.note_assertion(assertion, {})
        return residuals

    def _sides(self, residual: tree.Expression, scope: Scope) -> list[Value]:
        evaluate = self.evaluator.evaluate
        match residual:
            case tree.Operation("-", (tree.Array("tuple", targets), tree.Call() as call)):
                pairs = zip(targets, self.evaluator.call(call, scope), strict=False)
                given = [(target, result) for target, result in pairs if target != tree.Array("tuple", ())]
                return [
                    d for target, result in given for d in self._difference(evaluate(target, scope), result)
                ]
            case tree.Operation("-", (left, right)):
                return self._difference(evaluate(left, scope), evaluate(right, scope))
        return values.scalars(evaluate(residual, scope))

    def _difference(self, left: Value, right: Value) -> list[Value]:
        if isinstance(left, Component) and isinstance(right, dict):
            fields = ((self.symbols.value(f"{left.name}.{name}"), value) for name, value in right.items())
            return [difference for pair in fields for difference in self._difference(*pair)]
        return values.scalars(values.CONTINUOUS["-"](left, right))

    def _algorithm(self, statements: tree.Statements) -> list[Value]:
        """What an algorithm assigns starts from its start value, and equals what it has become."""
        trial: Scope = {}
        noted = len(self.evaluator.switches), len(self.evaluator.assertions)
        self.evaluator.run(statements, trial)
        del self.evaluator.switches[noted[0] :], self.evaluator.assertions[noted[1] :]
        scope: Scope = {}
        for name in trial:
            declaration = self.flat.declarations[name]
            starts = [scalar.attributes.get("start", 0) for scalar in self.symbols.scalars(declaration)]
            # A discrete variable would keep its last value: that is memory, which a DAE does not have.
            starts = starts if declaration.type == "Real" else [math.nan] * len(starts)
            scope[name] = values.array(starts, declaration.shape)
        self.evaluator.run(statements, scope)
        return [d for name in trial for d in self._difference(self.symbols.value(name), scope[name])]

    def _numbers(self, expressions: Sequence[Value]) -> list[float]:
        """At the parameters' default values. NaN for what is only known in a run."""
        results = ca.substitute(_column(expressions), self.p, ca.SX(self.defaults))
        return [float(result) if result.is_constant() else math.nan for result in ca.vertsplit(results)]

    def _variables(self) -> dict[str, Variable]:
        scalars = list(self.scalars.values())
        lower, upper, nominal = (
            self._numbers([scalar.attributes.get(key, default) for scalar in scalars])
            for key, default in (("min", -math.inf), ("max", math.inf), ("nominal", math.nan))
        )
        starts = self._numbers([self._start_of(scalar) for scalar in scalars])
        variables = {}
        for i, scalar in enumerate(scalars):
            declaration, settable = scalar.declaration, scalar.name in self.symbols.parameters
            role: Role = "calculated parameter" if declaration.kind == "constant" else declaration.kind
            if role == "parameter" and not settable:
                role = "calculated parameter"
            assert declaration.type != "String"
            variables[scalar.name] = Variable(
                scalar.name,
                role,
                declaration.type,
                declaration.unit,
                declaration.display_unit,
                declaration.description,
                None if math.isnan(starts[i]) else starts[i],
                lower[i] if lower[i] > -1e59 else -math.inf,
                upper[i] if upper[i] < 1e59 else math.inf,
                None if math.isnan(nominal[i]) else nominal[i],
                is_state=scalar.name in self.derivatives,
                settable=settable,
            )
        return variables

    def _start_of(self, scalar: Scalar) -> Value:
        declaration = scalar.declaration
        is_computed = self.symbols.is_computed_at_start(declaration)
        if declaration.kind in ("parameter", "constant") and not is_computed:
            return scalar.value
        if declaration.kind == "input" and declaration.binding is not None:  # its default
            with evaluating(declaration.place):
                default = values.scalars(self.evaluator.evaluate(declaration.binding, {}))
            elements = [s.name for s in self.inputs if s.declaration is declaration]
            (value,) = self._numbers([default[elements.index(scalar.name)]])
            if math.isnan(value):
                raise UnsupportedModel.of(declaration.place, f"the input {scalar.name}, whose default varies")
            return value
        return self.starts[scalar.name]

    def _unknown(self, name: str, symbol: ca.SX) -> Unknown:
        variable = self.variables.get(name, Variable(name))
        return Unknown(name, symbol, variable.scale, has_guess=bool(variable.start))

    def _solve_dynamics(self) -> Solution:
        unknowns = [self._unknown(f"der({name})", symbol) for name, symbol in self.derivatives.items()]
        unknowns += [
            self._unknown(scalar.name, scalar.value)
            for scalar in self.scalars.values()
            if scalar.declaration.kind in ("local", "output") and scalar.name not in self.derivatives
        ]
        try:
            solution = solve(self.residuals, unknowns, self.p, self.defaults)
        except SingularSystem as error:
            raise self._why_unsolvable(error, unknowns) from error
        for unknown in solution.implicit:
            if self.variables.get(unknown.name, Variable("")).type != "Real":
                raise UnsupportedModel.of(
                    self.flat.place, f"an algebraic loop through the discrete variable {unknown.name}"
                )
        return solution

    def _error(self, fault: str) -> InputError:
        return InputError(f"{self.flat.place}: {self.flat.name} {fault}")

    def _why_unsolvable(self, error: SingularSystem, unknowns: list[Unknown]) -> InputError:
        equations = len(self.residuals)
        if missing := len(unknowns) - equations:
            count = f"{equations} equation{'s' * (equations != 1)} for {len(unknowns)} unknowns"
            if missing > 0:
                mend = f"Nothing determines {_listed([u.name for u in error.unknowns])}"
            else:
                mend = f"One too many may be {error.residuals[-1].origin}"
            return self._error(f"is unbalanced: {count}. {mend}.")
        as_states = [Unknown(state.name, state.value) for state in self.states]
        if not is_matchable(self.residuals, unknowns) and is_matchable(self.residuals, unknowns + as_states):
            construct = f"high-index models: the equation {error.residuals[0].origin} ties states together"
            return UnsupportedModel.of(self.flat.place, construct)
        causes = _causes(error, "the equation {} adds nothing to the others, or contradicts them")
        return self._error(f"is singular: {causes}.")

    def _initialisation(self, dynamics: Solution, alg: ca.SX) -> Initialisation:
        fixed = [
            s
            for s in self.scalars.values()
            if s.fixed and s.declaration.kind in ("local", "output") and s.declaration.type == "Real"
        ]
        given = self.initial_residuals + [
            Residual(s.value - self.starts[s.name], f"the fixed start of {s.name}") for s in fixed
        ]
        expressions = dynamics.substituted([residual.expression for residual in given])
        residuals = [Residual(row, "an algebraic loop") for row in ca.vertsplit(alg) if not alg.is_empty()]
        residuals += [replace(old, expression=new) for old, new in zip(given, expressions, strict=True)]
        # What is left open starts at its start value. So the others come first in the matching.
        open_states = [s for s in self.states if not s.fixed and s.name in self.derivatives]
        unknowns = dynamics.implicit + [self._unknown(s.name, s.value) for s in self.states]
        only_states_are_given = len(given) == sum(s.fixed for s in self.states)
        for state in open_states:
            if len(residuals) < len(unknowns):
                start = Residual(state.value - self.starts[state.name], f"the start of {state.name}")
                if only_states_are_given or is_matchable([*residuals, start], unknowns):
                    residuals.append(start)
        try:
            solution = solve(residuals, unknowns, self.p, self.defaults)
        except SingularSystem as error:
            causes = _causes(error, "{} is one condition too many")
            raise self._error(f"cannot be initialised: {causes}.") from error
        x, z, residual = solution.substituted([
            _column([state.value for state in self.states]),
            _column([unknown.symbol for unknown in dynamics.implicit]),
            _column(solution.residuals),
        ])  # fmt: skip
        implicit = _column([unknown.symbol for unknown in solution.implicit])
        # A start value may use a parameter that is found at the start: then it takes that one's guess.
        (guess,) = solution.substituted([_column([self.starts.get(u.name, 0) for u in solution.implicit])])
        guess = ca.substitute(guess, implicit, ca.substitute(guess, implicit, ca.SX.zeros(implicit.shape)))
        return Initialisation(
            implicit,
            guess,
            np.array([unknown.scale for unknown in solution.implicit]),
            residual,
            x,
            z,
            self._assertions(self.evaluator.assertions, dynamics),
        )

    def _assertions(self, assertions: list[Assertion], dynamics: Solution) -> list[Assertion]:
        columns = dynamics.substituted([_column([a.holds, *a.numbers]) for a in assertions])
        parts = [ca.vertsplit(column) for column in columns]
        return [
            replace(a, holds=holds, numbers=numbers)
            for a, (holds, *numbers) in zip(assertions, parts, strict=True)
        ]

    def dae(self) -> Dae:
        dynamics = self.dynamics
        t = self.symbols.time
        x, u = _column([s.value for s in self.states]), _column([s.value for s in self.inputs])
        z = _column([unknown.symbol for unknown in dynamics.implicit])
        ode, alg, everything, levels, arguments = dynamics.substituted([
            _column([self.derivatives.get(state.name, 0) for state in self.states]),
            _column(dynamics.residuals),
            _column([scalar.value for scalar in self.scalars.values()]),
            _column([switch.level for switch in self.switches]),
            _column([switch.argument for switch in self.switches]),
        ])  # fmt: skip
        moving = ca.vertcat(t, x, z)
        switches = [
            Switch(levels[i], arguments[i], s.is_event)
            for i, s in enumerate(self.switches)
            if ca.depends_on(levels[i], moving)
        ]
        limits = {
            name: _column([s.attributes.get("min", -math.inf), s.attributes.get("max", math.inf)])
            for name, s in self.scalars.items()
            if is_symbolic(s.attributes.get("min")) or is_symbolic(s.attributes.get("max"))
        }
        return Dae(
            name=self.flat.name,
            description=self.flat.description,
            variables=self.variables,
            expressions={name: everything[i] for i, name in enumerate(self.scalars)},
            limits=limits,
            states=[state.name for state in self.states],
            algebraics=[unknown.name for unknown in dynamics.implicit],
            inputs=[scalar.name for scalar in self.inputs],
            parameters=list(self.symbols.parameters),
            parameter_values=self.defaults,
            t=t,
            x=x,
            z=z,
            u=u,
            p=self.p,
            ode=ode,
            alg=alg,
            initialisation=self._initialisation(dynamics, alg),
            switches=switches,
            assertions=self._assertions(self.assertions, dynamics),
            equations=self._in_order_of_solution(dynamics),
        )

    def _in_order_of_solution(self, dynamics: Solution) -> list[tuple[ca.SX, str]]:
        solved = dynamics.substituted([unknown.symbol for unknown, _ in dynamics.solved] + dynamics.residuals)
        names = [unknown.name for unknown, _ in dynamics.solved] + [u.name for u in dynamics.implicit]
        return [(expression, dynamics.origins[name]) for expression, name in zip(solved, names, strict=True)]
