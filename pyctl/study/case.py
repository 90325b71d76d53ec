"""One case of a study, wired together and checked, ready to be run with any of its controllers."""

import json
from collections.abc import Iterable
from dataclasses import replace

from pyctl import units
from pyctl.compilers import Compiler
from pyctl.compilers.dae import Dae
from pyctl.compilers.modelica.sources import ModelSource
from pyctl.errors import InputError
from pyctl.files import digest
from pyctl.forecasts import predictors
from pyctl.loop import kpis
from pyctl.loop.closed_loop import Agent, World
from pyctl.optimisation.problem import Control, Problem, Term
from pyctl.optimisation.scope import Scope
from pyctl.signals import Signal, SignalContext
from pyctl.study.document import Document
from pyctl.study.models import load_model
from pyctl.study.schema import Study
from pyctl.study.validation import validated
from pyctl.variables import Variable, find, with_role


class Case:
    def __init__(self, document: Document, compiler: Compiler) -> None:
        self.document = document
        self.study = study = validated(Study, document)
        lookahead = max(settings.lookahead for settings in study.controllers.values())
        history = max(
            [0, *(f.history for settings in study.controllers.values() for f in settings.forecasts.values())]
        )
        self.context = SignalContext(study.time, lookahead, study.datasets, history=history)
        signals = self.context.signals
        for name, settings in study.signals.items():
            with document.at("signals", name):
                signals[name] = settings.build(name, self.context)
                units.conversion(
                    signals[name].unit, f"({signals[name].unit or 1})"
                )  # refuses an unknown unit

        with document.at("plant"):
            self.fmu, parameters = study.plant.load(study.model.sources, compiler)
        self.compiler = self.fmu.compiler
        self.world = World(
            self.fmu, parameters, {name: self._fitted(name, signal) for name, signal in signals.items()}
        )

        as_variables = {name: Variable(name, "input", unit=signal.unit) for name, signal in signals.items()}
        self.scope = Scope(
            study.time, as_variables | self.fmu.variables, signals.keys(), study.controls.keys(), lookahead
        )
        self.problem = Problem(self.scope, self._controls(), self._terms(), self._model)
        self.kpis = self._kpis()
        self.plots = self._plots()

    def _source(self, table: str, model: str | None) -> ModelSource:
        with self.document.at(table, "model"):
            if model is None:
                raise InputError(
                    "A controller needs a Modelica model, and the plant is an FMU. Name one under [model]."
                )
            source = ModelSource.parse(model, [*self.study.plant.sources, *self.study.model.sources])
            self.context.hashes[f"source of {source}"] = source.digest
        return source

    def _fitted(self, name: str, signal: Signal) -> Signal:
        """In the unit of the input that it feeds, if it feeds one."""
        if (variable := self.fmu.variables.get(name)) is None:
            return signal
        with self.document.at("signals", name):
            if variable.role != "input" or name in self.study.controls:
                raise InputError(
                    f"The name is taken by a {'control' if variable.role == 'input' else 'variable of the plant'}."
                )
            if signal.unit is None and variable.unit not in (None, "1") and signal.values.any():
                raise InputError(f"Give the signal's `unit`. The plant takes {name} in {variable.unit}.")
            signal = (
                signal.converted(variable.unit)
                if signal.unit and variable.unit
                else replace(signal, unit=variable.unit)
            )
            for extreme in (signal.values.min(), signal.values.max()):
                variable.checked(f"{extreme:.12g} {variable.unit or ''}".strip())
        return signal

    def _controls(self) -> dict[str, Control]:
        inputs, controls = with_role(self.fmu.variables, "input"), {}
        for name, settings in self.study.controls.items():
            with self.document.at("controls", name):
                controls[name] = settings.bind(find(name, inputs, "an input of the plant"))
        with self.document.at("signals"):
            self._require_fed(self.fmu.required_inputs, "plant")
        return controls

    def _require_fed(self, inputs: Iterable[str], owner: str) -> None:
        if loose := [
            name for name in inputs if name not in self.study.controls and name not in self.study.signals
        ]:
            raise InputError(
                f"Nothing feeds the {owner}'s input {', '.join(loose)}. Add it under [signals] or [controls]."
            )

    def _terms(self) -> dict[str, Term]:
        terms: dict[str, Term] = {}
        for table in ("costs", "constraints"):
            for name, settings in getattr(self.study, table).items():
                with self.document.at(table, name):
                    if name in terms:
                        raise InputError("A cost has this name too.")
                    terms[name] = settings.bind(self.scope)
        return terms

    def _kpis(self) -> dict[str, kpis.Kpi]:
        terms, currency = self.problem.terms, self.scope.currency
        billed = {name: term for name, term in terms.items() if term.billed}
        found = {"bill": kpis.total(billed, currency)} if billed else {}
        for name, settings in self.study.kpis.items():
            with self.document.at("kpis", name):
                if name in ("bill", "objective"):
                    raise InputError("This name is taken by the sum of the costs.")
                found[name] = settings.bind(self.scope)
        for name, constraint in self.study.constraints.items():
            found.setdefault(f"{name}_violation", kpis.outside(constraint.band(self.scope)))
        return found | {"objective": kpis.total(terms, currency)}

    def _plots(self) -> list[list[str]]:
        plots = self.study.report.plots
        if plots is None:
            of_terms = sorted((term.plotted() for term in self.problem.terms.values()), key=len, reverse=True)
            plots = []
            shown: set[str] = set()
            for names in [*of_terms, *([name] for name in [*self.study.controls, *self.study.signals])]:
                if set(names) - shown:
                    plots.append(names)
                    shown.update(names)
        with self.document.at("report"):
            for names in [*plots, *([name] for name in self.study.report.record)]:
                for name in names:
                    units.conversion(self.scope.variable(name).unit, self.scope.variable(names[0]).unit)
        return [names for names in plots if names]

    def _model(self) -> Dae:
        plant, believed = self.study.plant, self.study.model
        source = self._source("model", believed.model or plant.model)
        load_model(source, {})
        with self.document.at("model"):
            model = load_model(
                source, believed.parameters if believed.model else plant.parameters | believed.parameters
            )
            inputs = with_role(model.variables, "input")
            self._require_fed(inputs, "model")
            for name in self.study.controls:
                find(name, inputs, f"an input of {model.name}")
            for name in [*model.states, *inputs]:
                self.scope.variable(name)
            for name in self.scope.used.keys() & model.variables.keys():
                ours, theirs = model.variables[name].unit, self.scope.variables[name].unit
                if ours and theirs and units.conversion(ours, theirs) != (1, 0):
                    raise InputError(f"{name} is in {ours} in the model, but in {theirs} outside it.")
        return model

    def agent(self, name: str) -> Agent:
        with self.document.at("controllers", name):
            settings = self.study.controllers[name]
            return Agent(
                settings.build(self.problem), predictors(settings.forecasts, self.world.signals, self.context)
            )

    @property
    def warmup_controller(self) -> str | None:
        """The first that is rule-based. It leads all the others to the same start."""
        rules = (name for name, settings in self.study.controllers.items() if settings.kind == "rules")
        return next(rules, None) if self.study.time.warmup else None

    @property
    def recorded(self) -> list[str]:
        variables = self.fmu.variables
        always = [
            *with_role(variables, "output"),
            *(name for name, variable in variables.items() if variable.is_state),
        ]
        return list(dict.fromkeys([*always, *self.scope.used]))

    def fingerprint(self, controller: str) -> str:
        """Changes whenever the result of running this controller could."""
        data = {
            name: value for name, value in self.context.hashes.items() if not name.startswith("source of")
        }
        believed = self.study.model.model or self.study.plant.model
        model = self._source("model", believed).digest if believed else ""
        return digest(
            json.dumps([self.document.table, data], sort_keys=True, default=str),
            self.fmu.folder.name,
            model,
            controller,
        )
