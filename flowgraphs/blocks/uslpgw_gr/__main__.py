"""What uslpgw gnuradio run starts: a flowgraph's name or its compiled script, and then its flags."""

from __future__ import annotations

import os
import runpy
import signal
import sys
import threading
import time

from .programs import PROGRAMS, NoSignalError

FAILED = 1
WRONG_CALL = 2


def keep_output_for_data() -> None:
    """GNU Radio logs to standard output, where it would spoil the symbols."""
    sys.stdout = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)


def end_with(parent: int) -> None:
    """A transmitter must not outlive a command that was killed."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(FAILED)


def main(name: str, *flags: str) -> int:
    keep_output_for_data()
    threading.Thread(target=end_with, args=(os.getppid(),), daemon=True).start()
    try:
        if name in PROGRAMS:
            PROGRAMS[name](list(flags))
        else:
            sys.argv = [name, *flags]
            runpy.run_path(name, run_name="__main__")
    except KeyboardInterrupt:
        return 0
    except OSError as error:
        return complain(f"{error.filename}: {error.strerror}" if error.filename else error, WRONG_CALL)
    except (ValueError, RuntimeError, ArithmeticError) as error:
        return complain(error, WRONG_CALL)
    except NoSignalError as error:
        return complain(error, FAILED)
    return 0


def complain(problem: Exception | str, status: int) -> int:
    print("uslpgw:", *str(problem).split(), file=sys.stderr)
    return status


sys.exit(main(*sys.argv[1:]))
