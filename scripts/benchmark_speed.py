"""Speed beside the peers, in turn on this machine. docs/speed.md has the figures.

    python scripts/benchmark_speed.py [PART]...

It needs the extra 'benchmark'. Without a part, all of them run.
"""

import cProfile
import os
import pstats
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest.mock import patch

import casadi as ca
import numpy as np

from pyctl.loop.agent import Agent
from pyctl.planning.planner import Planner
from pyctl.study.case import Case
from pyctl.study.document import Document

NOISY = {"kind": "noisy"}
LOOPS = {
    "building": {"time.duration": "3d", "controllers.mpc.forecasts.T_out": NOISY | {"deviation": "2 K"}},
    "campus": {"time.duration": "14d", "controllers.mpc.forecasts.Q_load": NOISY | {"deviation": "500 kW"}},
}


def case_of(study: str, changes: dict[str, object]) -> Case:
    case = Case(Document.load(study).with_values(changes), "embedded")
    case.check(["mpc"])
    return case


def closed_loop(case: Case, make: Callable[[], Agent]) -> dict[str, float]:
    """From building the controller to the last step."""
    warmup, began = case.agent(case.warmup_controller), time.perf_counter()
    agent = make()
    loop = case.loop(case.recorded)
    loop.run(agent, warmup, lambda share: None)
    log = agent.controller.log
    return {
        "s": time.perf_counter() - began,
        "median ms": 1e3 * np.median(log.durations),
        "p95 ms": 1e3 * np.percentile(log.durations, 95),
        "solves": len(log.durations),
        "failures": len(log.failures),
        "objective": case.kpis["objective"].measure(loop.trajectory),
    }


def show(title: str, figures: dict[str, float]) -> None:
    print(
        f"{title}: "
        + ", ".join(f"{value:.{7 if key == 'objective' else 4}g} {key}" for key, value in figures.items()),
        flush=True,
    )


def _steepest_cost(planner: Planner) -> float:
    program, plan = planner.formulation.program, planner.plan
    gradient = ca.Function("gradient", [program.x, program.p], [program.gradient])
    return float(ca.norm_inf(gradient(plan.solution.x, plan.numbers.parameters)))


def peers() -> None:
    import do_mpc_peer

    for study, changes in LOOPS.items():
        case, agents = case_of(study, changes), []

        def own(case: Case = case, agents: list[Agent] = agents) -> Agent:
            agents.append(case.agent("mpc"))
            return agents[-1]

        ours = closed_loop(case, own)
        show(f"{study}, pyctl", ours)
        steepest = _steepest_cost(agents[0].controller.planner)
        for name, options in do_mpc_peer.OPTIONS.items():
            theirs = closed_loop(case, partial(do_mpc_peer.agent_like, own, options, steepest))
            show(f"{study}, do-mpc {name}", theirs | {"times pyctl": theirs["s"] / ours["s"]})


def overhead() -> None:
    """The share of the loop that is spent neither in a solver nor in the plant."""
    from pyctl.plant import Plant
    from pyctl.solvers.solving import Solver

    inside = [0.0]

    def timed(method: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: object) -> object:
            began = time.perf_counter()
            try:
                return method(*arguments)
            finally:
                inside[0] += time.perf_counter() - began

        return call

    originals = [(Solver, "solve"), (Plant, "advance"), (Plant, "read"), (Plant, "set_inputs")]
    originals = [(owner, name, getattr(owner, name)) for owner, name in originals]
    for owner, name, method in originals:
        setattr(owner, name, timed(method))
    for study, changes in LOOPS.items():
        case, inside[0] = case_of(study, changes), 0.0
        whole = closed_loop(case, lambda case=case: case.agent("mpc"))["s"]
        show(study, {"s": whole, "% outside the solver and the FMU": 100 * (1 - inside[0] / whole)})
    for owner, name, method in originals:
        setattr(owner, name, method)


def profile() -> None:
    for study, changes in LOOPS.items():
        case = case_of(study, changes)
        with cProfile.Profile() as profiler:
            closed_loop(case, lambda case=case: case.agent("mpc"))
        pstats.Stats(profiler).strip_dirs().sort_stats("tottime").print_stats(12)


