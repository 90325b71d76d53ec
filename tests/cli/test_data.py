import inspect

import pytest
import typer
from typer.testing import CliRunner

from pyctl.cli.data import data
from pyctl.errors import InputError
from pyctl.readers import ReadOptions

METER = """Tid;T (°C);Effekt (kW)
13.01.2024 22:00;-7,5;1 204,5
13.01.2024 23:00;-;1 190
14.01.2024 00:00;-9,5;5
"""


@pytest.fixture
def run(tmp_path):
    app = typer.Typer()
    app.command()(data)

    def invoke(content, *arguments):
        path = tmp_path / "meter.csv"
        path.write_text(content, encoding="utf-8")
        return CliRunner().invoke(app, [str(path), *arguments], catch_exceptions=False)

    return invoke


def test_the_summary_shows_how_the_file_was_read(run):
    lines = [" ".join(line.split()) for line in run(METER, "--zone", "Europe/Oslo").stdout.splitlines()]
    assert "format text separated by semicolons, UTF-8" in lines
    assert "rows 3, from 2024-01-13T21:00:00Z to 2024-01-14T00:00:00Z" in lines
    assert "T degC -9.5 -8.5 -7.5" in lines
    assert lines[-1] == "Note: Filled 1 missing value of 'T' by interpolation, first at line 3."


def test_csv_goes_to_stdout_and_notes_to_stderr(run):
    result = run(METER, "--zone", "Europe/Oslo", "--column", "effekt", "--column", "T", "--csv")
    assert result.stdout.splitlines() == [
        "time,effekt,T",
        "2024-01-13T21:00:00Z,1204.5,-7.5",
        "2024-01-13T22:00:00Z,1190.0,-8.5",
        "2024-01-13T23:00:00Z,5.0,-9.5",
    ]
    assert "missing value" in result.stderr


def test_names_stay_text_in_csv(run):
    result = run('time,=A1+B1,"a,b"\n0,1,2\n0.5,3,4\n', "--csv")
    assert result.stdout == 'time,\'=A1+B1,"a,b"\n0,1.0,2.0\n0.5,3.0,4.0\n'


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "names no time zone"),
        (("--zone", "Europe/Olso"), "--zone: .*Did you mean 'Europe/Oslo'"),
        (("--max-gap", "long"), "--max-gap: 'long' is not a duration"),
        (("--date-order", "dm"), "--date-order: .*'dmy'"),
    ],
)
def test_bad_input_is_an_input_error(run, flags, message):
    with pytest.raises(InputError, match=message):
        run(METER, *flags)


def test_every_option_of_the_reader_is_a_flag():
    assert set(ReadOptions.model_fields) <= set(inspect.signature(data).parameters)
