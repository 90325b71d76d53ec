"""One closed loop as a piece of work that can be done in any process, on any machine."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pyctl.compilers import Compiler
from pyctl.errors import PyctlError
from pyctl.forecasts.skill import Skill, skill
from pyctl.loop.closed_loop import ClosedLoop
from pyctl.optimisation.planner import SolveLog
from pyctl.optimisation.trajectory import Trajectory
from pyctl.study.case import Case
from pyctl.study.document import Document

_lock = threading.Lock()  # neither CasADi nor an FMU may be used from two threads
_latest: dict[str, Case] = {}


@dataclass(frozen=True)
class Job:
    document: Document
    compiler: Compiler
    controller: str
    sample: int
    case_key: str


@dataclass
class Outcome:
    kpis: dict[str, float] = field(default_factory=dict)
    costs: dict[str, float] = field(default_factory=dict)
    chosen: dict[str, float] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    forecasts: dict[str, Skill] = field(default_factory=dict)
    log: SolveLog = field(default_factory=SolveLog)
    frame: pd.DataFrame | None = None
    seconds: float = 0.0
    error: str | None = None


def perform(job: Job, progress: Callable[[float], object] = lambda share: None) -> Outcome:
    with _lock:
        began, outcome = time.perf_counter(), Outcome()
        try:
            _run(_case_of(job), job, outcome, progress)
        except PyctlError as error:
            outcome.error = str(error)
        outcome.seconds = time.perf_counter() - began
        return outcome


def _case_of(job: Job) -> Case:
    """The last case is kept, so that its controllers share what is slow to make, such as its design."""
    key = f"{job.case_key} {job.sample}"
    if key not in _latest:
        _latest.clear()
        _latest[key] = Case(job.document, job.compiler, job.sample).settled()
    return _latest[key]


def _run(case: Case, job: Job, outcome: Outcome, progress: Callable[[float], object]) -> None:
    agent, leader = case.agent(job.controller), case.warmup_controller
    warmup = agent if leader == job.controller else case.agent(leader) if leader else None
    loop = ClosedLoop(case.world, case.problem, case.recorded, case.observer())
    outcome.log, outcome.chosen = getattr(agent.controller, "log", outcome.log), case.chosen
    try:
        loop.run(agent, warmup, progress)
    finally:
        outcome.details = dict(getattr(agent.controller, "details", {}))
        if job.sample == 0 and loop.trajectory.initial:
            outcome.frame = _frame(loop.trajectory, case)
    outcome.kpis = {name: kpi.measure(loop.trajectory) for name, kpi in case.kpis.items()}
    outcome.costs = {name: case.problem.terms[name].amount(loop.trajectory) for name in case.study.costs}
    if job.sample == 0 and (horizon := case.study.controllers[job.controller].lookahead):
        outcome.forecasts = {
            name: skill(agent.predictors[name], case.world.signals[name], loop.clock, horizon)
            for name in agent.unforeseen
        }
    if bad := [name for name, value in outcome.kpis.items() if not np.isfinite(value)]:
        outcome.error = f"The KPI {bad[0]} is not a finite number."


def _frame(trajectory: Trajectory, case: Case) -> pd.DataFrame:
    """A row for the start, and one for the end of each interval with the inputs that held during it."""
    columns = {
        name: np.r_[trajectory.initial[name], values[:, -1]] for name, values in trajectory.columns.items()
    }
    return pd.DataFrame(
        {"time": trajectory.edges} | columns, case.study.time.dates(trajectory.edges).rename("date")
    )
