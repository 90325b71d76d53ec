"""The files of a study, packed for workers that share no disk with the caller."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pyctl.files import cached, digest
from pyctl.study.document import Document


@dataclass(frozen=True)
class Bundle:
    files: dict[str, dict[str, bytes]]
    """For each path as the study spells it, the files there by their place below its folder."""

    @classmethod
    def of(cls, paths: Iterable[tuple[str, Path]]) -> "Bundle":
        return cls({spelling: _contents(path) for spelling, path in paths})

    def unpacked(self, document: Document) -> Document:
        """The document, pointing to copies of the files in this machine's cache."""
        places = {spelling: _unpack(contents) for spelling, contents in self.files.items()}

        def moved(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: moved(inner) for key, inner in value.items()}
            if isinstance(value, list):
                return [moved(inner) for inner in value]
            return places.get(value, value) if isinstance(value, str) else value

        return replace(document, table=moved(document.table))


def _contents(path: Path) -> dict[str, bytes]:
    path = path.parent if path.name == "package.mo" else path
    files = [path] if path.is_file() else [*sorted(path.rglob("*.mo")), *sorted(path.glob("Resources/**/*"))]
    return {file.relative_to(path.parent).as_posix(): file.read_bytes() for file in files if file.is_file()}


def _unpack(contents: dict[str, bytes]) -> str:
    def write(folder: Path) -> None:
        for name, data in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)

    folder = cached("shipped", digest(*(part for item in contents.items() for part in item)), write)
    return str(folder / next(iter(contents)).partition("/")[0])
