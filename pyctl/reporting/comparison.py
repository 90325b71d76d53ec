"""The comparison of a study's runs, in a table and in sentences."""

import math
from dataclasses import dataclass

from pyctl.study.results import Run, Summary, Value, case_label


@dataclass(frozen=True)
class Comparison:
    header: list[tuple[str, str]]
    """Each column's title and unit."""
    rows: list[list[str]]
    text_columns: int


def number(value: float, largest: float | None = None) -> str:
    """To four digits of the largest value in its column."""
    size = abs(value if largest is None else largest)
    decimals = min(max(3 - math.floor(math.log10(size)), 0), 4) if size else 0
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def by_case(summary: Summary) -> dict[str, list[Run]]:
    """The runs that finished."""
    cases: dict[str, list[Run]] = {}
    for run in summary.runs:
        if run.error is None:
            cases.setdefault(case_label(run.case), []).append(run)
    return cases


def _headline(runs: list[Run]) -> str:
    return "bill" if all("bill" in run.kpis for run in runs) else "objective"


def _first(kind: str, runs: list[Run]) -> Run | None:
    return next((run for run in runs if run.kind == kind), None)


def _change(run: Run, reference: Run, kpi: str) -> Value | None:
    """In percent. Samples are compared in pairs, as both runs met the same draws."""
    ours, base = run.kpis[kpi], reference.kpis[kpi]
    pairs = zip(ours.samples or [ours.value], base.samples or [base.value], strict=True)
    return Value.of([100 * (a - b) / abs(base.value) for a, b in pairs]) if base.value else None


def _with_interval(kpi: Value, largest: float) -> str:
    return number(kpi.value, largest) + (f" ± {number(kpi.ci95, largest)}" if kpi.ci95 else "")


def comparison(summary: Summary) -> Comparison:
    cases = by_case(summary)
    runs = [run for group in cases.values() for run in group]
    names = {name: kpi.unit for run in runs for name, kpi in run.kpis.items()}
    columns: dict[tuple[str, str], list[str]] = {}
    if any(cases):
        columns["case", ""] = [case_label(run.case) for run in runs]
    columns["controller", ""] = [run.controller for run in runs]
    text_columns = len(columns)
    baselines = [_first("rules", cases[case_label(run.case)]) for run in runs]
    for name, unit in names.items():
        values = [run.kpis[name].value if name in run.kpis else None for run in runs]
        known = [abs(value) for value in values if value is not None]
        largest = 1e3 if not unit and all(value.is_integer() for value in known) else max(known)
        columns[name, unit] = [
            _with_interval(run.kpis[name], largest) if name in run.kpis else "" for run in runs
        ]
        if name == _headline(runs) and any(baselines) and len(runs) > len(cases):
            changes = [
                _change(run, base, name) if base and base is not run else None
                for run, base in zip(runs, baselines, strict=True)
            ]
            columns["vs rules", "%"] = [
                f"{c.value:+.1f}" + f" ± {c.ci95 or 0:.1f}" * bool(c.ci95) if c else "" for c in changes
            ]
    for name in dict.fromkeys(name for run in runs for name in run.chosen if len(run.chosen) <= 3):
        columns[name, "chosen"] = [number(run.chosen[name]) if name in run.chosen else "" for run in runs]
    if any(run.solver.solves for run in runs):
        columns["failed", "solves"] = [
            f"{run.solver.failures}/{run.solver.solves}" if run.solver.solves else "" for run in runs
        ]
    columns["time", "s"] = [f"{run.seconds:.1f}" for run in runs]
    return Comparison(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], text_columns)


def _relative(run: Run, reference: Run, kpi: str) -> str:
    change = _change(run, reference, kpi)
    if change is None:
        return f"{number(run.kpis[kpi].value)} against 0 for"
    digits = 1 if abs(change.value) >= 1 else 2
    interval = f" ± {change.ci95:.{digits}f}" if change.ci95 else ""
    return f"{abs(change.value):.{digits}f}{interval}% {'below' if change.value < 0 else 'above'}"


def verdicts(summary: Summary) -> list[str]:
    """For each case: which controller won, by how much, and how far from the optimum it is."""
    sentences = []
    for case, runs in by_case(summary).items():
        rivals = [run for run in runs if run.kind != "optimum"]
        if len(runs) < 2 or not rivals:
            continue
        winner = min(rivals, key=lambda run: run.kpis["objective"].value)
        rules, optimum, kpi = _first("rules", runs), _first("optimum", runs), _headline(runs)
        parts = []
        if rules and rules is not winner:
            parts.append(f"its {kpi} is {_relative(winner, rules, kpi)} that of {rules.controller}")
        if optimum:
            parts.append(f"its objective is {_relative(winner, optimum, 'objective')} the optimum")
        lead = f"{case}: " * bool(case) + winner.controller + " does best" * (len(rivals) > 1)
        sentences.append(f"{lead}: {', and '.join(parts)}." if parts else f"{lead}.")
    return sentences


def remarks(summary: Summary) -> list[str]:
    """What was repaired in the data, and which solves failed."""
    found = [note for run in summary.runs for note in run.notes]
    for run in summary.runs:
        if run.solver.failures and run.error is None:
            count = f"{run.solver.failures} of {run.solver.solves} solves failed"
            found.append(f"{run.label}: {count}, and the last good plan was used. {run.solver.messages[0]}")
    return list(dict.fromkeys(found))
