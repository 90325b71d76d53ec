"""do-mpc as a controller in pyctl's loop, for the speed benchmark.

do-mpc collocates the model, carries the guess from step to step and calls IPOPT, all in its own way. It
has no hourly peak charge, so the study's costs and constraints are added to its NLP through
`prepare_nlp`. It is given pyctl's scaling, and the uneven grid as a time-varying step length.
"""

import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace

import casadi as ca
import numpy as np

from pyctl.controllers.mpc import Mpc
from pyctl.loop.agent import Agent
from pyctl.planning.log import SolveLog
from pyctl.problem.observation import Situation
from pyctl.problem.schedule import Schedule
from pyctl.solvers.interior import BARRIER, FEASIBILITY, TOLERANCE
from pyctl.solvers.program import Block, entries
from pyctl.transcription.transcription import Transcription

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import do_mpc
ca.GlobalOptions.setNumpyMode(-1)  # do-mpc calls NumPy on CasADi values

DEFAULTS = {
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",
    "print_time": False,
    "ipopt.tol": TOLERANCE,
    "ipopt.constr_viol_tol": FEASIBILITY,
}
BEST = DEFAULTS | {
    "calc_lam_p": False,
    "ipopt.mumps_pivot_order": 0,
    "ipopt.min_refinement_steps": 0,
    "ipopt.mumps_permuting_scaling": 0,
    "ipopt.mumps_scaling": 0,
    "ipopt.fast_step_computation": "yes",
    "ipopt.mu_init": 3e-3,
    "ipopt.warm_start_init_point": "yes",
    "ipopt.warm_start_bound_push": 3e-3,
    "ipopt.warm_start_slack_bound_push": 3e-3,
    "ipopt.warm_start_mult_bound_push": 3e-3,
}
OPTIONS = {"defaults": DEFAULTS, "best": BEST}


def _is_dynamics(block: Block) -> bool:
    return block.labels[0].startswith("the equation for")


