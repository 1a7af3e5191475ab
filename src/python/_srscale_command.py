"""The srscale command. It lives outside the package, so that it starts without importing NumPy."""

import os
import signal
import sys


def main() -> None:
    """Replace this process by the program that the wheel holds."""
    program = os.path.join(os.path.dirname(__file__), "srscale", "bin", "srscale")
    # Python ignores these signals, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(program, ["srscale", *sys.argv[1:]])
