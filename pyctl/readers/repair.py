"""Makes rows into an unbroken series: sorts them, merges duplicates and fills short gaps."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyctl.errors import InputError
from pyctl.readers import limits
from pyctl.readers.messages import Account, counted, fault, length_text, quoted, setting
from pyctl.readers.steps import JITTER, resolutions, row_lengths
from pyctl.readers.table import ReadOptions
from pyctl.readers.timeline import Timeline

Values = dict[str, np.ndarray]

_SCHEDULE_ROWS = 12  # so few rows in seconds are typed by hand, at the times when something changes


@dataclass(frozen=True)
class _Rows:
    times: np.ndarray
    lengths: np.ndarray | None
    lines: np.ndarray
    values: Values

    def take(self, rows: np.ndarray | slice) -> Self:
        return replace(
            self,
            times=self.times[rows],
            lengths=None if self.lengths is None else self.lengths[rows],
            lines=self.lines[rows],
            values={name: values[rows] for name, values in self.values.items()},
        )


def repair(
    timeline: Timeline, lines: np.ndarray, values: Values, options: ReadOptions, account: Account
) -> tuple[np.ndarray, Values]:
    """The edges of the rows, and finite values between them."""
    rows = _Rows(timeline.times, timeline.lengths, lines, values)
    if np.isnan(rows.times).any():
        rows = rows.take(~np.isnan(rows.times))
    if (falls := np.diff(rows.times) < 0).any():
        line = rows.lines[falls.argmax() + 1]
        account.notes.append(f"Sorted the rows, since line {line} goes back in time.")
        rows = rows.take(np.argsort(rows.times, kind="stable"))
    rows = _merged(rows, options.duplicates or timeline.duplicates, account)

    lengths = _lengths(rows, timeline, options, account) if rows.lengths is None else rows.lengths
    rows = replace(rows, times=rows.times - lengths if timeline.at_end else rows.times, lengths=lengths)
    account.facts["stamps"] = f"at the {'end' if timeline.at_end else 'start'} of each interval"
    rows = _trimmed(rows, account)
    edges, places = _edges(rows, options, account)
    return edges, {name: _filled(rows, name, edges, places, options, account) for name in values}


def _merged(rows: _Rows, keep: str | None, account: Account) -> _Rows:
    is_first = np.append(True, np.diff(rows.times) > 0)
    if is_first.all():
        return rows
    firsts = np.flatnonzero(is_first)
    group = np.cumsum(is_first) - 1
    merged, disagree = {}, False
    for name, values in rows.values.items():
        known = np.flatnonzero(~np.isnan(values))
        clashes = np.flatnonzero((np.diff(group[known]) == 0) & (values[known[1:]] != values[known[:-1]]))
        if clashes.size and keep is None:
            one, other = known[clashes[0]], known[clashes[0] + 1]
            raise fault(
                rows.lines[other],
                f"the time of line {rows.lines[one]} comes again, with {values[other]:.10g} for "
                f"{values[one]:.10g} in column {quoted(name)}. If the clock changes here, set "
                f"a zone such as {setting('zone', 'Europe/Oslo')}. "
                "If the file holds several series, pick one with "
                f"{setting('where', 'COLUMN=TEXT')}. Or set {setting('duplicates', 'last')}, first or mean.",
            )
        disagree |= clashes.size > 0
        merged[name] = np.full(len(firsts), np.nan)
        if known.size:
            groups, starts, counts = np.unique(group[known], return_index=True, return_counts=True)
            if keep == "mean":
                merged[name][groups] = np.add.reduceat(values[known] / np.repeat(counts, counts), starts)
            else:
                merged[name][groups] = values[known[starts + counts - 1 if keep == "last" else starts]]
    if rows.lengths is not None and (unequal := rows.lengths != rows.lengths[firsts][group]).any():
        raise fault(
            rows.lines[unequal.argmax()],
            "two intervals of different lengths start at this time. Keep one resolution, "
            f"or pick its rows with {setting('where', 'COLUMN=TEXT')}.",
        )
    account.notes.append(
        f"Merged {counted(int((~is_first).sum()), 'row')} with another of the same time, first at line "
        f"{rows.lines[is_first.argmin()]}{f', keeping the {keep} value' if disagree else ''}."
    )
    return replace(rows.take(firsts), values=merged)


def _lengths(rows: _Rows, timeline: Timeline, options: ReadOptions, account: Account) -> np.ndarray:
    """How long each row lasts, from the spacing of the stamps."""
    if options.step:
        return np.full(len(rows.times), options.step)
    if len(rows.times) < 2:
        raise fault(
            rows.lines[0],
            f"one row does not show how long it lasts. Set the step, as in {setting('step', '1h')}.",
        )
    # Stamps at the ends of intervals are stamps at their starts, with time run backwards.
    times = -rows.times[::-1] if timeline.at_end else rows.times
    dated = timeline.axis != "seconds"
    spans = np.diff(times)
    is_schedule = not dated and len(times) <= _SCHEDULE_ROWS and np.ptp(spans) > 0.01 * spans.min()
    lengths = None if timeline.complete or is_schedule else row_lengths(times)
    if lengths is None:
        usual = np.quantile(spans, 0.5, method="lower")
        lengths = np.append(spans, usual)
        if dated:  # a logger that writes only changes, but may also have stopped
            lengths[lengths > max(options.max_gap, 10 * usual)] = usual
        if not timeline.complete:
            account.notes.append("The rows keep no regular step, so each lasts until the next.")
        account.facts["step"] = "irregular" if np.ptp(spans) else length_text(usual)
    return lengths[::-1] if timeline.at_end else lengths


def _trimmed(rows: _Rows, account: Account) -> _Rows:
    """Without the rows at either end that hold no value, such as the future in a yearly sheet."""
    for name, values in rows.values.items():
        if np.isnan(values).all():
            raise InputError(f"column {quoted(name)} has no values. Ask for another column.")
    used = np.logical_or.reduce([~np.isnan(values) for values in rows.values.values()])
    before, after = int(used.argmax()), int(used[::-1].argmax())
    for count, side, row in ((before, "start", 0), (after, "end", -after)):
        if count:
            account.notes.append(
                f"Left out {counted(count, 'row')} with missing values at the {side}, "
                f"from line {rows.lines[row]}."
            )
    return rows.take(slice(before, len(used) - after))


def _long_gap(line: int, what: str, length: float, options: ReadOptions) -> InputError:
    return fault(
        line,
        f"{what} for {length_text(round(length, 3))}, "
        f"and only gaps of up to {length_text(options.max_gap)} are filled. "
        f"Mend the file, or interpolate with {setting('max_gap', length_text(np.ceil(length)))}.",
    )


def _edges(rows: _Rows, options: ReadOptions, account: Account) -> tuple[np.ndarray, np.ndarray]:
    """Edges with rows added for the gaps, and the place of each of the file's rows among them."""
    times, lengths = rows.times, rows.lengths
    assert lengths is not None
    gaps = np.append(np.diff(times) - lengths[:-1], 0)
    if (overlaps := gaps < -JITTER * lengths).any():
        row = overlaps.argmax()
        raise fault(
            rows.lines[row + 1],
            f"the row starts before that of line {rows.lines[row]} has ended, which lasts "
            f"{length_text(lengths[row])}. Correct the {'step' if options.step else 'times'}.",
        )
    gaps[gaps < JITTER * lengths] = 0
    if (long := gaps > options.max_gap + 1e-3).any():
        row = long.argmax()
        raise _long_gap(rows.lines[row + 1], "before this line, rows are missing", gaps[row], options)

    if "step" not in account.facts:
        first, *changes = resolutions(lengths)
        steps = [length_text(round(lengths[row], 3)) for row in (first, *changes[:3])]
        account.facts["step"] = ", then ".join(steps) + (", ..." if len(changes) > 3 else "")
        if changes:
            account.notes.append(
                f"The step changes from {steps[0]} to {steps[1]} at line {rows.lines[changes[0]]}"
                + (f", and {counted(len(changes) - 1, 'more time')}." if changes[1:] else ".")
            )

    added = np.where(gaps > 0, np.maximum(np.round(gaps / lengths), 1), 0)
    size = len(times) + added.sum()
    limits.check(size, limits.ROWS, "rows once its gaps are filled")
    limits.check(size * len(rows.values), limits.CELLS, "cells once its gaps are filled")
    places = np.arange(len(times) + 1) + np.append(0, np.cumsum(added)).astype(int)
    edges = np.append(times, times[-1] + lengths[-1])
    if holes := np.flatnonzero(added).tolist():
        known = np.append(places, places[holes] + 1)
        order = np.argsort(known, kind="stable")
        at = np.append(edges, times[holes] + lengths[holes])
        edges = np.interp(np.arange(places[-1] + 1), known[order], at[order])
        account.notes.append(
            f"Filled {counted(int(added.sum()), 'missing row')} by interpolation, first before line "
            f"{rows.lines[holes[0] + 1]}."
        )
    if not (np.diff(edges) > 0).all():
        raise InputError("the times lie too close together to tell apart. Count them from a nearer zero.")
    return edges, places[:-1]


def _filled(
    rows: _Rows, name: str, edges: np.ndarray, places: np.ndarray, options: ReadOptions, account: Account
) -> np.ndarray:
    given = rows.values[name]
    empty = np.isnan(given)
    if len(given) == len(edges) - 1 and not empty.any():
        return given
    values = np.full(len(edges) - 1, np.nan)
    values[places] = given
    unknown = np.isnan(values)
    starts, ends = np.flatnonzero(np.diff(unknown, prepend=False, append=False)).reshape(-1, 2).T
    spans = edges[ends] - edges[starts]
    if (long := spans > options.max_gap + 1e-3).any():
        line = rows.lines[np.searchsorted(places, starts[long.argmax()])]
        raise _long_gap(line, f"column {quoted(name)} has no values", spans[long.argmax()], options)
    values[unknown] = np.interp(edges[:-1][unknown], edges[:-1][~unknown], values[~unknown])
    if empty.any():
        account.notes.append(
            f"Filled {counted(int(empty.sum()), 'missing value')} of {quoted(name)} by interpolation, "
            f"first at line {rows.lines[empty.argmax()]}."
        )
    return values
