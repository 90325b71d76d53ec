"""An FMU's modelDescription.xml."""

import math
from itertools import compress
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import casadi as ca

from pyctl.compilers.dae import Dae
from pyctl.compilers.export.layout import Layout, default_of
from pyctl.compilers.fmi_units import add_display_unit, unit_definition
from pyctl.variables import Variable


def model_description(dae: Dae, layout: Layout, guid: str) -> bytes:
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=dae.name,
        guid=guid,
        description=dae.description,
        generationTool="pyctl",
        variableNamingConvention="structured",
        numberOfEventIndicators="0",
    )
    abilities = {
        "modelIdentifier": layout.identifier,
        "canNotUseMemoryManagementFunctions": "true",
        "canGetAndSetFMUstate": "true",
        "canSerializeFMUstate": "true",
    }
    if layout.offers_model_exchange:
        SubElement(root, "ModelExchange", abilities)
    SubElement(root, "CoSimulation", abilities, canHandleVariableCommunicationStepSize="true")
    for interface in root:
        files = SubElement(interface, "SourceFiles")
        for name in ("fmi2.c", "model.c"):
            SubElement(files, "File", name=name)
    used = sorted({variable.unit for variable in dae.variables.values() if variable.unit})
    definitions = {unit: unit_definition(unit) for unit in used}
    if definitions:
        SubElement(root, "UnitDefinitions").extend(definitions.values())
    categories = SubElement(root, "LogCategories")
    for name in ("logStatusWarning", "logStatusError"):
        SubElement(categories, "Category", name=name)
    SubElement(root, "DefaultExperiment", startTime="0", tolerance="1e-8")

    listed = SubElement(root, "ModelVariables")
    index = {name: i for i, name in enumerate([*dae.variables, *layout.derivatives], 1)}
    states = set(dae.states)
    for name, variable in dae.variables.items():
        _variable(listed, variable, layout.references[name], name in states, definitions)
    for state, name in zip(dae.states, layout.derivatives, strict=True):
        node = SubElement(listed, "ScalarVariable", name=name, valueReference=str(layout.references[name]))
        SubElement(node, "Real", derivative=str(index[state]))

    outputs = [name for name, variable in dae.variables.items() if variable.role == "output"]
    calculated = [
        name
        for name, variable in dae.variables.items()
        if not variable.settable and (variable.role in ("output", "calculated parameter") or name in states)
    ]
    structure = SubElement(root, "ModelStructure")
    for tag, names in [
        ("Outputs", outputs),
        ("Derivatives", layout.derivatives),
        ("InitialUnknowns", calculated + layout.derivatives),
    ]:
        group = SubElement(structure, tag) if names else structure
        for name in names:
            unknown = SubElement(group, "Unknown", index=str(index[name]))
            # Without this an importer would see an algebraic loop in every feedback connection.
            if tag == "Outputs" and not ca.depends_on(dae.expressions[name], dae.z):
                flags = ca.which_depends(dae.expressions[name], ca.vertcat(dae.x, dae.u), 1, False)
                needs = sorted(index[known] for known in compress([*dae.states, *dae.inputs], flags))
                unknown.set("dependencies", " ".join(map(str, needs)))
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)


def _variable(
    parent: Element, variable: Variable, reference: int, is_state: bool, definitions: dict[str, Element]
) -> None:
    node = SubElement(parent, "ScalarVariable", name=variable.name, valueReference=str(reference))
    if variable.description:
        node.set("description", variable.description)
    if is_state and variable.role == "calculated parameter":  # one with fixed = false
        node.set("causality", "local")
    elif "parameter" in variable.role:
        node.set("causality", "parameter" if variable.settable else "calculatedParameter")
        node.set("variability", "fixed")
    else:
        node.set("causality", variable.role)
        node.set("variability", "continuous" if variable.type == "Real" else "discrete")

    def text(number: float) -> str:
        if variable.type == "Boolean":
            return "true" if number else "false"
        return repr(float(number)) if variable.type == "Real" else str(round(number))

    value = SubElement(node, variable.type)
    if variable.settable:
        node.set("initial", "exact")
    if variable.settable or variable.role == "input":
        value.set("start", text(default_of(variable)))
    for key, limit in (("min", variable.min), ("max", variable.max)):
        if variable.type != "Boolean" and math.isfinite(limit):
            value.set(key, text(limit))
    if variable.type == "Real":
        is_shown = variable.unit and add_display_unit(definitions[variable.unit], variable.display_unit)
        display = variable.display_unit if is_shown else None
        nominal = text(abs(variable.nominal)) if variable.nominal else None
        for key, attribute in (("unit", variable.unit), ("displayUnit", display), ("nominal", nominal)):
            if attribute:
                value.set(key, attribute)
        if variable.is_difference:
            value.set("relativeQuantity", "true")
