import inspect
import os
import subprocess
import sys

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


def test_the_summary_shows_each_guess(run):
    lines = [" ".join(line.split()) for line in run(METER, "--zone", "Europe/Oslo").stdout.splitlines()]
    guesses = ["zone Europe/Oslo", "stamps at the start of each interval", "unit as the file states"]
    assert {*guesses, "interpolation each value holds over its row"} <= set(lines)


def test_plot(run, tmp_path):
    run(METER, "--zone", "UTC", "--plot", str(picture := tmp_path / "meter.SVG"))
    assert "Effekt" in picture.read_text()
    with pytest.raises(InputError, match=r"must end in \.png"):
        run(METER, "--zone", "UTC", "--plot", str(tmp_path / "meter.csv"))


def test_output_survives_a_terminal_of_ascii_and_extensions_have_any_case(tmp_path):
    (tmp_path / "Room.MO").write_text(
        'model Room output Real T = 1 "Größe, 温度"; end Room;', encoding="utf-8"
    )
    (tmp_path / "LOG.CSV").write_text("time,温度\n0,1\n60,2\n", encoding="utf-8")
    for arguments in (["inspect", "Room", "--source", tmp_path / "Room.MO"], ["data", tmp_path / "LOG.CSV"]):
        command = [sys.executable, "-m", "pyctl", *arguments]
        done = subprocess.run(
            command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}, check=True
        )
        assert rb"\u6e29\u5ea6" in done.stdout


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
