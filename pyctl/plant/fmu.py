"""An FMU as a file: what it declares, and its unpacked copy in the cache."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fmpy

from pyctl.errors import InputError
from pyctl.files import cached, digest
from pyctl.variables import Role, Variable

_ROLES: dict[str, Role] = {
    "input": "input",
    "output": "output",
    "parameter": "parameter",
    "calculatedParameter": "calculated parameter",
}


@dataclass(frozen=True)
class Fmu:
    folder: Path
    description: Any
    variables: dict[str, Variable]

    @classmethod
    def open(cls, path: Path) -> "Fmu":
        if not path.is_file():
            raise InputError(f"The FMU {path} does not exist.")
        folder = cached("unpacked", digest(path.read_bytes()), lambda target: fmpy.extract(path, target))
        description = fmpy.read_model_description(folder, validate=False)
        states = {variable.derivative.name for variable in description.modelVariables if variable.derivative}
        variables = {
            declared.name: _variable(declared, declared.name in states)
            for declared in description.modelVariables
            if declared.type in ("Real", "Integer", "Boolean")
        }
        return cls(folder, description, variables)

    @property
    def name(self) -> str:
        return self.description.modelName

    @property
    def compiler(self) -> str:
        """What built it."""
        tool = self.description.generationTool or "unknown"
        return "embedded" if tool == "pyctl" else tool

    @property
    def required_inputs(self) -> list[str]:
        """Those that a study must feed."""
        return [name for name, variable in self.variables.items() if variable.role == "input"]


def _number(text: str | None) -> float | None:
    return None if text is None else float({"true": 1, "false": 0}.get(text, text))


def _variable(declared: Any, is_state: bool) -> Variable:
    return Variable(
        declared.name,
        _ROLES.get(declared.causality, "local"),
        declared.type,
        declared.unit,
        declared.displayUnit,
        declared.description or "",
        _number(declared.start),
        -math.inf if declared.min is None else float(declared.min),
        math.inf if declared.max is None else float(declared.max),
        _number(declared.nominal),
        is_state,
        settable=declared.initial == "exact" and declared.variability != "constant",
    )
