"""Writes settings back when standard input closes: restorer.py FILE VALUE [FILE VALUE ...]

It is a process of its own, so that it does so even after wavetile-lab was killed outright.
"""

import signal
import sys
from pathlib import Path


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, signal.SIG_IGN)
    print("ready", flush=True)
    sys.stdin.read()
    faults = []
    for name, value in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
        try:
            Path(name).write_text(value + "\n")
        except OSError as error:
            faults.append(f"cannot write {value} back to {name}: {error.strerror}")
    sys.exit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()
