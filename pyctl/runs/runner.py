"""Runs each controller of a study on each of its cases and samples, and gathers the results."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pyctl.compilers import Compiler, chosen_compiler
from pyctl.errors import InputError, suggestion
from pyctl.files import digest
from pyctl.forecasts.perfect import PerfectForecast
from pyctl.runs.bundle import Bundle
from pyctl.runs.checks import beater, broken_more, worst_breaches, worst_check
from pyctl.runs.jobs import Bench, Job, Outcome
from pyctl.runs.payback import add_paybacks
from pyctl.runs.results import Column, Figures, Results, Run, SolverSummary, Summary, Value, case_label
from pyctl.runs.store import Store, versions
from pyctl.study import wiring
from pyctl.study.case import Case
from pyctl.study.document import Document
from pyctl.study.payback import Appraisal

MAX_CASES = 10_000
Progress = Callable[[str, float], object]
"""Told a run's label and the share of it that is done."""


@dataclass
class _Pending:
    """A run, and what its samples have given so far."""

    run: Run
    job: Job
    is_wanted: bool
    kpi_units: dict[str, str]
    appraisal: Appraisal | None
    files: dict[str, Path]
    is_bound: bool
    """Whether it is an optimum that no controller should beat."""
    outcomes: dict[int, Outcome] = field(default_factory=dict)


def run_study(
    document: Document,
    *,
    only: Sequence[str],
    vary: Mapping[str, list[Any]],
    compiler: Compiler,
    jobs: int,
    scheduler: str | None,
    out: Path | None,
    progress: Progress,
) -> Results:
    if jobs < 1 or (jobs > 1 and scheduler):
        raise InputError("Give either a number of jobs, from 1, or a scheduler.")
    store, bench = Store(out), Bench()
    summary, pending = _checked(document, only, vary, chosen_compiler(compiler), bench)
    resolved = document.with_values({"vary": vary} if vary else {}, "--vary")
    store.begin(summary, resolved.table, {each.run.label: each.run.fingerprint for each in pending})

    # The controllers of a case follow each other on each sample, since they share its wiring.
    unfinished = [each for each in pending if each.is_wanted and not store.has_finished(each.run.label)]
    groups = [list(group) for _, group in itertools.groupby(unfinished, lambda each: each.job.case_key)]
    tasks = [(each, sample) for group in groups for sample in range(group[0].run.samples) for each in group]
    work = [replace(each.job, sample=sample) for each, sample in tasks]

    def show(each: _Pending, share: float) -> None:
        progress(each.run.label, (len(each.outcomes) + share) / each.run.samples)

    finished: Iterator[tuple[int, Outcome]]
    if scheduler and work:
        from pyctl.runs.cluster import on_cluster

        finished = on_cluster(work, _bundle(unfinished), scheduler)
    elif jobs > 1:
        from pyctl.runs.pool import on_pool

        finished = on_pool(work, jobs)
    else:
        finished = ((i, bench.perform(job, partial(show, tasks[i][0]))) for i, job in enumerate(work))
    for i, outcome in finished:
        each, sample = tasks[i]
        each.outcomes[sample] = outcome
        show(each, 0)
        if len(each.outcomes) == each.run.samples:
            store.add(_completed(each), each.outcomes[0].frame)
            each.outcomes.clear()
    for each in pending:
        if each.is_bound:
            _defend_optimum(each, store, bench)
    if appraisals := {each.run.label: each.appraisal for each in pending if each.appraisal}:
        add_paybacks(summary.runs, appraisals)
        store.write_summary()
    return store.results


def _defend_optimum(pending: _Pending, store: Store, bench: Bench) -> None:
    """Solves an optimum that a controller has beaten again, from that controller's trajectory."""
    runs = [run for run in store.results.summary.runs if run.case == pending.run.case]
    optimum = next((run for run in runs if run.label == pending.run.label and run.error is None), None)
    if not optimum or not optimum.check or not (rival := beater(optimum, runs)):
        return
    if optimum.check.solved_again_from == rival.controller:
        return
    again = "It is not solved again, since there are several samples or free parameters."
    if optimum.samples == 1 and not optimum.chosen:
        outcome = bench.perform(
            replace(pending.job, rival=store.results.trajectory(rival.controller, rival.case))
        )
        run = _completed(replace(pending, run=pending.run.model_copy(deep=True), outcomes={0: outcome}))
        if (
            not run.error
            and run.kpis["objective"].value < optimum.kpis["objective"].value
            and not broken_more(run, [optimum])
        ):
            run.seconds += optimum.seconds
            store.add(optimum := run, outcome.frame)
        again = "That is after it was solved again from that controller's trajectory."
    assert optimum.check is not None
    optimum.check.solved_again_from = rival.controller
    if beater(optimum, [rival]):
        ours, theirs = (run.kpis["objective"].value for run in (optimum, rival))
        optimum.check.disagreements.append(
            f"it loses to {rival.controller}, by {ours:.5g} against {theirs:.5g}, and so is no bound. {again}"
        )
    store.write_summary()


