"""A program that has an omc server run one script, through OMPython. Arguments: omc's home, the script.

It is a process of its own because OMPython waits for ever on an omc that hangs or dies.
"""

import os
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil


def _leave_if_omc_dies(is_done: threading.Event) -> None:
    while not (servers := psutil.Process().children()):
        time.sleep(0.05)
    psutil.wait_procs(servers)
    if not is_done.is_set():
        for log in Path(tempfile.gettempdir()).glob("openmodelica.*.log"):
            print(log.read_text(errors="replace"), flush=True)
        os._exit(1)


def main(home: str, script: str) -> None:
    from OMPython import OMCSessionLocal

    is_done = threading.Event()
    threading.Thread(target=_leave_if_omc_dies, args=[is_done], daemon=True).start()
    session = OMCSessionLocal(omhome=home)
    print(session.sendExpression(f'runScript("{script}")', parsed=False, raise_on_error=False))
    is_done.set()
    session.sendExpression("quit()")


if __name__ == "__main__":
    main(*sys.argv[1:])
