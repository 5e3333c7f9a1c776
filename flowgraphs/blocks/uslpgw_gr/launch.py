"""What uslpgw gnuradio run starts: a flowgraph's name or its compiled script, and then its flags."""

from __future__ import annotations

import argparse
import os
import runpy
import signal
import sys
import threading
import time

from .mistakes import MISTAKES, complain
from .programs import PROGRAMS, Flags, NoSignalError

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
            argparse.ArgumentParser.error = Flags.error  # type: ignore[method-assign,assignment]
            runpy.run_path(name, run_name="__main__")
    except KeyboardInterrupt:
        return 0
    except MISTAKES as error:
        complain(error)
        return WRONG_CALL
    except NoSignalError as error:
        complain(error)
        return FAILED
    return 0
