"""The report: one HTML file that needs nothing else."""

from dataclasses import dataclass
from pathlib import Path

import jinja2

from pyctl.reporting import comparison, convergence, series, skill, sweep
from pyctl.reporting.arrays import array_over_time
from pyctl.reporting.bars import kpi_bars
from pyctl.reporting.duration import MAX_CURVES, load_duration
from pyctl.reporting.style import as_image, colours, styled, unit_text
from pyctl.study.results import Results, case_label

MAX_CASES_DRAWN = 3


@dataclass(frozen=True)
class Picture:
    title: str
    image: str
    caption: str = ""


def _pictures(results: Results) -> list[Picture]:
    summary = results.summary
    palette, pictures = colours(summary.runs), []
    finished = comparison.by_case(summary)
    if len(finished) == 1 and len(runs := next(iter(finished.values()))) > 1:
        pictures.append(Picture("", as_image(kpi_bars(runs, palette))))
    good = [run for runs in finished.values() for run in runs]
    if key := sweep.swept_key(good):
        pictures.append(Picture("From case to case", as_image(sweep.kpis_against(key, good, palette))))
    if summary.report.durations and good:
        drawn = good[:: (len(good) - 1) // MAX_CURVES + 1]
        frames = [(run, results.trajectory(run.controller, run.case)) for run in drawn]
        for name in summary.report.durations:
            pictures.append(Picture(f"Duration of {name}", as_image(load_duration(name, frames, palette))))
    cases = list(dict.fromkeys(case_label(run.case) for run in summary.runs))
    for case in cases if len(cases) <= MAX_CASES_DRAWN else [cases[0], cases[-1]]:
        frames = [
            (run, results.trajectory(run.controller, run.case))
            for run in summary.runs
            if case_label(run.case) == case and run.file
        ]
        frames = [(run, frame) for run, frame in frames if len(frame) > 1]
        if frames and summary.report.plots:
            figure = series.time_series(summary.report.plots, frames, palette, summary.zone)
            pictures.append(
                Picture(
                    f"Over time{f': {case}' * bool(case)}", as_image(figure), series.caption(frames[0][1])
                )
            )
        shown, suffix = [run for run, _ in frames], f": {case}" * bool(case)
        if any(run.forecasts for run in shown):
            image = as_image(skill.skill_by_lead(shown, palette))
            pictures.append(Picture(f"Forecasts{suffix}", image, skill.SKILL_CAPTION))
        if bounded := [run for run in shown if run.kind == "scenario" and run.details.get("risk_bound")]:
            pictures.append(
                Picture(f"Risk of the plans{suffix}", as_image(skill.risk_bounds(bounded, palette)))
            )
        for array in summary.report.arrays if frames else ():
            figure = array_over_time(array, frames, summary.zone)
            pictures.append(Picture(f"{array} over time{f': {case}' * bool(case)}", as_image(figure)))
    if trained := convergence.trained(good):
        pictures.append(
            Picture("Training", as_image(convergence.bounds(trained, palette)), convergence.CAPTION)
        )
    return pictures


def render(results: Results) -> str:
    summary = results.summary
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    environment.filters |= {"number": comparison.number, "unit": unit_text}
    with styled():
        pictures = _pictures(results)
    return environment.get_template("page.html").render(
        summary=summary,
        table=comparison.comparison(summary),
        verdicts=comparison.verdicts(summary),
        remarks=comparison.remarks(summary),
        cost_names=list(dict.fromkeys(name for run in summary.runs for name in run.costs)),
        pictures=pictures,
    )
