"""The map between an FMU's names and units and the study's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import model_validator

from pyctl import units
from pyctl.errors import InputError
from pyctl.plant.fmu import Fmu, Port
from pyctl.settings import Settings, located
from pyctl.variables import Variable, find


class Alias(Settings):
    """A variable of the plant as the study sees it. Text alone stands for `name`."""

    name: str | None = None
    """Its name in the FMU, if that differs."""
    unit: str | None = None
    """Its unit in the study. Values are converted."""
    fmu_unit: str | None = None
    """Its unit in the FMU, where the FMU declares none or the wrong one."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value


def with_aliases(fmu: Fmu, aliases: Mapping[str, Alias]) -> Fmu:
    """Each aliased variable takes the place of the FMU's own."""
    taken: dict[str, str] = {}
    variables, ports = {}, {}
    for name, alias in aliases.items():
        with located(f"variables.{name}"):
            own = find(alias.name or name, fmu.variables, f"a variable of {fmu.name}")
            if "parameter" in own.role:
                raise InputError(f"{own.name} is a parameter. Set it under `parameters`, by its own name.")
            if own.role == "input" and own.name in taken:
                raise InputError(f"The input {own.name} is called {taken[own.name]} already.")
            taken[own.name] = name
            variables[name], ports[name] = _converted(replace(own, name=name), fmu.ports[own.name], alias)
    kept = [name for name in fmu.variables if name not in taken]
    # An inner variable may be hidden by an alias; an input or a parameter would lose its only name.
    for name in aliases:
        if name in kept and fmu.variables[name].role in ("input", "parameter"):
            raise InputError(
                f"variables.{name}: The plant has another {fmu.variables[name].role} of this name."
            )
    return replace(
        fmu,
        variables={name: fmu.variables[name] for name in kept} | variables,
        ports={name: fmu.ports[name] for name in kept} | ports,
    )


def _converted(variable: Variable, port: Port, alias: Alias) -> tuple[Variable, Port]:
    inside = alias.fmu_unit or variable.unit
    outside = alias.unit or inside
    if alias.unit and inside is None:
        raise InputError(
            f"The FMU gives it no unit. Say with `fmu_unit` which it is in, even if that is {outside}."
        )
    if outside == inside == variable.unit:
        return variable, port
    units.check(outside)
    scale, offset = units.conversion(inside, outside, difference=variable.is_difference)
    if (scale, offset) != (1, 0) and variable.type != "Real":
        raise InputError(f"It is of type {variable.type}, and cannot be converted to another unit.")
    converted = replace(
        variable,
        unit=outside,
        display_unit="degC" if outside == "K" and offset else None,
        start=None if variable.start is None else variable.start * scale + offset,
        min=variable.min * scale + offset,
        max=variable.max * scale + offset,
        nominal=variable.nominal * scale if variable.nominal and not offset else None,
    )
    return converted, replace(port, scale=scale, offset=offset)
