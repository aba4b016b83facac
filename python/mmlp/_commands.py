"""The entry points of `mmlpc` and `mmlp-vm`."""

import os
import signal
import sys

from . import _native


def _arguments() -> list[str]:
    # Python's handler would never get to run.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return sys.argv


def compiler() -> None:
    # `check --consistency` runs the `mmlp-vm` beside this command, even if the environment is not active.
    folder = os.path.dirname(os.path.realpath(sys.argv[0]))
    os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])
    _native.compiler(_arguments())


def machine() -> None:
    _native.machine(_arguments())
