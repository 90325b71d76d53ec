"""A program that has an omc server run one script, through OMPython. Arguments: omc's home, the script.

It is a process of its own because OMPython waits for ever on an omc that hangs or dies.
"""

import os
import sys
import threading


def main(home: str, script: str) -> None:
    import psutil
    from OMPython import OMCSessionLocal

    session = OMCSessionLocal(omhome=home, timeout=60)
    is_done = threading.Event()

    def leave_if_omc_dies() -> None:
        psutil.wait_procs(psutil.Process().children())
        if not is_done.is_set():
            print(session.get_log(), flush=True)
            os._exit(1)

    threading.Thread(target=leave_if_omc_dies, daemon=True).start()
    print(session.sendExpression(f'runScript("{script}")', parsed=False, raise_on_error=False))
    is_done.set()
    session.sendExpression("quit()")


if __name__ == "__main__":
    main(*sys.argv[1:])
