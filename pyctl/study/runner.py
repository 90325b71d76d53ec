"""Runs each controller of a study on each of its cases."""

import itertools
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyctl.compilers import Compiler
from pyctl.errors import InputError, RunError, suggestion
from pyctl.loop.closed_loop import ClosedLoop
from pyctl.optimisation.planner import SolveLog
from pyctl.optimisation.trajectory import Trajectory
from pyctl.study.case import Case
from pyctl.study.document import Document
from pyctl.study.results import Column, Results, Run, SolverSummary, Summary, Value, run_label
from pyctl.study.store import Store, versions

Progress = Callable[[str, float], object]
"""Told a run's label and the share of it that is done."""


def run_study(
    document: Document,
    *,
    only: Sequence[str] = (),
    vary: Mapping[str, Sequence[Any]] | None = None,
    compiler: Compiler = "auto",
    out: Path | None = None,
    progress: Progress = lambda label, share: None,
) -> Results:
    store = Store(out)
    vary = vary or {}
    if empty := [key for key, values in vary.items() if not values]:
        raise InputError(f"There are no values to vary {empty[0]} over.")
    jobs = []
    # Everything is checked before anything runs.
    for values in itertools.product(*vary.values()):
        varied = dict(zip(vary, values, strict=True))
        case = Case(document.with_values(varied, "--vary"), compiler)
        for name in _chosen(only, case):
            jobs.append((case, name, varied))
            case.agent(name)
        if case.warmup_controller:
            case.agent(case.warmup_controller)

    first = jobs[0][0]
    summary = Summary(
        study=document.name,
        description=first.study.description,
        versions=versions(),
        zone=first.study.time.zone,
        credits=list(dict.fromkeys(credit for case, _, _ in jobs for credit in case.context.credits)),
        plots=first.plots,
    )
    store.begin(
        summary,
        document.table,
        {run_label(name, varied): case.fingerprint(name) for case, name, varied in jobs},
    )
    for case, name, varied in jobs:
        label = run_label(name, varied)
        if not store.has_finished(label):
            store.add(*_run(case, name, varied, partial(progress, label)))
        progress(label, 1.0)
    return store.results


def _chosen(only: Sequence[str], case: Case) -> list[str]:
    names = list(case.study.controllers)
    for name in only:
        if name not in names:
            raise InputError(f"The study has no controller '{name}'. {suggestion(name, names)}")
    return [name for name in names if not only or name in only]


def _run(
    case: Case, name: str, varied: dict[str, Any], progress: Callable[[float], object]
) -> tuple[Run, pd.DataFrame]:
    began = time.perf_counter()
    progress(0.0)
    controller, leader = case.agent(name), case.warmup_controller
    warmup = controller if leader == name else case.agent(leader) if leader else None
    loop = ClosedLoop(case.world, case.problem, case.recorded)
    run = Run(
        controller=name,
        kind=case.study.controllers[name].kind,
        case=varied,
        compiler=case.compiler,
        fingerprint=case.fingerprint(name),
        inputs=dict(case.context.hashes),
        notes=list(dict.fromkeys(case.context.notes)),
    )
    try:
        loop.run(controller, warmup, progress)
    except RunError as error:
        run.error = str(error)
    trajectory = loop.trajectory
    if run.error is None:
        run.kpis = {
            key: Value(value=kpi.measure(trajectory), unit=kpi.unit) for key, kpi in case.kpis.items()
        }
        run.costs = {key: case.problem.terms[key].amount(trajectory) for key in case.study.costs}
    run.solver = _solver_summary(getattr(controller.controller, "log", SolveLog()))
    for key in loop.names:
        variable = case.scope.variables[key]
        role = (
            "control" if key in case.study.controls else "signal" if key in case.study.signals else "variable"
        )
        run.columns[key] = Column(
            role=role,
            unit=variable.unit,
            display_unit=variable.display_unit,
            description=variable.description,
        )
    run.seconds = time.perf_counter() - began
    return run, _frame(trajectory, case)


def _solver_summary(log: SolveLog) -> SolverSummary:
    if not log.durations:
        return SolverSummary()
    median, high = np.percentile(log.durations, [50, 95])
    return SolverSummary(
        solves=len(log.durations),
        failures=len(log.failures),
        seconds=sum(log.durations),
        median_seconds=median,
        p95_seconds=high,
        messages=log.failures[:20],
    )


def _frame(trajectory: Trajectory, case: Case) -> pd.DataFrame:
    """A row for the start, and one for the end of each interval with the inputs that held during it."""
    edges = trajectory.edges if trajectory.initial else trajectory.edges[:0]
    columns = {
        name: np.r_[trajectory.initial.get(name, []), values[:, -1]]
        for name, values in trajectory.columns.items()
    }
    return pd.DataFrame({"time": edges} | columns, case.study.time.dates(edges).rename("date"))
