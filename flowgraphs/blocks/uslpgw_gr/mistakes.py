"""A wrong setting gets one line, also in a script that Companion wrote."""

from __future__ import annotations

import sys
import traceback
from pathlib import Path
from types import TracebackType

MISTAKES = (OSError, ValueError, RuntimeError, ArithmeticError)  # GNU Radio's own blocks raise the last two


def complain(error: BaseException) -> None:
    text = (
        f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error)
    )
    print("uslpgw:", *text.split(), file=sys.stderr)


def shorten_tracebacks() -> None:
    """Errors that do not come from these blocks are left as they are."""
    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        folders = {Path(frame.filename).parent for frame in traceback.extract_tb(trace)}
        if isinstance(error, MISTAKES) and Path(__file__).parent in folders:
            complain(error)
        else:
            usual(kind, error, trace)

    sys.excepthook = hook
