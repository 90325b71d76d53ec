"""Classes of the user's own, named in a study. They are ordinary Python, and run with the user's rights."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from pydantic import Field

from pyctl.errors import InputError, PyctlError, RunError, suggestion
from pyctl.files import digest
from pyctl.settings import Settings


class PythonClass(Settings):
    file: str
    """A Python file, from the study file's folder."""
    class_name: str = Field(alias="class")
    options: dict[str, Any] = Field(default_factory=dict)
    """Keyword arguments for the class."""

    @contextmanager
    def blamed(self, kind: type[PyctlError] = RunError) -> Iterator[None]:
        """Turns whatever the user's code raises into one message, with its line."""
        try:
            yield
        except Exception as error:
            own = [
                frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == self.file
            ]
            place = f"{self.file}:{own[-1].lineno}" if own else self.file
            raise kind(f"{place}: {type(error).__name__}: {error}") from error

    def instance(self, method: str) -> Any:
        path = Path(self.file)
        if not path.is_file():
            raise InputError(f"The file {path} does not exist.")
        source = path.read_bytes()
        name = f"pyctl_user_{digest(self.file, source)[:16]}"
        if name not in sys.modules:
            sys.modules[name] = module = ModuleType(name)  # dataclasses look their module up
            module.__file__ = self.file
            try:
                with self.blamed(InputError):
                    exec(compile(source, self.file, "exec"), vars(module))
            except InputError:
                del sys.modules[name]
                raise
        classes = {key: value for key, value in vars(sys.modules[name]).items() if isinstance(value, type)}
        if self.class_name not in classes:
            raise InputError(f"{path} has no class {self.class_name}. {suggestion(self.class_name, classes)}")
        if not callable(getattr(classes[self.class_name], method, None)):
            raise InputError(f"The class {self.class_name} needs a method `{method}`.")
        with self.blamed(InputError):
            return classes[self.class_name](**self.options)