def _checked(
    document: Document, only: Sequence[str], vary: Mapping[str, list[Any]], compiler: Compiler, bench: Bench
) -> tuple[Summary, list[_Pending]]:
    """Every case is wired before any runs. The first stays on the bench."""
    summary = Summary(study=document.name, versions=versions(), zone="")
    pending: list[_Pending] = []
    for varied in _cases(document, vary):
        case = Case(document.with_values(varied, "--vary"), compiler)
        study, wanted = case.study, _chosen(only, case)
        agents = case.check(wanted)
        if not pending:
            bench.lay_out(case, agents)
            summary.description, summary.zone = study.description, study.time.zone
            summary.report = Figures(
                plots=case.plots, durations=study.report.durations, arrays=study.report.arrays
            )
        summary.credits = list(dict.fromkeys([*summary.credits, *case.context.credits]))
        pending += [_prepared(case, name, varied, is_wanted=name in wanted) for name in study.controllers]
    return summary, pending


def _bundle(pending: Sequence[_Pending]) -> Bundle:
    read = {spelling: path for each in pending for spelling, path in each.files.items()}
    return Bundle.of(read, {path for each in pending for path in each.job.document.written_paths()})


def _cases(document: Document, vary: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    vary = {**document.variations(), **vary}
    if empty := [key for key, values in vary.items() if not values]:
        raise InputError(f"There are no values to vary {empty[0]} over.")
    if math.prod(map(len, vary.values())) > MAX_CASES:
        raise InputError(f"This is more than {MAX_CASES:,} cases.")
    cases = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
    return list({case_label(case): case for case in cases}.values())


def _chosen(only: Sequence[str], case: Case) -> list[str]:
    names = list(case.study.controllers)
    for name in only:
        if name not in names:
            raise InputError(f"The study has no controller '{name}'. {suggestion(name, names)}")
    return [name for name in names if not only or name in only]


def _prepared(case: Case, name: str, varied: dict[str, Any], *, is_wanted: bool) -> _Pending:
    study, settings = case.study, case.study.controllers[name]

    def column(key: str) -> Column:
        variable = case.scope.variables[key]
        role: Any = "control" if key in study.controls else "signal" if key in study.signals else "variable"
        return Column(
            role=role,
            unit=variable.unit,
            display_unit=variable.display_unit,
            is_difference=variable.is_difference or None,
            description=variable.description,
            limits=wiring.constant_limits(key, case.problem.terms) or None,
        )

    foresight = all(isinstance(forecast, PerfectForecast) for forecast in settings.forecasts.values())
    run = Run(
        controller=name,
        kind=settings.kind,
        case=varied,
        compiler=case.fmu.compiler,
        currency=case.scope.currency,
        foresight=None if settings.kind == "rules" else foresight,
        seed=study.seed,
        samples=study.samples,
        notes=list(dict.fromkeys(case.context.notes)),
        columns={key: column(key) for key in case.columns},
        hashes=case.hashes,
        measures=wiring.measures(study, case.scope, case.world.signals),
        fingerprint=digest(case.fingerprint, name),
    )
    kpi_units = {key: kpi.unit for key, kpi in case.kpis.items()}
    with case.document.at("payback"):
        appraisal = study.payback.bind(kpi_units, study.time.duration) if study.payback else None
    job = Job(case.document, case.compiler, case.fingerprint, name, case.recorded)
    is_cyclic = study.free is not None and bool(study.free.cyclic)
    is_bound = settings.kind == "optimum" and case.believed.is_plant and not is_cyclic
    return _Pending(run, job, is_wanted, kpi_units, appraisal, case.files, is_bound)


def _completed(pending: _Pending) -> Run:
    run, outcomes = pending.run, [pending.outcomes[sample] for sample in range(pending.run.samples)]
    run.seconds, run.details = sum(outcome.seconds for outcome in outcomes), outcomes[0].details
    run.chosen, run.forecasts = outcomes[0].chosen, outcomes[0].forecasts
    if failed := [i for i, outcome in enumerate(outcomes) if outcome.error]:
        error = outcomes[failed[0]].error
        run.error = f"sample {failed[0]}: {error}" if run.samples > 1 else error
    else:
        run.kpis = {
            key: Value.of([outcome.kpis[key] for outcome in outcomes], unit)
            for key, unit in pending.kpi_units.items()
        }
        run.costs = {
            key: float(np.mean([outcome.costs[key] for outcome in outcomes])) for key in outcomes[0].costs
        }
    run.breaches = worst_breaches([outcome.breaches for outcome in outcomes])
    run.check = worst_check([outcome.check for outcome in outcomes])
    run.notes = list(dict.fromkeys([*run.notes, *(note for outcome in outcomes for note in outcome.notes)]))
    if durations := [duration for outcome in outcomes for duration in outcome.log.durations]:
        failures = [failure for outcome in outcomes for failure in outcome.log.failures]
        stopped = [message for outcome in outcomes for message in outcome.log.stopped]
        median, high = np.percentile(durations, [50, 95])
        run.solver = SolverSummary(
            solves=len(durations),
            failures=len(failures),
            seconds=sum(durations),
            form=outcomes[0].log.form,
            median_seconds=median,
            p95_seconds=high,
            messages=failures[:20],
            stopped=len(stopped),
            stop_messages=stopped[:20],
            recoveries=sum(outcome.log.recoveries for outcome in outcomes),
            refinements=sum(outcome.log.refinements for outcome in outcomes),
            gap=max((gap for outcome in outcomes for gap in outcome.log.gaps), default=None),
        )
    return run
