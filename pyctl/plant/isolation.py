"""Runs an FMU in a process of its own, for those that declare `canBeInstantiatedOnlyOncePerProcess`.

Loading the library again is not enough: a C++ library may stay in memory, with all of its state.
"""

import atexit
import contextlib
import logging
import os
import pickle
import signal
import subprocess
import sys
from logging.handlers import BufferingHandler
from typing import IO, Any

import numpy as np

from pyctl.errors import PyctlError, RunError
from pyctl.plant.fmu import Fmu
from pyctl.plant.stepping import Stepping

log = logging.getLogger("pyctl")

_CAN_FORK = sys.platform == "linux"
_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from pyctl.plant.isolation import serve; serve()"
_idle: list[subprocess.Popen[bytes]] = []
"""Hosts that have loaded no FMU themselves. Each forks for an instance, which spares the start of Python."""


class Isolated:
    """Passes each call on to a `Stepping` in a new process."""

    def __init__(self, fmu: Fmu, parameters: dict[str, float], inputs: list[str], outputs: list[str]) -> None:
        self._name, self._is_answering = fmu.name, True
        try:
            self._host = _idle.pop()
        except IndexError:
            command = [sys.executable, "-c", _SERVE, *sys.path]
            self._host = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        try:
            self._ask("open", fmu, parameters, inputs, outputs)
        except BaseException:
            _end(self._host)
            raise

    def _ask(self, method: str, *arguments: object) -> Any:
        assert self._host.stdin and self._host.stdout
        self._is_answering = False
        try:
            _send((method, arguments), self._host.stdin)
            result, messages = pickle.load(self._host.stdout)
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            raise RunError(f"The plant {self._name} crashed: its process ended without a word.") from error
        self._is_answering = True
        for level, message in messages:
            log.log(level, "%s", message)
        if isinstance(result, PyctlError):
            raise result
        return result

    def start(self, time: float, inputs: np.ndarray) -> None:
        self._ask("start", time, inputs)

    def set_inputs(self, inputs: np.ndarray) -> None:
        self._ask("set_inputs", inputs)

    def advance(self, time: float) -> None:
        self._ask("advance", time)

    def traverse(self, inputs: np.ndarray, times: np.ndarray) -> np.ndarray:
        return self._ask("traverse", inputs, times)

    def read(self) -> np.ndarray:
        return self._ask("read")

    def close(self) -> None:
        if self._is_answering:
            with contextlib.suppress(RunError):  # many crash as they are freed, when all is done
                self._ask("close")
        if self._is_answering and _CAN_FORK:
            _idle.append(self._host)
        else:
            _end(self._host)


def _send(message: object, stream: IO[bytes]) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _end(host: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError), host:
        host.terminate()


@atexit.register
def _end_idle_hosts() -> None:
    while _idle:
        _end(_idle.pop())


def serve() -> None:
    """The host's program. It ends with its standard input, and so with its caller."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what an FMU prints must not mix with the replies
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    while _CAN_FORK and (child := os.fork()):
        signal.signal(signal.SIGTERM, lambda *_: os.kill(child, signal.SIGKILL))
        if os.waitpid(child, 0)[1]:
            os._exit(1)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        _serve_one_instance(sys.stdin.buffer, replies)
    except (EOFError, BrokenPipeError):
        os._exit(1)
    os._exit(0)


def _serve_one_instance(requests: IO[bytes], replies: IO[bytes]) -> None:
    heard = BufferingHandler(capacity=sys.maxsize)
    log.addHandler(heard)
    log.setLevel(logging.DEBUG)
    method = ""
    while method != "close":
        method, arguments = pickle.load(requests)
        try:
            if method == "open":
                instance, result = Stepping(*arguments), None
            else:
                result = getattr(instance, method)(*arguments)
        except PyctlError as error:
            result = error
        _send((result, [(record.levelno, record.getMessage()) for record in heard.buffer]), replies)
        heard.flush()
