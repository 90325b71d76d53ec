"""Reads rumoca's flat JSON. No other module knows its shape, and an unknown node is refused by name."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from pyctl.compilers.dae import UnsupportedModel
from pyctl.compilers.embedded import tree
from pyctl.compilers.modelica.lookup import Lookup
from pyctl.compilers.modelica.outline import Class
from pyctl.variables import ValueType

Json = Any
MAX_SCALARS = 100_000

_OPERATORS = {
    "Add": "+", "Sub": "-", "Mul": "*", "Div": "/", "Exp": "^", "AddElem": ".+", "SubElem": ".-",
    "MulElem": ".*", "DivElem": "./", "ExpElem": ".^", "Eq": "==", "Neq": "<>", "Lt": "<", "Le": "<=",
    "Gt": ">", "Ge": ">=", "And": "and", "Or": "or", "Not": "not", "Minus": "negate", "DotMinus": "negate",
    "Plus": "identical", "DotPlus": "identical",
}  # fmt: skip
_ARRAYS: dict[str, Literal["braces", "row", "rows"]] = {
    "Array": "braces",
    "Horizontal": "row",
    "Vertical": "rows",
}


@dataclass
class StagedFile:
    """A file as rumoca read it, and the user's file with the same lines."""

    name: str
    original: Path
    text: str | None = None

    @cached_property
    def content(self) -> bytes:
        return Path(self.name).read_bytes() if self.text is None else self.text.encode()

    @property
    def source_id(self) -> int:
        """rumoca names a file by the FNV-1a hash of its path."""
        value = 0xCBF29CE484222325
        for byte in self.name.replace("\\", "/").encode():
            value = (value ^ byte) * 0x100000001B3 % 2**64
        return value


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


def read_flat(document: Json, model: Class, files: list[StagedFile], lookup: Lookup) -> FlatModel:
    reader = _Reader(document, model.name, files)
    if chains := document["when_chains"]:
        raise UnsupportedModel.of(reader.place(next(_spans(chains), None)), "when-equations (events)")
    # What is declared `outer` is listed too, although the equations rightly use the `inner` one.
    outer, used = lookup.outer_names(), {node["name"]["name"] for node in _nodes(document, "VarRef")}
    declarations = {
        key: reader.declaration(node)
        for key, node in document["variables"].items()
        if key in used or node["binding"] or not outer.intersection(key.split(".")[1:])
    }
    if (size := sum(math.prod(declaration.shape) for declaration in declarations.values())) > MAX_SCALARS:
        raise UnsupportedModel.of(
            model.name, f"more than {MAX_SCALARS:,} scalar variables; this has {size:,}"
        )
    selections = document.get("parameter_branch_selections", ())
    structural = {
        next((candidate for candidate in candidates if candidate in declarations), "")
        for selection in selections
        for candidates in selection["references"]
    }
    built_in = lookup.condition_names() | reader.folded_names()
    structural |= {key for key in declarations if key.rpartition(".")[2] in built_in}
    return FlatModel(
        model.name,
        model.description,
        model.file.place(model.start),
        declarations,
        reader.section(""),
        reader.section("initial_"),
        {key: reader.function(node) for key, node in document["functions"].items()},
        document["enum_literal_ordinals"],
        [reader.expression(row["residual"]) for row in document["equations"] if "FlowSum" in row["origin"]],
        structural - {""},
    )


def _nodes(node: Json, kind: str) -> Iterator[Json]:
    waiting = [node]
    while waiting:
        node = waiting.pop()
        if isinstance(node, dict):
            if kind in node:
                yield node[kind]
            waiting += reversed(node.values())
        elif isinstance(node, list):
            waiting += reversed(node)


def _spans(node: Json) -> Iterator[Json]:
    return _nodes(node, "span")


