"""The files of a study, packed for workers that share no disk with the caller."""

import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pyctl.files import cached, digest, write_whole


def files_at(path: Path) -> dict[Path, bytes]:
    """A file, or a package's Modelica files and resources, each by its place below the folder of `path`."""
    path = path.parent if path.name == "package.mo" else path
    files = [path] if path.is_file() else [*sorted(path.rglob("*.mo")), *sorted(path.glob("Resources/**/*"))]
    return {file.relative_to(path.parent): file.read_bytes() for file in files if file.is_file()}


@dataclass(frozen=True)
class Bundle:
    """Its keys are the paths as the study spells them."""

    read: dict[str, dict[str, bytes]]
    written: dict[str, bytes | None]
    """What controllers write, with what is there already: a saved policy is read."""
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of(cls, read: Mapping[str, Path], written: Iterable[str]) -> "Bundle":
        return cls(
            {
                spelling: {place.as_posix(): data for place, data in files_at(path).items()}
                for spelling, path in read.items()
            },
            {path: Path(path).read_bytes() if Path(path).is_file() else None for path in written},
        )

    def unpack(self, scratch: Path) -> dict[str, str]:
        """Where each path lies on this machine: in the cache, or under `scratch` if it may be written."""
        places = {spelling: _unpack(contents) for spelling, contents in self.read.items() if contents}
        for spelling, data in self.written.items():
            place = scratch / self.key / digest(spelling)[:16] / f"file{Path(spelling).suffix}"
            place.parent.mkdir(parents=True, exist_ok=True)
            if data is not None and not place.exists():
                write_whole(place, data)
            places[spelling] = str(place)
        return places


def _unpack(contents: dict[str, bytes]) -> str:
    def write(folder: Path) -> None:
        for name, data in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)

    folder = cached("shipped", digest(*(part for item in contents.items() for part in item)), write)
    return str(folder / next(iter(contents)).partition("/")[0])
