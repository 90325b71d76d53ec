"""`pyctl data`: shows how a file of time series is read."""

import csv
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pyctl.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from pyctl.readers import ReadOptions, Table

_CHUNK = 50_000


def _option(metavar: str | None, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel="What the file leaves open")


def data(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="Text, xlsx, JSON, Parquet, a weather year, a table or a result."
        ),
    ],
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A column to read. Default: every numeric one.")
    ] = None,
    as_csv: Annotated[
        bool, typer.Option("--csv", help="Print the rows, with times in UTC or seconds.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw the series, as PNG, SVG or PDF.")
    ] = None,
    zone: Annotated[str | None, _option("TZ", "The time zone of stamps that carry none.")] = None,
    date_order: Annotated[str | None, _option("dmy|mdy|ymd", "The order in dates such as 03/04/24.")] = None,
    stamps: Annotated[str | None, _option("start|end", "Which end of its interval a stamp marks.")] = None,
    time_column: Annotated[str | None, _option("NAME", "The column that holds the time.")] = None,
    step: Annotated[str | None, _option("DURATION", "How long each row lasts.")] = None,
    decimal: Annotated[str | None, _option(".|,", "The decimal mark of numbers such as 1.234.")] = None,
    missing: Annotated[float | None, _option("NUMBER", "A number that stands for a missing value.")] = None,
    max_gap: Annotated[str | None, _option("DURATION", "The longest gap to fill. Default: 3h.")] = None,
    duplicates: Annotated[
        str | None, _option("first|last|mean|sum", "What to keep of rows of one time.")
    ] = None,
    where: Annotated[str | None, _option("COLUMN=TEXT", "Keep only the rows with this text.")] = None,
    sheet: Annotated[
        str | None, _option("NAME", "The sheet of a workbook, or a table among several.")
    ] = None,
    amounts: Annotated[
        bool, _option(None, "Each value is the total over its row, as kWh are.", "--amounts")
    ] = False,
    cumulative: Annotated[
        bool | None, _option(None, "The values are a register, whose rises are the amounts.")
    ] = None,
    interpolation: Annotated[str | None, _option("hold|linear", "How values go from row to row.")] = None,
) -> None:
    """Show how a file of time series is read."""
    from pyctl.readers import read_table

    options = _read_options(
        zone=zone,
        date_order=date_order,
        stamps=stamps,
        time_column=time_column,
        step=step,
        decimal=decimal,
        missing=missing,
        max_gap=max_gap,
        duplicates=duplicates,
        where=where,
        sheet=sheet,
        amounts=amounts,
        cumulative=cumulative,
        interpolation=interpolation,
    )
    table = read_table(file, column or (), options)
    if plot:
        from pyctl.reporting.data_plot import save_plot

        save_plot(table, options, plot)
    if as_csv:
        _print_rows(table)
    else:
        _print_summary(table, options)
    for note in table.notes:
        print(f"Note: {note}", file=sys.stderr if as_csv else sys.stdout)


def _read_options(**flags: object) -> "ReadOptions":
    from pydantic import ValidationError

    from pyctl.readers import ReadOptions

    try:
        return ReadOptions.model_validate({name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        flag = str(first["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag}: {first['msg'].removeprefix('Value error, ').rstrip('.')}") from error


def _number_texts(numbers: "np.ndarray") -> list[str]:
    return [repr(number) for number in numbers.tolist()]


def _time_texts(table: "Table", seconds: "np.ndarray") -> list[str]:
    import numpy as np

    if table.axis != "utc":
        return [text.removesuffix(".0") for text in _number_texts(seconds)]
    moments = np.round(seconds * 1000).astype("datetime64[ms]")
    return [f"{text.removesuffix('.000')}Z" for text in np.datetime_as_string(moments).tolist()]


def _print_rows(table: "Table") -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    # A spreadsheet would run a name that starts like a formula.
    names = [f"'{name}" if name.startswith(("=", "+", "-", "@")) else name for name in table.columns]
    writer.writerow(["time", *names])
    starts = table.edges[:-1]
    for first in range(0, len(starts), _CHUNK):
        rows = slice(first, first + _CHUNK)
        values = (_number_texts(column.values[rows]) for column in table.columns.values())
        writer.writerows(zip(_time_texts(table, starts[rows]), *values, strict=True))


def _print_summary(table: "Table", options: "ReadOptions") -> None:
    import numpy as np

    start, end = _time_texts(table, table.edges[[0, -1]])
    scale = {"utc": "", "seconds": " s", "typical year": " s of a typical year"}[table.axis]
    facts = {"file": str(table.path), **table.description}
    facts["unit"] = _unit_text(table)
    facts["interpolation"] = _interpolation_text(table, options)
    facts["rows"] = f"{len(table.edges) - 1:,}, from {start} to {end}{scale}"
    _print_aligned([[topic, text] for topic, text in facts.items()])
    print()
    shares = np.diff(table.edges) / (table.edges[-1] - table.edges[0])
    rows = [["column", "unit", "min", "mean", "max"]]
    for name, column in table.columns.items():
        figures = (column.values.min(), column.values @ shares, column.values.max())
        rows.append([name, column.unit or "", *(f"{figure:.6g}" for figure in figures)])
    _print_aligned(rows)


def _unit_text(table: "Table") -> str:
    unknown = [name for name, column in table.columns.items() if column.unit is None]
    if len(unknown) == len(table.columns):
        return "none is stated, so a signal needs `unit`"
    return table.description.get("unit", "as the file states") + (
        f"; none for {_listed(unknown)}" if unknown else ""
    )


def _interpolation_text(table: "Table", options: "ReadOptions") -> str:
    linear = [name for name, column in table.columns.items() if options.is_linear(column)]
    held = (
        "each amount is spread evenly over its row"
        if options.has_amounts
        else "each value holds over its row"
    )
    if len(linear) == len(table.columns):
        return "linear from stamp to stamp"
    return f"linear from stamp to stamp for {_listed(linear)}; otherwise {held}" if linear else held


def _listed(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if names[8:] else "")


def _print_aligned(rows: list[list[str]]) -> None:
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
