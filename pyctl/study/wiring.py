"""The parts of a case that follow from the study alone: its signals, KPIs and plots."""

from collections.abc import Mapping
from dataclasses import replace

from pyctl import units
from pyctl.errors import InputError
from pyctl.loop.kpis import Kpi, outside, total
from pyctl.optimisation.problem import Term
from pyctl.optimisation.scope import Scope
from pyctl.optimisation.terms.band import Limited
from pyctl.optimisation.terms.constraints import LimitedOnce
from pyctl.plant import Fmu
from pyctl.signals import Signal, SignalContext
from pyctl.study.document import Document
from pyctl.study.schema import Study
from pyctl.variables import elements_of


def signals(study: Study, document: Document, context: SignalContext) -> dict[str, Signal]:
    for name, settings in study.signals.items():
        with document.at("signals", name):
            context.signals[name] = settings.build(name, context)
            units.check(context.signals[name].unit)
    return context.signals


def fitted(given: Mapping[str, Signal], fmu: Fmu, study: Study, document: Document) -> dict[str, Signal]:
    """With those that feed an input in that input's unit."""
    result = dict(given)
    for name, signal in given.items():
        if (variable := fmu.variables.get(name)) is None:
            continue
        with document.at("signals", name):
            if variable.role != "input" or name in study.controls:
                raise InputError(
                    f"The name is taken by a {'control' if variable.role == 'input' else 'variable of the plant'}."
                )
            if signal.unit is None and variable.unit not in (None, "1") and signal.values.any():
                raise InputError(f"Give the signal's `unit`. The plant takes {name} in {variable.unit}.")
            result[name] = (
                signal.converted(variable.unit)
                if signal.unit and variable.unit
                else replace(signal, unit=variable.unit or signal.unit)
            )
            for extreme in (result[name].values.min(), result[name].values.max()):
                variable.checked(
                    f"{extreme:.12g} {variable.unit if variable.unit != '1' else ''}".removesuffix(
                        "None"
                    ).strip()
                )
    return result


def kpis(study: Study, document: Document, scope: Scope, terms: Mapping[str, Term]) -> dict[str, Kpi]:
    billed = {name: term for name, term in terms.items() if term.billed}
    found = {"bill": total(billed, scope.currency)} if billed else {}
    for name, settings in study.kpis.items():
        with document.at("kpis", name):
            if name in ("bill", "objective") and getattr(settings, "kind", None) != name:
                raise InputError("This name is taken by the sum of the costs.")
            found[name] = settings.bind(scope)
    for name in study.constraints:
        if isinstance(term := terms[name], Limited):
            found.setdefault(f"{name}_violation", outside(term.band))
        elif isinstance(term, LimitedOnce):
            found.setdefault(f"{name}_violation", Kpi(term.band.variable.unit or "", term.distance))
    objective = found.pop("objective", total(terms, scope.currency))
    return found | {"objective": objective}


def plots(study: Study, document: Document, scope: Scope, terms: Mapping[str, Term]) -> list[list[str]]:
    chosen = study.report.plots
    if chosen is None:
        of_terms = sorted((term.plotted() for term in terms.values()), key=len, reverse=True)
        chosen = []
        for names in [*of_terms, *([name] for name in [*study.controls, *study.signals])]:
            if set(names).difference(*chosen):
                chosen.append(names)
    with document.at("report"):
        arrays = {array: elements_of(array, scope.variables) for array in study.report.arrays}
        if absent := [array for array, elements in arrays.items() if not elements]:
            raise InputError(f"'{absent[0]}' is not a one-dimensional array of the plant.")
        singles = ([name] for name in [*study.report.record, *study.report.durations])
        for names in [*chosen, *singles, *arrays.values()]:
            for name in names:
                units.conversion(scope.variable(name).unit, scope.variable(names[0]).unit)
    return [names for names in chosen if names]
