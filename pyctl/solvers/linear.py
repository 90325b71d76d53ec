"""Solves a program whose constraints are linear: as an LP, a QP or a MILP."""

import signal
import tempfile
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from pyctl.errors import RunError
from pyctl.files import write_whole
from pyctl.solvers.affine import AffineProgram, Matrices
from pyctl.solvers.program import Numbers, Program, Solution, SolveFailed

MAX_NODES = 5_000  # a limit on branches, unlike one on time, gives the same result on any machine
LARGE = 20_000  # unknowns, from which an interior-point method beats a simplex method that starts cold
SMALL, SMALLEST = 1e-9, 1e-12  # HiGHS drops entries up to the first, unless told the second


class LinearSolver:
    """HiGHS keeps its basis from one solve to the next. QPs and large LPs go to PIQP first."""

    def __init__(self, program: Program) -> None:
        import highspy

        self.program, self.matrices = program, AffineProgram(program).matrices
        self._loaded: sparse.csc_array | None = None
        self._drops_up_to = SMALL
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("mip_rel_gap", 1e-5)
        self._highs.setOptionValue("mip_max_nodes", MAX_NODES)

    def solve(self, numbers: Numbers, start: Solution | None) -> Solution:
        data = self.matrices(numbers)
        if not np.isfinite(np.r_[data.cost, data.matrix.data]).all():
            raise SolveFailed("a coefficient is not a number")
        is_cold_and_large = self._loaded is None and len(data.cost) > LARGE
        suits_piqp = not numbers.is_integer.any() and (data.hessian.nnz or is_cold_and_large)
        if suits_piqp and (solution := _by_piqp(data, numbers)):
            return solution
        try:
            solution = self._by_highs(data, numbers)
        except SolveFailed:
            if self._has_run_out():
                raise
            solution = self._afresh(data, numbers)
        if numbers.is_integer.any() and self.program.needs_multipliers:
            return replace(solution, constraint_multipliers=self._multipliers_at(solution.x, numbers))
        return solution

    def _afresh(self, data: Matrices, numbers: Numbers) -> Solution:
        """An old basis or the dropped entries can mislead HiGHS. But with those entries it can break down."""
        self._loaded, self._drops_up_to = None, SMALLEST
        self._highs.clearModel()
        self._highs.setOptionValue("small_matrix_value", SMALLEST)
        try:
            return self._by_highs(data, numbers)
        except SolveFailed as error:
            has_broken_down = str(error) in ("solve error", "unknown", "not set")
            if has_broken_down and not numbers.is_integer.any() and (solution := _by_piqp(data, numbers)):
                return solution
            raise

    def _multipliers_at(self, x: np.ndarray, numbers: Numbers) -> np.ndarray:
        """A MILP has none. These are of the LP that is left when its whole numbers are settled."""
        lower, upper = (np.where(numbers.is_integer, x, limit) for limit in (numbers.lower, numbers.upper))
        settled = replace(numbers, lower=lower, upper=upper, is_integer=np.zeros_like(numbers.is_integer))
        try:
            return self.solve(settled, None).constraint_multipliers
        except SolveFailed:  # an LP's tolerance is tighter, and the plan is good all the same
            return np.full(len(numbers.constraint_lower), np.nan)

    def _has_run_out(self) -> bool:
        return self._highs.getInfo().mip_node_count >= MAX_NODES

    def _by_highs(self, data: Matrices, numbers: Numbers) -> Solution:
        self._load(data, numbers)
        highs = self._highs
        if numbers.is_integer.any():
            _branch(highs)
        else:
            highs.run()
        if self._has_run_out():
            if not (gap := highs.getInfo().mip_gap) <= 1e-2:
                raise SolveFailed(f"{MAX_NODES:,} branches leave a gap of {gap:.0%}")
        elif (status := highs.modelStatusToString(highs.getModelStatus())) != "Optimal":
            raise SolveFailed(status.lower())
        found = highs.getSolution()
        x = np.array(found.col_value)
        if _share_of_small_entries(data.matrix, x, self._drops_up_to) > 1e-5:
            raise SolveFailed("a coefficient is too small: give the model's large variables a `nominal`")
        return Solution(x, -np.array(found.col_dual), -np.array(found.row_dual), highs.getObjectiveValue())

    def _load(self, data: Matrices, numbers: Numbers) -> None:
        highs, matrix = self._highs, data.matrix
        rows, columns = (np.arange(size, dtype=np.int32) for size in matrix.shape)
        is_plain = not numbers.is_integer.any() and not data.hessian.nnz
        if (
            is_plain
            and self._loaded is not None
            and (matrix is self._loaded or not (matrix != self._loaded).nnz)
        ):
            _require_taken(
                highs.changeColsCost(len(columns), columns, data.cost),
                highs.changeColsBounds(len(columns), columns, numbers.lower, numbers.upper),
                highs.changeRowsBounds(len(rows), rows, data.lower, data.upper),
                highs.changeObjectiveOffset(data.offset),
            )
            return
        basis, hessian = highs.getBasis(), sparse.tril(data.hessian, format="csc")
        self._loaded = None
        status = highs.passModel(
            *(len(columns), len(rows), matrix.nnz, hessian.nnz, 1, 1, 1),  # by columns, triangular, minimise
            *(data.offset, data.cost, numbers.lower, numbers.upper, data.lower, data.upper),
            *(matrix.indptr, matrix.indices, matrix.data, hessian.indptr, hessian.indices, hessian.data),
            numbers.is_integer.astype(np.int32),
        )
        _require_taken(status)
        if is_plain and basis.valid:
            highs.setBasis(basis)
        self._loaded = matrix if is_plain else None

    def write_mps(self, numbers: Numbers, path: Path) -> None:
        self._loaded = None
        self._highs.setOptionValue("small_matrix_value", SMALLEST)
        try:
            self._load(self.matrices(numbers), numbers)
        except SolveFailed as error:
            raise RunError(f"The problem cannot be written to {path}: {error}.") from error
        finally:
            self._loaded = None
            self._highs.setOptionValue("small_matrix_value", self._drops_up_to)
        with tempfile.TemporaryDirectory() as folder:
            self._highs.writeModel(str(draft := Path(folder) / "problem.mps"))
            write_whole(path, draft.read_bytes())