def _bare_solvers(path: Path) -> None:
    """Each is timed from the matrices in memory. Clarabel and HiGHS are stopped after a minute."""
    import clarabel
    import highspy
    import piqp
    from scipy import sparse

    highs = highspy.Highs()
    for option, value in {
        "output_flag": False,
        "small_matrix_value": 1e-12,
        "solver": "ipm",
        "run_crossover": "off",
        "time_limit": 60.0,
    }.items():
        highs.setOptionValue(option, value)
    highs.readModel(str(path))
    lp = highs.getLp()
    cost, least, most, lower, upper = map(
        np.array, (lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)
    )
    matrix = sparse.csc_matrix(
        (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), (len(lower), len(cost))
    ).tocsr()
    is_equal, no_hessian = lower == upper, sparse.csc_matrix((len(cost), len(cost)))
    scale = max(1, np.abs(cost).max() / 100)

    def by_piqp(factorisation: object = piqp.KKTSolver.sparse_ldlt) -> tuple[object, float]:
        solver = piqp.SparseSolver()
        solver.settings.kkt_solver = factorisation
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = (
            solver.settings.eps_duality_gap_rel
        ) = 1e-7
        rows = ~is_equal & (np.isfinite(lower) | np.isfinite(upper))
        solver.setup(
            no_hessian,
            cost / scale,
            matrix[is_equal].tocsc(),
            lower[is_equal],
            matrix[rows].tocsc(),
            lower[rows],
            upper[rows],
            least,
            most,
        )
        return solver.solve(), solver.result.info.primal_obj * scale + lp.offset_

    def by_piqp_condensed() -> tuple[object, float]:
        return by_piqp(piqp.KKTSolver.sparse_ldlt_cond)

    def by_clarabel() -> tuple[object, float]:
        identity = sparse.identity(len(cost), format="csr")
        sides = [
            (matrix[~is_equal], upper[~is_equal]),
            (-matrix[~is_equal], -lower[~is_equal]),
            (identity, most),
            (-identity, -least),
        ]
        parts = [
            (matrix[is_equal], lower[is_equal]),
            *((rows[np.isfinite(b)], b[np.isfinite(b)]) for rows, b in sides),
        ]
        rows, limits = sparse.vstack([a for a, _ in parts], "csc"), np.concatenate([b for _, b in parts])
        cones = [
            clarabel.ZeroConeT(int(is_equal.sum())),
            clarabel.NonnegativeConeT(len(limits) - int(is_equal.sum())),
        ]
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.time_limit, settings.max_threads = False, 60, 1
        solution = clarabel.DefaultSolver(no_hessian, cost / scale, rows, limits, cones, settings).solve()
        return solution.status, solution.obj_val * scale + lp.offset_

    def by_highs() -> tuple[object, float]:
        highs.run()
        return highs.getModelStatus(), highs.getObjectiveValue()

    for solve in (by_piqp, by_piqp_condensed, by_clarabel, by_highs):
        began = time.perf_counter()
        status, objective = solve()
        show(f"  {solve.__name__} ({status})", {"s": time.perf_counter() - began, "objective": objective})


def year() -> None:
    """The year-long LP, from the wired study to the plan."""
    case = Case(Document.load("ground-office"), "embedded")
    case.problem.model  # noqa: B018 - compiled beforehand
    began = time.perf_counter()
    with patch.object(Planner, "_refined", lambda planner, plan, request: plan):  # the first LP alone
        plan = case.design.plan
    show(
        "ground-office, pyctl",
        {
            "s": time.perf_counter() - began,
            "unknowns": len(plan.solution.x),
            "objective": plan.solution.objective,
        },
    )
    with tempfile.TemporaryDirectory() as folder:
        plan.formulation.solver.write_mps(plan.numbers, Path(folder, "year.mps"))
        _bare_solvers(Path(folder, "year.mps"))


def command(*arguments: str) -> dict[str, float]:
    """Through a small process in between, since a child's peak memory starts at its parent's."""
    measure = """import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"""
    seconds, megabytes = subprocess.check_output([sys.executable, "-c", measure, *arguments]).split()
    return {"s": float(seconds), "MB": float(megabytes)}


def run(study: str, *arguments: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as out:
        return command("-m", "pyctl", "run", study, "--compiler", "embedded", "--out", out, *arguments)


def scaling() -> None:
    """Each in a process of its own, for its memory. The time is the loop's, in CPU seconds."""
    base = {
        "time.duration": "6h",
        "controllers.mpc.elements": {"0h": "10min"},
        "controllers.mpc.horizon": "3h",
    }
    variants = {
        "base: 6 hours, 18 elements, 8 states": {},
        "60 hours": {"time.duration": "60h"},
        "180 elements": {"controllers.mpc.horizon": "30h"},
        "80 states": {"plant.parameters.radiator.N": 77},
    }
    for title, changes in variants.items():
        case_of("building", LOOPS["building"] | base | changes)  # compiled beforehand
        with tempfile.TemporaryDirectory() as folder:
            program = f"""import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); from benchmark_speed import *
time.perf_counter = time.process_time
case = case_of("building", {LOOPS["building"] | base | changes!r})
Path({folder!r}, "s").write_text(str(closed_loop(case, lambda: case.agent("mpc"))["s"]))"""
            show(title, command("-c", program) | {"s": float(Path(folder, "s").read_text())})


def jobs() -> None:
    """Starting the workers and drawing the report take the same time, however many runs there are."""
    for count in (4, 12):
        values = ",".join(f"{5 + n}e8" for n in range(count))
        cases = "--only", "mpc", "--vary", f"plant.parameters.zone.C_envelope={values}"
        one, two = (run("building", *cases, "--jobs", jobs)["s"] for jobs in "12")
        show(f"{count} weeks of MPC", {"s on 1 job": one, "s on 2 jobs": two, "times faster": one / two})


def start() -> None:
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, PYCTL_CACHE=cache):
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        show("pyctl run building, with the FMU's build", run("building"))
        first_step = (
            "import os, pyctl; pyctl.run('building', compiler='embedded', progress=lambda *_: os._exit(0))"
        )
        for title, arguments in {
            "a cached study's first step": ["-c", first_step],
            "pyctl --help": ["-m", "pyctl", "--help"],
        }.items():
            show(title, {"s": np.median([command(*arguments)["s"] for _ in range(5)])})


PARTS = {part.__name__: part for part in (peers, overhead, profile, year, scaling, jobs, start)}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
