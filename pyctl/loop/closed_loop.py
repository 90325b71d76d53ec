"""The closed loop: measure, decide, hold the decision for a step, and record."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pyctl.controllers import Controller
from pyctl.errors import RunError
from pyctl.forecasts import Forecast, Predictor
from pyctl.forecasts.perfect import Perfect
from pyctl.loop.observer import Observer
from pyctl.loop.record import Record
from pyctl.plant import Fmu, Plant
from pyctl.problem.observation import Observation
from pyctl.problem.problem import Problem
from pyctl.problem.term import Term
from pyctl.problem.trajectory import Trajectory
from pyctl.signals import Signal


@dataclass(frozen=True)
class World:
    """What controllers cannot see or change: the true plant and the true signals."""

    fmu: Fmu
    parameters: Mapping[str, float]
    signals: Mapping[str, Signal]


@dataclass(frozen=True)
class Agent:
    """A controller, with what it may know of the future."""

    controller: Controller
    predictors: Mapping[str, Predictor]
    knows_state: bool = False
    """Whether it is told the plant's true state, past the sensors."""

    @cached_property
    def unforeseen(self) -> list[str]:
        """The signals whose future it does not know."""
        return [name for name, predictor in self.predictors.items() if not isinstance(predictor, Perfect)]

    def decide(self, now: Observation) -> Mapping[str, float]:
        return self.controller.step(now, Forecast(now.time, self.predictors))


class _Memory(Mapping[str, Any]):
    """What each term remembers of the billed steps. It is brought up to date only when a controller asks."""

    def __init__(self, terms: Mapping[str, Term], record: Record) -> None:
        self._terms, self._record, self._seen = terms, record, record.first_billed
        self._kept: dict[str, Any] = dict.fromkeys(terms)

    def __getitem__(self, name: str) -> Any:
        if self._seen < self._record.done:
            steps, self._seen = self._record.since(self._seen), self._record.done
            self._kept = {key: term.remember(self._kept[key], steps) for key, term in self._terms.items()}
        return self._kept[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)


class ClosedLoop:
    """One run. After a failure, `trajectory` still holds the steps that were finished."""

    def __init__(self, world: World, problem: Problem, recorded: Sequence[str], observer: Observer) -> None:
        self.world, self.problem, self.clock = world, problem, problem.scope.clock
        self.recorded, self.observer = list(recorded), observer
        # The plant's inputs come first among what is held, so that they are one slice of a row.
        fed = [name for name in world.signals if name in world.fmu.variables]
        self._signals = {name: world.signals[name] for name in [*fed, *world.signals]}
        self._inputs, self._known = [*problem.controls, *fed], [*problem.controls, *self._signals]
        shown = observer.columns_for(observer.sensors, has_estimator=observer.estimator is not None)
        self.record = Record(self.clock, self._signals.values(), self.recorded, [*self._known, *shown])
        for i, signal in enumerate(self._signals.values(), len(problem.controls)):
            self.record.held[:, i] = signal.means(self.record.edges)

    @property
    def trajectory(self) -> Trajectory:
        """The billed part of the run."""
        return self.record.since(self.record.first_billed)

    def run(self, controller: Agent, warmup: Agent | None, progress: Callable[[float], object]) -> None:
        """Without a controller for the warm-up, the controls stay at their start values during it."""
        record, observer, inputs = self.record, self.observer, len(self._inputs)
        memory, names = _Memory(self.problem.terms, record), [*self.recorded, *self._known]
        controls = [control.start for control in self.problem.controls.values()]
        present = self._present(controller, warmup)
        steps = list(pairwise(record.step_starts.tolist()))
        report_every, past = len(steps) // 500 + 1, None
        with Plant(self.world.fmu, self.world.parameters, self._inputs, self.recorded) as plant:
            for number, ((start, stop), known) in enumerate(zip(steps, present, strict=True)):
                known[: len(controls)] = controls
                if number == 0:
                    plant.start(self.clock.first, known[:inputs])
                plant.set_inputs(known[:inputs])
                truth = dict(zip(names, plant.read().tolist() + known.tolist(), strict=True))
                now = observer.observe(float(record.edges[start]), truth, past, memory)
                if agent := controller if start >= record.first_billed else warmup:
                    now = observer.unveiled(now, truth) if agent.knows_state else now
                    controls = self._applied(agent.decide(now), controls, now.time)
                record.held[start:stop, : len(controls)] = controls
                if observer.shown:
                    record.held[start:stop, len(known) :] = list(observer.shown.values())
                self._advance(plant, start, stop)
                if start == record.first_billed:
                    record.initial = truth | observer.shown
                record.done = stop
                if observer.estimator:
                    past = record.since(start)
                if number % report_every == 0:
                    progress((number + 1) / len(steps))

    def _present(self, controller: Agent, warmup: Agent | None) -> np.ndarray:
        """A row for each step: room for the controls, and then the signals as its decision may know them."""
        record, clock = self.record, self.clock
        times = record.edges[record.step_starts[:-1]]
        is_billed = record.step_starts[:-1] >= record.first_billed
        regular = np.r_[clock.first - clock.interval, clock.output_times()]
        present = np.empty((len(times), len(self._known)))
        for i, (name, signal) in enumerate(self._signals.items(), len(self.problem.controls)):
            present[:, i] = signal.at(times + 1e-9 * clock.step)
            # A signal that must be forecast is known as it was in the interval that has ended, since an hourly
            # value that starts now is the future.
            for agent, rows in ((controller, is_billed), (warmup, ~is_billed)):
                if agent and name in agent.unforeseen:
                    present[rows, i] = signal.means(regular)[:: round(clock.step / clock.interval)][:-1][rows]
        return present

    def _applied(self, decision: Mapping[str, float], before: list[float], time: float) -> list[float]:
        """The same actuators serve every controller: they keep to their limits and rates."""
        values, step = [], self.clock.step
        for (name, control), present in zip(self.problem.controls.items(), before, strict=True):
            if not math.isfinite(wanted := decision.get(name, math.nan)):
                raise RunError(f"The controller gave no number for {name} at {self.clock.text(time)}.")
            values.append(control.reachable(wanted, present, step))
        return values

    def _advance(self, plant: Plant, start: int, stop: int) -> None:
        held, read, inputs = self.record.held, self.record.read, len(self._inputs)
        for interval, times in enumerate(self.record.node_times[start:stop].tolist(), start):
            plant.set_inputs(held[interval, :inputs])
            for node, time in enumerate(times):
                plant.advance(time)
                read[interval, node] = plant.read()
