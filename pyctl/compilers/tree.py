"""A flat model's expressions and statements, free of any one front end's format."""

from dataclasses import dataclass
from typing import Literal


class Expression:
    pass


class Statement:
    pass


Expressions = tuple[Expression, ...]
Statements = tuple[Statement, ...]
Iterators = tuple[tuple[str, Expression], ...]


@dataclass(frozen=True)
class Constant(Expression):
    value: float | int | bool | str


@dataclass(frozen=True)
class Name(Expression):
    name: str


@dataclass(frozen=True)
class Field(Expression):
    base: Expression
    name: str


@dataclass(frozen=True)
class Index(Expression):
    base: Expression
    subscripts: tuple[Expression | None, ...]
    """None stands for a colon."""


@dataclass(frozen=True)
class Operation(Expression):
    """An operator or a built-in function, by its Modelica spelling."""

    name: str
    operands: Expressions


@dataclass(frozen=True)
class Call(Expression):
    function: str
    arguments: Expressions


@dataclass(frozen=True)
class Conditional(Expression):
    branches: tuple[tuple[Expression, Expression], ...]
    otherwise: Expression


@dataclass(frozen=True)
class Array(Expression):
    kind: Literal["braces", "row", "rows", "tuple"]
    elements: Expressions


@dataclass(frozen=True)
class Comprehension(Expression):
    body: Expression
    iterators: Iterators


@dataclass(frozen=True)
class Assignment(Statement):
    targets: tuple[Expression | None, ...]
    value: Expression


@dataclass(frozen=True)
class If(Statement):
    branches: tuple[tuple[Expression, Statements], ...]


@dataclass(frozen=True)
class For(Statement):
    iterators: Iterators
    body: Statements


@dataclass(frozen=True)
class While(Statement):
    condition: Expression
    body: Statements


@dataclass(frozen=True)
class Leave(Statement):
    scope: Literal["loop", "function"]


@dataclass(frozen=True)
class Assert(Statement):
    condition: Expression
    message: Expression
    is_warning: bool
    place: str


@dataclass(frozen=True)
class Local:
    """An argument, result or protected variable of a function."""

    name: str
    shape: tuple[Expression | None, ...]
    default: Expression | None
    is_record: bool


@dataclass(frozen=True)
class Function:
    inputs: tuple[Local, ...]
    outputs: tuple[Local, ...]
    locals: tuple[Local, ...]
    body: Statements
    is_constructor: bool
