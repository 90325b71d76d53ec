"""Runs each controller of a study on each of its cases and samples, and gathers the results."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pyctl.compilers import Compiler, chosen_compiler
from pyctl.controllers.rules import RulesSettings
from pyctl.errors import InputError, suggestion
from pyctl.files import digest
from pyctl.forecasts.perfect import PerfectForecast
from pyctl.study import workers
from pyctl.study.bundle import Bundle
from pyctl.study.case import Case
from pyctl.study.document import Document
from pyctl.study.jobs import Job, Outcome
from pyctl.study.payback import Appraisal, add_paybacks
from pyctl.study.results import Column, Results, Run, SolverSummary, Summary, Value
from pyctl.study.store import Store, versions

MAX_CASES = 10_000
Progress = Callable[[str, float], object]
"""Told a run's label and the share of it that is done."""


@dataclass
class _Pending:
    """A run, and what its samples have given so far."""

    run: Run
    document: Document
    case_key: str
    samples: int
    kpi_units: dict[str, str]
    appraisal: Appraisal | None
    outcomes: dict[int, Outcome] = field(default_factory=dict)


def run_study(
    document: Document,
    *,
    only: Sequence[str] = (),
    vary: Mapping[str, Sequence[Any]] | None = None,
    compiler: Compiler = "auto",
    jobs: int = 1,
    scheduler: str | None = None,
    out: Path | None = None,
    progress: Progress = lambda label, share: None,
) -> Results:
    if jobs < 1 or (jobs > 1 and scheduler):
        raise InputError("Give either a number of jobs, from 1, or a scheduler.")
    store, compiler = Store(out), chosen_compiler(compiler)
    summary: Summary | None = None
    pending: list[_Pending] = []
    files: dict[str, Path] = {}
    for varied in _cases(document, vary or {}):  # everything is checked before anything runs
        case = Case(document.with_values(varied, "--vary"), compiler)
        pending += [_prepared(case, name, varied) for name in case.check(_chosen(only, case))]
        files |= case.files
        summary = summary or Summary(
            study=document.name,
            description=case.study.description,
            versions=versions(),
            zone=case.study.time.zone,
            plots=case.plots,
            durations=case.study.report.durations,
            arrays=case.study.report.arrays,
        )
        summary.credits = list(dict.fromkeys([*summary.credits, *case.context.credits]))
    assert summary is not None
    store.begin(summary, document.table, {each.run.label: each.run.fingerprint for each in pending})

    unfinished = [each for each in pending if not store.has_finished(each.run.label)]
    groups = [list(group) for _, group in itertools.groupby(unfinished, lambda each: each.case_key)]
    tasks = [(each, sample) for group in groups for sample in range(group[0].samples) for each in group]
    work = [
        Job(each.document, compiler, each.run.controller, sample, each.case_key) for each, sample in tasks
    ]

    def show(i: int, share: float) -> None:
        each = tasks[i][0]
        progress(each.run.label, (len(each.outcomes) + share) / each.samples)

    if scheduler and work:
        finished = workers.on_cluster(work, Bundle.of(files.items()), scheduler)
    else:
        finished = workers.on_pool(dict(enumerate(work)), jobs) if jobs > 1 else workers.here(work, show)
    for i, outcome in finished:
        each, sample = tasks[i]
        each.outcomes[sample] = outcome
        show(i, 0)
        if len(each.outcomes) == each.samples:
            store.add(_completed(each), each.outcomes[0].frame)
            each.outcomes.clear()
    if appraisals := {each.run.label: each.appraisal for each in pending if each.appraisal}:
        add_paybacks(summary.runs, appraisals)
        store.write_summary()
    return store.results


def _cases(document: Document, vary: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    vary = {**document.variations(), **vary}
    if empty := [key for key, values in vary.items() if not len(values)]:
        raise InputError(f"There are no values to vary {empty[0]} over.")
    if np.prod([float(len(values)) for values in vary.values()]) > MAX_CASES:
        raise InputError(f"This is more than {MAX_CASES:,} cases.")
    cases = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
    return list({repr(case): case for case in cases}.values())


def _chosen(only: Sequence[str], case: Case) -> list[str]:
    names = list(case.study.controllers)
    for name in only:
        if name not in names:
            raise InputError(f"The study has no controller '{name}'. {suggestion(name, names)}")
    return [name for name in names if not only or name in only]


def _prepared(case: Case, name: str, varied: dict[str, Any]) -> _Pending:
    study, settings = case.study, case.study.controllers[name]

    def column(key: str) -> Column:
        variable = case.scope.variables[key]
        role: Any = "control" if key in study.controls else "signal" if key in study.signals else "variable"
        return Column(
            role=role,
            unit=variable.unit,
            display_unit=variable.display_unit,
            description=variable.description,
        )

    run = Run(
        controller=name,
        kind=settings.kind,
        case=varied,
        compiler=case.fmu.compiler,
        foresight=None
        if isinstance(settings, RulesSettings)
        else all(isinstance(f, PerfectForecast) for f in settings.forecasts.values()),
        seed=study.seed,
        samples=study.samples,
        notes=list(dict.fromkeys(case.context.notes)),
        columns={key: column(key) for key in case.columns},
        inputs=case.hashes,
        fingerprint=digest(case.fingerprint, name),
    )
    kpi_units = {key: kpi.unit for key, kpi in case.kpis.items()}
    with case.document.at("payback"):
        appraisal = study.payback.bind(kpi_units, study.time.duration) if study.payback else None
    return _Pending(run, case.document, case.fingerprint, study.samples, kpi_units, appraisal)


def _completed(pending: _Pending) -> Run:
    run, outcomes = pending.run, [pending.outcomes[sample] for sample in range(pending.samples)]
    run.seconds, run.details = sum(outcome.seconds for outcome in outcomes), outcomes[0].details
    run.chosen, run.forecasts = outcomes[0].chosen, outcomes[0].forecasts
    errors = (
        f"sample {i}: " * (len(outcomes) > 1) + outcome.error
        for i, outcome in enumerate(outcomes)
        if outcome.error
    )
    run.error = next(errors, None)
    if run.error is None:
        run.kpis = {
            key: Value.of([outcome.kpis[key] for outcome in outcomes], unit)
            for key, unit in pending.kpi_units.items()
        }
        run.costs = {
            key: float(np.mean([outcome.costs[key] for outcome in outcomes])) for key in outcomes[0].costs
        }
    if durations := [duration for outcome in outcomes for duration in outcome.log.durations]:
        failures = [failure for outcome in outcomes for failure in outcome.log.failures]
        median, high = np.percentile(durations, [50, 95])
        run.solver = SolverSummary(
            solves=len(durations),
            failures=len(failures),
            seconds=sum(durations),
            form=outcomes[0].log.form,
            median_seconds=median,
            p95_seconds=high,
            messages=failures[:20],
        )
    return run
