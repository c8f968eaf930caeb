"""The `dunes` command, and `python -m dunes_cli`. It listens for Ctrl-C before it loads more."""

import signal
import sys

_INTERRUPTED = 128 + signal.SIGINT


def main() -> None:
    interrupted = False

    def unwind(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        sys.exit(_INTERRUPTED)

    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # as a shell sets it for a background job
        signal.signal(signal.SIGINT, unwind)
    try:
        from dunes_cli.commands import app

        app.main()
    finally:
        if interrupted:  # a library that is stopped as it loads may raise an error of its own
            sys.exit(_INTERRUPTED)


if __name__ == "__main__":
    main()
