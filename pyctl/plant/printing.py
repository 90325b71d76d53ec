"""Catches what an FMU prints. OpenModelica's print their errors, into the stream that carries results."""

import ctypes
import os
import sys
import tempfile
from collections.abc import Callable

_STDOUT = 1
_LONGEST = 4000
_flush = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush


class Printing:
    """While it is entered, the process's standard output goes to `hear`, line by line."""

    def __init__(self, hear: Callable[[str], None]) -> None:
        self._hear = hear
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115

    def __enter__(self) -> None:
        _flush(None)
        self._saved = os.dup(_STDOUT)
        os.dup2(self._file.fileno(), _STDOUT)

    def __exit__(self, *error: object) -> None:
        _flush(None)
        os.dup2(self._saved, _STDOUT)
        os.close(self._saved)
        if size := self._file.tell():
            self._file.seek(max(0, size - _LONGEST))
            text = self._file.read().decode(errors="replace")
            self._file.seek(0)
            self._file.truncate()
            for line in filter(str.strip, text.splitlines()):
                self._hear(line)

    def close(self) -> None:
        self._file.close()