class _Reader:
    def __init__(self, document: Json, name: str, files: list[StagedFile]) -> None:
        self.document, self.name = document, name
        self.files = {file.source_id: file for file in files}

    def text(self, span: Json) -> str:
        file = self.files.get(span["source"]) if span else None
        return (
            " ".join(file.content[span["start"] : span["end"]].decode(errors="replace").split())
            if file
            else ""
        )

    def place(self, span: Json) -> str:
        file = self.files.get(span["source"]) if span else None
        if file is None:
            return self.name
        line = file.content.count(b"\n", 0, span["start"]) + 1
        return f"{file.original}:{line}"

    def folded_names(self) -> set[str]:
        """Names of parameters that rumoca replaced by their values somewhere.

        Such a number points back to the name that it replaced, or into that parameter's own binding.
        """
        names: set[str] = set()
        owners: dict[tuple[int, int], set[str]] = {}
        for key, variable in self.document["variables"].items():
            is_parameter = "Parameter" in variable["variability"]
            parts = [variable["binding"]] if is_parameter else [variable["binding"], variable["start"]]
            for literal in _nodes(parts, "Literal"):
                if (span := literal.get("span")) and span != variable["source_span"]:
                    owners.setdefault((span["source"], span["start"]), set()).add(key.rpartition(".")[2])
                    names.update(re.findall(r"(?<![\w.\"])[A-Za-z_][\w.]*", self.text(span)))
        shared = (owner for group in owners.values() if len(group) > 1 for owner in group)
        return {name.rpartition(".")[2] for name in names} | set(shared)

    def declaration(self, node: Json) -> Declaration:
        document, name = self.document, node["name"]
        variability, causality = (
            v if isinstance(v, str) else next(iter(v)) for v in (node["variability"], node["causality"])
        )
        outermost = node["component_ref"]["parts"][0]["ident"]
        is_public = "." not in name or outermost in (
            *document["top_level_connectors"],
            *document["top_level_input_components"],
            *document["record_instances"],
        )
        kind: Any = "local"
        if variability in ("Constant", "Parameter"):
            kind = variability.lower()
        elif is_public and not node["is_protected"] and causality in ("Input", "Output"):
            kind = causality.lower()
        canonical = document["effective_types"][str(node["type_id"])]["canonical_type"]
        types: dict[int, Any] = {number: key.title() for key, number in document["predefined_types"].items()}
        attributes = {key: node[key] for key in ("start", "min", "max", "nominal") if node[key]}
        start_rank = self._start_rank(node)
        if kind == "parameter" and not (start_rank and node["binding"] is None):
            attributes.pop("start", None)  # rumoca makes one up
        return Declaration(
            name,
            tuple(node["dims"]),
            types.get(canonical, "Integer" if node["is_discrete_type"] else "Real"),
            kind,
            self.optional(node["binding"]),
            {key: self.expression(value) for key, value in attributes.items()},
            start_rank,
            None if node["fixed"] is None else tuple(node["fixed"]),
            node["evaluate"] or document["variable_final_flags"].get(name, False),
            node["flow"],
            node["unit"] or None,
            node["display_unit"] or None,
            node["description"] or "",
            self.place(node["source_span"]),
        )

    def _start_rank(self, node: Json) -> int:
        span = next((body.get("span") for body in (node["start"] or {}).values()), None)
        if not span or span == node["source_span"]:
            return 0
        statement = self.text({**span, "start": max(span["start"] - 500, 0)}).rpartition(";")[2]
        return 1 if re.search(r"\b(type|connector) \w+ ?=", statement) else 2

    def section(self, prefix: str) -> Section:
        rows = self.document[f"{prefix}equations"]
        origins = [self._origin(row) for row in rows]
        equations = [
            Equation(self.expression(row["residual"]), origin)
            for row, origin in zip(rows, origins, strict=True)
        ]
        for family in self.document[f"{prefix}structured_equations"]:
            if not family["interiors_materialized"]:  # most of its rows are placeholders
                self._unroll(family, equations)
        algorithms = [
            (self.statements(node["statements"]), f"the algorithm at {self.place(next(_spans(node), None))}")
            for node in self.document[f"{prefix}algorithms"]
        ]
        return Section(
            equations,
            algorithms,
            [self.assertion(node) for node in self.document[f"{prefix}assert_equations"]],
        )

    def _origin(self, row: Json) -> str:
        ((kind, details),) = row["origin"].items()
        if kind == "Connection":
            return f"'{details['lhs']} = {details['rhs']}' (from a connect)"
        if kind == "FlowSum":
            return f"'{details['description']}' (from a connect)"
        owner = f" of {details['component']}" if details.get("component") else ""
        return f"'{self.text(row['span'])[:120]}'{owner} ({self.place(row['span'])})"

    def _unroll(self, family: Json, equations: list[Equation]) -> None:
        binders, template, row = (
            family["domain"]["binders"],
            family["template"],
            family["first_equation_index"],
        )
        if not template or len(template["body"]) != family["equations_per_point"]:
            raise UnsupportedModel.of(self.name, f"the loop around {equations[row].origin}")
        # An array equation's own elements count as binders too, but the template's row covers them all.
        binders = [binder for binder in binders if not binder["display_name"].startswith("__array_")]
        body = [self.expression(node) for node in template["body"]]
        ranges = [range(b["lower"], b["upper"] + (1 if b["step"] > 0 else -1), b["step"]) for b in binders]
        for point in itertools.product(*ranges):
            indices = {binder["display_name"]: i for binder, i in zip(binders, point, strict=True)}
            for residual in body:
                equations[row] = Equation(residual, equations[row].origin, indices)
                row += 1

    def optional(self, node: Json) -> tree.Expression | None:
        return None if node is None else self.expression(node)

    def expressions(self, nodes: list[Json]) -> tree.Expressions:
        return tuple(self.expression(node) for node in nodes)

    def expression(self, node: Json) -> tree.Expression:
        ((kind, body),) = node.items()
        match kind:
            case "Literal":
                return tree.Constant(next(iter(body["value"].values())))
            case "VarRef":
                return self.indexed(self.reference(body["name"]), body["subscripts"])
            case "Index":
                return self.indexed(self.expression(body["base"]), body["subscripts"])
            case "FieldAccess":
                return tree.Field(self.expression(body["base"]), body["field"])
            case "Unary" | "Binary" if body["op"] in _OPERATORS:
                operands = [body[side] for side in ("lhs", "rhs") if side in body]
                return tree.Operation(_OPERATORS[body["op"]], self.expressions(operands))
            case "BuiltinCall":
                return tree.Operation(
                    body["function"][0].lower() + body["function"][1:], self.expressions(body["args"])
                )
            case "StringConversion":
                return tree.Operation("String", (self.expression(body["value"]),))
            case "Range":
                step = self.optional(body["step"]) or tree.Constant(1)
                return tree.Operation(
                    ":", (self.expression(body["start"]), step, self.expression(body["end"]))
                )
            case "FunctionCall" if body["name"]["name"] in ("pyctl_inStream", "pyctl_actualStream"):
                return tree.Operation(
                    body["name"]["name"].removeprefix("pyctl_"), self.expressions(body["args"])
                )
            case "FunctionCall":
                return tree.Call(body["name"]["name"], self.expressions(body["args"]))
            case "If":
                branches = tuple(
                    (self.expression(test), self.expression(value)) for test, value in body["branches"]
                )
                return tree.Conditional(branches, self.expression(body["else_branch"]))
            case "Array" if body["kind"] in _ARRAYS:
                return tree.Array(_ARRAYS[body["kind"]], self.expressions(body["elements"]))
            case "Tuple":
                return tree.Array("tuple", self.expressions(body["elements"]))
            case "ArrayComprehension" if not body["filter"]:
                return tree.Comprehension(self.expression(body["expr"]), self.iterators(body["indices"]))
            case "Empty":
                return tree.Array("tuple", ())
        raise UnsupportedModel.of(self.place(body.get("span")), f"an expression of the kind {kind}")

    def reference(self, node: Json) -> tree.Expression:
        name = node["name"]
        is_known = name in self.document["variables"] or name in self.document["enum_literal_ordinals"]
        if is_known or not node.get("component_ref") or re.fullmatch(r"\w+", name):
            return tree.Name(name)
        return self.path(node["component_ref"])

    def path(self, node: Json) -> tree.Expression:
        found: tree.Expression | None = None
        for part in node["parts"]:
            named = tree.Name(part["ident"]) if found is None else tree.Field(found, part["ident"])
            found = self.indexed(named, part["subs"])
        assert found is not None
        return found

    def indexed(self, base: tree.Expression, subscripts: list[Json]) -> tree.Expression:
        return tree.Index(base, self.subscripts(subscripts)) if subscripts else base

    def subscripts(self, nodes: list[Json]) -> tuple[tree.Expression | None, ...]:
        return tuple(
            None if "Colon" in node
            else tree.Constant(node["Index"]["value"]) if "Index" in node
            else self.expression(node["Expr"]["expr"])
            for node in nodes
        )  # fmt: skip

    def iterators(self, nodes: list[Json]) -> tree.Iterators:
        return tuple((node.get("name") or node["ident"], self.expression(node["range"])) for node in nodes)

    def assertion(self, node: Json) -> tree.Assert:
        level = self.optional(node["level"])
        is_warning = level in (tree.Constant(1), tree.Name("AssertionLevel.warning"))
        place = self.place(next(_spans(node["message"]), None))
        return tree.Assert(
            self.expression(node["condition"]), self.expression(node["message"]), is_warning, place
        )

    def statements(self, nodes: list[Json] | None) -> tree.Statements:
        return tuple(self.statement(node) for node in nodes or () if "Empty" not in node)

    def statement(self, node: Json) -> tree.Statement:
        ((kind, body),) = node.items()
        match kind:
            case "Assignment":
                return tree.Assignment((self.path(body["comp"]),), self.expression(body["value"]))
            case "FunctionCall" if body["comp"]["name"] == "assert":
                condition, message, level = [*body["args"], None][:3]
                return self.assertion({"condition": condition, "message": message, "level": level})
            case "FunctionCall":
                targets = tuple(
                    self.path(target) if target and target["parts"] else None for target in body["outputs"]
                )
                return tree.Assignment(
                    targets, tree.Call(body["comp"]["name"], self.expressions(body["args"]))
                )
            case "If":
                branches = [
                    (self.expression(block["cond"]), self.statements(block["stmts"]))
                    for block in body["cond_blocks"]
                ]
                return tree.If((*branches, (tree.Constant(True), self.statements(body["else_block"]))))
            case "For":
                return tree.For(self.iterators(body["indices"]), self.statements(body["equations"]))
            case "While":
                return tree.While(
                    self.expression(body["block"]["cond"]), self.statements(body["block"]["stmts"])
                )
            case "Return" | "Break":
                return tree.Leave("function" if kind == "Return" else "loop")
            case "Assert":
                return self.assertion(body)
        raise UnsupportedModel.of(self.place(body.get("span")), f"{kind.lower()}-statements")

    def function(self, node: Json) -> tree.Function:
        if node.get("external"):
            raise UnsupportedModel.of(self.place(node.get("span")), f"the external function {node['name']}")
        inputs, outputs, others = (
            tuple(map(self.local, node[key])) for key in ("inputs", "outputs", "locals")
        )
        return tree.Function(inputs, outputs, others, self.statements(node["body"]), node["is_constructor"])

    def local(self, node: Json) -> tree.Local:
        shape = self.subscripts(node.get("shape_expr") or [])
        return tree.Local(
            node["name"], shape, self.optional(node["default"]), node.get("type_class") == "Record"
        )