def _branch(highs: Any) -> None:
    """Runs a MILP that Ctrl-C can stop. HiGHS would swallow an exception that is raised in a callback."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        highs.run()
        return
    presses: list[int] = []
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(presses)))
    signal.signal(signal.SIGINT, lambda number, frame: presses.append(number))
    try:
        highs.run()
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        highs.cbMipInterrupt.clear()
    if presses:
        raise KeyboardInterrupt


def _require_taken(*statuses: Any) -> None:
    """HiGHS raises nothing for data that it rejects, and would solve the last problem again."""
    if any(status.name == "kError" for status in statuses):
        raise SolveFailed("a limit or a coefficient is too large, or not a number")


def _share_of_small_entries(matrix: sparse.csc_array, x: np.ndarray, limit: float) -> float:
    """The most that the entries up to `limit` add to a row."""
    small = np.flatnonzero(np.abs(matrix.data) <= limit)
    columns = np.searchsorted(matrix.indptr, small, "right") - 1
    return np.abs(np.bincount(matrix.indices[small], matrix.data[small] * x[columns])).max(initial=0)


def _by_piqp(data: Matrices, numbers: Numbers) -> Solution | None:
    """Condensing is faster for a large program, unless a long row fills the matrix; but it is less exact."""
    if len(data.cost) > LARGE and np.bincount(data.matrix.indices).max(initial=0) <= 50:
        return _interior_point(data, numbers, "sparse_ldlt_cond") or _interior_point(data, numbers)
    return _interior_point(data, numbers)


def _interior_point(data: Matrices, numbers: Numbers, factorisation: str = "sparse_ldlt") -> Solution | None:
    import piqp

    is_equal = data.lower == data.upper
    is_between = ~is_equal & (np.isfinite(data.lower) | np.isfinite(data.upper))
    rows = data.matrix.tocsr()
    # PIQP stalls on costs in the millions, such as a year's peak charge, and stops at once on tiny ones.
    steepest = np.abs(data.cost).max()
    scale = max(steepest / 100, min(np.abs(data.hessian.data).max(initial=steepest), 1)) or 1.0
    solver = piqp.SparseSolver()
    solver.settings.kkt_solver = getattr(piqp.KKTSolver, factorisation)
    # A steep penalty must not hide the other costs.
    tolerance = np.clip(1e-4 / scale, 1e-12, 1e-7) if data.hessian.nnz else 1e-7
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance
    solver.settings.eps_rel = tolerance / 100
    solver.settings.eps_duality_gap_rel = 1e-7
    solver.setup(
        sparse.csc_matrix(data.hessian / scale),
        data.cost / scale,
        sparse.csc_matrix(rows[is_equal]),
        data.lower[is_equal],
        sparse.csc_matrix(rows[is_between]),
        data.lower[is_between],
        data.upper[is_between],
        numbers.lower,
        numbers.upper,
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        return None
    result, multipliers = solver.result, np.zeros(len(is_equal))
    multipliers[is_equal], multipliers[is_between] = result.y, result.z_u - result.z_l
    x = np.clip(result.x, numbers.lower, numbers.upper)
    bounds, objective = result.z_bu - result.z_bl, result.info.primal_obj
    return Solution(x, scale * bounds, scale * multipliers, data.offset + scale * objective)
