"""The files with which a user starts: the tutorial's, or a copy of any study."""

import json
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from pyctl.compilers.modelica.sources import LIBRARY
from pyctl.errors import InputError
from pyctl.signals import SignalContext
from pyctl.signals.from_file import locate
from pyctl.study.document import Document, find_study
from pyctl.study.json_schema import study_schema
from pyctl.study.new_folder import check_new, write_new
from pyctl.study.schema import Study
from pyctl.study.validation import validated

TUTORIAL = Path(__file__).with_name("tutorial")
SCHEMA = "study.schema.json"
VARIANT = """model Plant "The study's plant, with room for changes of your own"
  // Put modifiers and redeclarations in brackets after the name, and new variables below it.
  extends {base};
end Plant;
"""


def start(folder: Path, study: str | Path | None = None) -> list[str]:
    """Writes the files into a new folder, and gives their names."""
    check_new(folder)
    files = (
        {path.name: path.read_bytes() for path in sorted(TUTORIAL.glob("*.*"))}
        if study is None
        else _copy(study)
    )
    files["study.toml"] = f"#:schema {SCHEMA}\n".encode() + files["study.toml"]
    write_new(folder, files | {SCHEMA: study_schema()})
    return list(files)


def _copy(study: str | Path) -> dict[str, bytes]:
    """Data sets stay named by their checksum, and so keep their credit."""
    document = Document.load(study)
    checked = validated(Study, document)
    files: dict[str, bytes] = {}
    names: dict[str, str] = {}
    varied = [
        Document("", document.with_values({key: value}).table, ())
        for key, values in document.variations().items()
        for value in values
    ]
    for spelling in dict.fromkeys(path for layer in [document, *varied] for path in layer.paths()):
        if spelling.startswith("dataset:"):
            continue
        path = (
            locate(spelling, SignalContext(checked.time)) if spelling.startswith("pvlib:") else Path(spelling)
        )
        path = path.parent if path.name == "package.mo" else path
        if not path.exists():
            raise InputError(f"{document.place(())}: {path} does not exist.")
        place = Path(path.name)
        while any(Path(name).parts[0] == place.parts[0] for name in [*files, "study.toml", SCHEMA]):
            place = Path(f"{len(files)}_{place.parts[0]}") / path.name
        names[spelling] = place.as_posix()
        for file in [path] if path.is_file() else [*path.rglob("*.mo"), *path.glob("Resources/**/*.*")]:
            files[(place / file.relative_to(path)).as_posix()] = file.read_bytes()

    table, text = _renamed(document.table, names), document.texts[0][1]
    folder = find_study(study).parent
    text = re.sub(
        r'"([^"\n\\]+)"',
        lambda m: json.dumps(
            names.get(m[1]) or names.get(str((folder / m[1]).resolve()), m[1]), ensure_ascii=False
        ),
        text,
    )
    model = checked.plant.model or ""
    if model.startswith(f"{LIBRARY.name}.") and not checked.plant.sources and "Plant.mo" not in files:
        files["Plant.mo"] = VARIANT.format(base=model).encode()
        table["plant"] = table["plant"] | {"model": "Plant", "sources": ["Plant.mo"]}
        text = text.replace(f'model = "{model}"', 'model = "Plant"\nsources = ["Plant.mo"]', 1)
    text, dumped = re.sub(r"\A#:schema .*\n", "", text), tomli_w.dumps(table)
    return {
        "study.toml": (text if len(document.texts) == 1 and _say_the_same(text, dumped) else dumped).encode()
    } | files


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _renamed(inner, names) for key, inner in value.items()}
    if isinstance(value, list):
        return [_renamed(inner, names) for inner in value]
    return names.get(value, value) if isinstance(value, str) else value


def _say_the_same(*texts: str) -> bool:
    """The original text keeps its comments and layout, and is used wherever editing it came out right."""
    with tempfile.TemporaryDirectory() as folder:
        path, tables = Path(folder) / "study.toml", []
        for text in texts:
            path.write_bytes(text.encode())
            try:
                tables.append(Document.load(path).table)
            except InputError:
                return False
    return tables[0] == tables[1]
