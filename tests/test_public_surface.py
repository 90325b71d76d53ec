"""What users may rely on for good. A name may be added to public_surface.txt, but never leave it.

After adding to the product, run this file as a script to append the new names.
"""

import inspect
from pathlib import Path

import pytest
import typer

import pyctl
from pyctl.borefields.layout import Layout
from pyctl.cli import app
from pyctl.compilers.modelica.sources import ModelSource
from pyctl.study.certify import CertificateFile
from pyctl.study.document import built_in_studies
from pyctl.study.identification_file import IdentificationFile
from pyctl.study.schema import Study

PINNED = Path(__file__).with_name("public_surface.txt")
STORED = Path(__file__).with_name("format_1")


def keys(schema, node, path, seen=()):
    """Every key of a kind of file, by its path, with * for a name of the user's and the kind in brackets."""
    if (reference := node.get("$ref")) and reference not in seen:
        yield from keys(schema, schema["$defs"][reference.rpartition("/")[2]], path, (*seen, reference))
    for branch in [*node.get("anyOf", ()), *node.get("oneOf", ())]:
        yield from keys(schema, branch, path, seen)
    for inner in (
        node.get("additionalProperties"),
        node.get("items"),
        *node.get("patternProperties", {}).values(),
    ):
        if isinstance(inner, dict):
            yield from keys(schema, inner, f"{path}.*", seen)
    kind = node.get("properties", {}).get("kind", {})
    for tag in [f"({name})" for name in kind.get("enum", [kind["const"]] if "const" in kind else [])] or [""]:
        for key, inner in node.get("properties", {}).items():
            yield f"{path}{tag}.{key}"
            if key != "forecasts" or tag == "(mpc)":  # every controller takes the same
                yield from keys(schema, inner, f"{path}{tag}.{key}", seen)


def surface():
    for name in pyctl.__all__:
        member = getattr(pyctl, name)
        yield f"python {name}"
        if inspect.isfunction(member):
            yield from (f"python {name}({parameter})" for parameter in inspect.signature(member).parameters)
    yield from (
        f"python Results.{name}"
        for name in ("kpis", "trajectory", "summary", "folder")
        if name in {*dir(pyctl.Results), *pyctl.Results.__annotations__}
    )
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        yield from (
            f"command {name} {flag}" for option in command.params for flag in option.opts if flag[0] == "-"
        )
    yield from (f"built-in {name}" for name in built_in_studies())
    for title, settings in {
        "study": Study,
        "identify": IdentificationFile,
        "borefield": Layout,
        "certify": CertificateFile,
    }.items():
        schema = settings.model_json_schema()
        yield from keys(schema, schema, f"key {title}")
    yield from (
        f"modelica {name}"
        for name in ModelSource("EnergyPlants.Water").classes
        if name.startswith("EnergyPlants")
    )


def test_nothing_has_gone_and_everything_new_is_pinned():
    pinned, present = set(PINNED.read_text().splitlines()), set(surface())
    assert sorted(pinned - present) == []
    assert sorted(present - pinned) == []


def test_results_of_format_1_open_whole(tmp_path):
    results = pyctl.load_results(STORED / "results")
    assert results.kpis.bill.to_dict() == pytest.approx({"rules": 9, "mpc": 6})
    assert results.trajectory("rules")["T"].iloc[-1] == pytest.approx(297.6619, abs=1e-4)
    for file in (STORED / "results").iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    assert "33.3% below" in pyctl.report(tmp_path).read_text("utf-8")


def test_a_study_of_format_1_gives_what_it_gave():
    assert pyctl.run(STORED / "study.toml").kpis.to_numpy() == pytest.approx(
        pyctl.load_results(STORED / "results").kpis.to_numpy(), abs=1e-4
    )


if __name__ == "__main__":
    PINNED.touch()
    PINNED.write_text("".join(f"{name}\n" for name in sorted({*PINNED.read_text().splitlines(), *surface()})))