class DoMpcPlanner:
    """Stands in for pyctl's Planner."""

    def __init__(
        self, horizon: Transcription, options: dict[str, object], steepest: float, applied: float
    ) -> None:
        """`steepest` is the largest entry of the objective's gradient, by which both solvers scale it."""
        options = options | {"ipopt.compl_inf_tol": 10 * BARRIER * steepest / 100}
        self.horizon, self.program, self.problem = horizon, horizon.program, horizon.problem
        self.formulation, self.clock, self.predictions, self.applied = (
            self,
            horizon.problem.scope.clock,
            [],
            applied,
        )
        self.log, self.plan = SolveLog("NLP"), None
        dae, program = horizon.model, horizon.program
        assert not dae.algebraics
        self.scale, self.origin = (
            np.array([getattr(dae.variables[s], key) for s in dae.states]) for key in ("swing", "origin")
        )
        self.signals = [name for name in dae.inputs if name not in horizon.controls]
        others = [block for block in program.variables if list(block.labels) != dae.states]
        widths = [block.expression.numel() // (horizon.count if block.per_slot else 1) for block in others]

        self.mpc = mpc = do_mpc.controller.MPC(self._model(sum(widths)))
        mpc.set_param(n_horizon=horizon.count, t_step=1, collocation_deg=horizon.points, nlpsol_opts=options)
        mpc.set_objective(mterm=ca.DM(0), lterm=ca.DM(0))
        mpc.set_rterm(u=np.zeros(sum(widths)))
        self.varying, self.fixed = mpc.get_tvp_template(), mpc.get_p_template(1)
        mpc.set_tvp_fun(lambda _: self.varying)
        mpc.set_p_fun(lambda _: self.fixed)
        mpc.prepare_nlp()

        # Where each of pyctl's unknowns stands among do-mpc's.
        index, places, offset = mpc.opt_x.f, [], 0
        for block in program.variables:
            if list(block.labels) == dae.states:
                places += [
                    index["_x", k + 1, 0, j] for k in range(horizon.count) for j in range(horizon.points)
                ]
            else:
                width = widths.pop(0)
                places += [
                    index["_u", k, 0][offset : offset + width]
                    for k in range(horizon.count if block.per_slot else 1)
                ]
                offset += width
        self.places = np.concatenate(places)
        self.rows = np.flatnonzero(~entries(program.constraints, _is_dynamics))
        study = ca.Function(
            "study", [program.x, program.p], [program.objective, program.g[self.rows.tolist()]]
        )
        cost, constraints = study(mpc.opt_x.cat[self.places.tolist()], mpc.opt_p["_p", 0, "p"])
        mpc.nlp_obj += cost
        mpc.nlp_cons.append(constraints)
        mpc.nlp_cons_lb.append(np.zeros(len(self.rows)))
        mpc.nlp_cons_ub.append(np.zeros(len(self.rows)))
        mpc.create_nlp()
        self.unused = np.setdiff1d(index["_u"], self.places)
        self.controls = ca.Function("controls", [program.x], [ca.vertcat(*horizon.controls.values())])

    def _model(self, inputs: int) -> object:
        dae, model = self.horizon.model, do_mpc.model.Model("continuous")
        x, u = model.set_variable("_x", "x", len(dae.states)), model.set_variable("_u", "u", inputs)
        varying = model.set_variable("_tvp", "varying", 1 + len(self.signals))
        model.set_variable("_p", "p", self.program.p.numel())
        values = {name: varying[1 + i] for i, name in enumerate(self.signals)}
        values |= {
            name: u[i] * self.problem.control_scales[name] + c.variable.origin
            for i, (name, c) in enumerate(self.problem.controls.items())
        }
        ode = dae.function(dae.ode)(
            0, x * self.scale + self.origin, [], ca.vcat([values[name] for name in dae.inputs])
        )
        model.set_rhs("x", varying[0] * ode / self.scale)
        model.setup()
        return model

    def update(self, now, forecast) -> None:
        mpc, edges = self.mpc, self.horizon.grid.edges(now.time)
        numbers = self.program.numbers(Situation(now, forecast, edges))
        began = time.perf_counter()
        columns = np.array([np.diff(edges), *(forecast.means(name, edges) for name in self.signals)])
        self.varying.master = ca.DM(np.c_[columns, columns[:, -1]].ravel("F"))
        self.fixed.master = ca.DM(numbers.parameters)
        for bounds, values, far in (
            (mpc._lb_opt_x, numbers.lower, -np.inf),
            (mpc._ub_opt_x, numbers.upper, np.inf),
        ):
            whole = np.full(bounds.size, far)
            whole[self.places], whole[self.unused] = values, 0
            bounds.master = ca.DM(whole)
        mpc.nlp_cons_lb[-len(self.rows) :] = numbers.constraint_lower[self.rows]
        mpc.nlp_cons_ub[-len(self.rows) :] = numbers.constraint_upper[self.rows]
        state = (np.array([now.state[name] for name in self.horizon.model.states]) - self.origin) / self.scale
        if not self.log.durations:
            mpc.x0 = state
            mpc.set_initial_guess()
            mpc.opt_x_num.master[self.places.tolist()] = numbers.guess
        mpc.make_step(state)
        if mpc.solver_stats["success"]:
            controls = self.controls(mpc.opt_x_num.cat.full().ravel()[self.places]).full()
            values = {
                name: np.r_[now.values[name], row]
                for name, row in zip(self.problem.controls, controls, strict=True)
            }
            self.plan = SimpleNamespace(schedule=Schedule(edges, values, {}, self.clock.step))
        else:
            self.log.failures.append(mpc.solver_stats["return_status"])
        self.log.durations.append(time.perf_counter() - began)


def agent_like(make: Callable[[], Agent], options: dict[str, object], steepest: float) -> Agent:
    own = make()
    ours = own.controller.planner
    # do-mpc has one interval for each element.
    grid = ours.formulation.grid
    plain = replace(grid, pieces=np.ones_like(grid.pieces), is_uneven=np.zeros_like(grid.is_uneven))
    horizon = ours.transcribe(ours.formulation.problem, plain, ours.formulation.degree)
    return Agent(Mpc(DoMpcPlanner(horizon, options, steepest, ours.applied)), own.predictors)
