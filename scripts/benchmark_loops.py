"""What the self-check, a loop of one's own and the Gymnasium environment cost, in CPU time."""

import time
from collections.abc import Callable
from unittest.mock import patch

import fmpy
import numpy as np

import pyctl
from pyctl.planning.audit import Audit
from pyctl.planning.formulation import Formulation
from pyctl.planning.planner import Planner
from pyctl.runs import jobs

TWO_DAYS = {"time.duration": "2d"}


def seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def own_loop() -> None:
    study = pyctl.Study("building", set=TWO_DAYS)
    plant, mpc = study.plant(), study.controller("mpc")
    now = plant.reset()
    while not plant.done:
        now = plant.step(mpc.step(now))


def self_check() -> None:
    """All that checks: the audits of plans, the predictions that are kept, and the comparisons after the run."""
    inside = [0.0]

    def timed(function: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: object) -> object:
            began = time.process_time()
            try:
                return function(*arguments)
            finally:
                inside[0] += time.process_time() - began

        return call

    parts = [(jobs, "self_check"), (jobs, "breaches"), (Planner, "_audited"), (Planner, "_accept")]
    parts += [(Audit, "outside"), (Formulation, "passed_ranges")]
    patches = [patch.object(owner, name, timed(getattr(owner, name))) for owner, name in parts]
    for each in patches:
        each.start()
    whole = seconds(lambda: pyctl.run("building", only="mpc", set=TWO_DAYS))
    patch.stopall()
    print(f"The self-check takes {inside[0] / whole:.1%} of `building`'s closed loop")


def environment() -> None:
    """The bare loop makes the same calls to the FMU as the bill needs: four intervals a step, with two points each."""
    study = pyctl.Study("building", set={"time.warmup": 0})
    env, case = study.environment(), study._source.case
    clock, fmu, fed = (
        case.study.time,
        case.fmu,
        [name for name in case.world.signals if name in case.fmu.variables],
    )
    phase = np.arange(round(clock.duration / clock.step)) / 10
    actions = np.c_[325 + 10 * np.sin(phase), 2 + np.cos(phase)]
    edges = clock.output_times()
    rows = np.c_[actions.repeat(4, 0), np.transpose([case.world.signals[name].means(edges) for name in fed])]
    inputs, outputs = (
        [fmu.ports[name].reference for name in names] for names in (env.action_names + fed, case.recorded)
    )

    def episode() -> None:
        env.reset()
        for action in actions:
            env.step(action)

    def bare() -> None:
        instance = fmpy.instantiate_fmu(str(fmu.folder), fmu.description, "CoSimulation")
        instance.setupExperiment()
        instance.enterInitializationMode()
        instance.setReal(inputs, rows[0].tolist())
        instance.exitInitializationMode()
        for start, row in zip(edges.tolist(), rows.tolist(), strict=False):
            instance.setReal(inputs, row)
            for begin, end in ((0, 1 / 3), (1 / 3, 1)):
                instance.doStep(start + begin * clock.interval, (end - begin) * clock.interval)
                instance.getReal(outputs)
        instance.freeInstance()

    ours, theirs = np.min([[seconds(episode), seconds(bare)] for _ in range(5)], axis=0) / len(actions)
    print(
        f"A step of the environment: {ours * 1e6:.0f} µs, against {theirs * 1e6:.0f} µs bare. Ratio {ours / theirs:.2f}"
    )


def loops() -> None:
    pairs = [
        [seconds(own_loop), seconds(lambda: pyctl.run("building", only="mpc", set=TWO_DAYS))]
        for _ in range(3)
    ]
    own, run = np.min(pairs, axis=0)
    print(f"A loop of one's own: {own:.2f} s, against {run:.2f} s for pyctl.run. Ratio {own / run:.2f}")


if __name__ == "__main__":
    for part in (environment, loops, self_check):
        part()
