"""The `lundberg` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the program on the arguments of the process, and gives its exit code."""
    # Python would hold Ctrl-C back until the program returns.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["lundberg", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
