"""A model without its hierarchy: variables, equations and functions, free of any one front end's format."""

from dataclasses import dataclass, field
from typing import Literal

from pyctl.compilers import tree
from pyctl.variables import ValueType


@dataclass(frozen=True)
class Declaration:
    name: str
    shape: tuple[int, ...]
    type: ValueType | Literal["String"]
    kind: Literal["constant", "parameter", "input", "output", "local"]
    binding: tree.Expression | None
    attributes: dict[str, tree.Expression]
    """start, min, max and nominal, where they are given."""
    start_rank: int
    """0 without a start value, 1 for that of its type, and 2 for one that is given to the variable itself."""
    fixed: tuple[bool, ...] | None
    is_final: bool
    is_flow: bool
    unit: str | None
    display_unit: str | None
    description: str
    place: str


@dataclass(frozen=True)
class Equation:
    residual: tree.Expression
    origin: str
    indices: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Section:
    equations: list[Equation]
    algorithms: list[tuple[tree.Statements, str]]
    assertions: list[tree.Assert]


@dataclass(frozen=True)
class FlatModel:
    name: str
    description: str
    place: str
    declarations: dict[str, Declaration]
    main: Section
    initial: Section
    functions: dict[str, tree.Function]
    enumeration_literals: dict[str, int]
    flow_sums: list[tree.Expression]
    """One for each set of connected flows: those of inside connectors, less those of outside ones."""
    structural: set[str]
    """Parameters whose values are built into the equations."""
