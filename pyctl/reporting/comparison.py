"""The comparison of a study's runs, in a table and in sentences."""

import math
from dataclasses import dataclass

import numpy as np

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
    pairs = zip(ours.samples or [ours.value], base.samples or [base.value], strict=False)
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


def _comfort(winner: Run, rules: Run | None) -> str | None:
    """By the first KPI in kelvin-hours, or else the first that counts violations."""
    names = [name for name, kpi in winner.kpis.items() if kpi.unit == "K h"]
    name = next(iter(names or (name for name in winner.kpis if "violation" in name)), None)
    if name is None:
        return None
    values = [
        run.kpis[name].value for run in (winner, rules) if run and (run is winner or rules is not winner)
    ]
    shown = " against ".join(
        f"{value:.3g}" if value < 1e3 else f"{value:,.0f}" for value in np.round(values, 2)
    )
    return f"{name} {shown} {winner.kpis[name].unit}".strip()


def _verdict(runs: list[Run]) -> str | None:
    # Where some controllers must forecast, one that knows the future is a bound, as the optimum is.
    rivals = [run for run in runs if run.kind != "optimum"]
    if any(run.foresight is False for run in rivals):
        rivals = [run for run in rivals if not run.foresight]
    if len(runs) < 2 or not rivals:
        return None
    winner = min(rivals, key=lambda run: run.kpis["objective"].value)
    rules, optimum, kpi = _first("rules", runs), _first("optimum", runs), _headline(runs)
    parts = []
    if rules and rules is not winner:
        parts.append(f"its {kpi} is {_relative(winner, rules, kpi)} that of {rules.controller}")
    if optimum:
        parts.append(f"its objective is {_relative(winner, optimum, 'objective')} the optimum")
    sentence = winner.controller + " does best" * (len(rivals) > 1)
    if len(rivals) < sum(run.kind != "optimum" for run in runs):
        sentence += " of those without perfect foresight"
    sentence += f": {', and '.join(parts)}." if parts else "."
    comfort = _comfort(winner, rules)
    return f"{sentence} It has {comfort}." if comfort else sentence


def verdicts(summary: Summary) -> list[str]:
    """For each case: which controller won, by how much, at what comfort, and how far from the optimum."""
    cases = by_case(summary)
    sentences = [
        f"{case}: " * bool(case) + verdict for case, runs in cases.items() if (verdict := _verdict(runs))
    ]
    runs = [run for group in cases.values() for run in group]
    if not sentences and len(runs) == len(cases) > 1:  # one controller over several cases
        best, kpi = min(runs, key=lambda run: run.kpis["objective"].value), _headline(runs)
        change = f": its {kpi} is {_relative(best, runs[0], kpi)} that of {case_label(runs[0].case)}"
        sentences.append(f"{case_label(best.case)} does best{change * (best is not runs[0])}.")
    return sentences


def remarks(summary: Summary) -> list[str]:
    """What was repaired in the data, and which solves failed."""
    found = [note for run in summary.runs for note in run.notes]
    for run in summary.runs:
        if run.solver.failures and run.error is None:
            count = f"{run.solver.failures} of {run.solver.solves} solves failed"
            found.append(f"{run.label}: {count}, and the last good plan was used. {run.solver.messages[0]}")
    return list(dict.fromkeys(found))
