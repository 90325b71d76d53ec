"""`pyctl download` against a local server, and the old names of the library that it brings."""

import functools
import http.server
import threading
import zipfile

import pytest
from typer.testing import CliRunner

from pyctl.cli import app
from pyctl.compilers import load_dae
from pyctl.compilers.modelica import release
from pyctl.errors import InputError

FILES = {
    "Modelica/package.mo": b'package Modelica annotation(version = "4.1.0", revisionId = "$Format$"); end Modelica;',
    "Modelica/Icons.mo": b"within Modelica; package Icons partial package Package end Package; end Icons;",
    "Modelica/Blocks.mo": b"""within Modelica; package Blocks
        block Wave parameter Real f = 1; Real y = f*time; end Wave; block Kept Real y = 5; end Kept; end Blocks;""",
    "Modelica/Resources/Scripts/Conversion/ConvertModelica_from_3.2.3_to_4.0.0.mos": b"""
        convertClass("Modelica.Blocks.Sine",
                     "Modelica.Blocks.Wave"); convertClass("Modelica.Blocks.Kept", "Modelica.Blocks.Wave");
        convertElement("Modelica.Blocks.Sine", "freqHz", "f");""",
}


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves good.zip, and bad.zip with one number changed."""
    stamped = {name: text.replace(b"$Format$", b"8ae3d35 2025") for name, text in FILES.items()}
    altered = {name: text.replace(b"= 5", b"= 6") for name, text in FILES.items()}
    for archive, files in {
        "good.zip": stamped | {"Modelica/Resources/Images/a.png": b""},
        "bad.zip": altered,
    }.items():
        with zipfile.ZipFile(tmp_path / archive, "w") as packed:
            for name, text in files.items():
                packed.writestr(f"Release-4.1.0/{name}", text)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as serving:
        threading.Thread(target=serving.serve_forever, args=[0.01], daemon=True).start()
        address = f"http://127.0.0.1:{serving.server_port}"
        monkeypatch.setattr(release, "URL", f"{address}/good.zip")
        monkeypatch.setattr(release, "CHECKSUM", release.checksum(FILES))
        monkeypatch.setenv("PYCTL_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        yield address
        serving.shutdown()


def y_at_one(source):
    dae = load_dae(source)
    return float(dae.function(dae.expressions["y"])(1, [], [], []))


def test_one_command_makes_the_library_available(server, modelica):
    body = "Modelica.Blocks.Wave wave(f = 3); Real y = wave.y;"
    with pytest.raises(InputError, match="Run `pyctl download`"):
        load_dae(modelica(body))
    assert "4.1.0 is in" in CliRunner().invoke(app, ["download"]).output
    assert y_at_one(modelica(body)) == 3


@pytest.mark.parametrize(("name", "message"), [("bad.zip", "checksum differs"), ("none.zip", "--from FILE")])
def test_anything_else_installs_nothing(name, message, server):
    with pytest.raises(InputError, match=message):
        release.download(f"{server}/{name}")
    assert not release.folder().exists()


@pytest.mark.parametrize(
    ("uses", "expected"), [("", 57), ('annotation(uses(Modelica(version = "3.2.3")));', 17)]
)
def test_the_names_of_version_3_work(uses, expected, server, modelica, tmp_path):
    release.download(str(tmp_path / "good.zip"))
    source = modelica(f"""Modelica.Blocks.Sine sine(freqHz = 7); Modelica.Blocks.Kept kept;
    Modelica.SIunits.Power y = sine.y + 10*kept.y; {uses}""")
    assert (y_at_one(source), load_dae(source).variables["y"].unit) == (expected, "W")
