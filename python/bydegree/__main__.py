"""The `bydegree` command, from the package's own compiled code."""

import signal
import sys

from bydegree import _native


def main() -> int:
    """Run the command, and give its exit status."""
    # Python's own handler would only note Ctrl-C for later. The command watches for it where it has work to stop.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
