"""Runs one command and prints what it used: launcher.py DUTY TIMEOUT COMMAND...

Linux counts a parent's memory in its child's peak, so the parent must be a bare interpreter like this one.
The command is killed when standard input closes, which happens however wavetile-lab ends.
"""

import contextlib
import os
import signal
import sys
import threading
import time

DUTY_PERIOD = 0.02  # seconds: long against a signal's latency, short against an encode


def _send(group: int, number: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(group, number)


def _kill_when_orphaned(group: int) -> None:
    os.read(0, 1)
    _send(group, signal.SIGKILL)


def _throttle(group: int, duty: float) -> None:
    while True:
        start = time.perf_counter()
        time.sleep(DUTY_PERIOD * duty)
        _send(group, signal.SIGSTOP)
        time.sleep((time.perf_counter() - start) * (1 / duty - 1))  # by the time that it really ran
        _send(group, signal.SIGCONT)


def main() -> None:
    duty, timeout, command = float(sys.argv[1]), float(sys.argv[2]), sys.argv[3:]
    redirections = [(os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0), (os.POSIX_SPAWN_DUP2, 2, 1)]
    start = time.perf_counter()
    try:
        child = os.posix_spawnp(command[0], command, os.environ, file_actions=redirections, setpgroup=0)
    except OSError as error:
        sys.exit(f"cannot run {command[0]}: {error.strerror}")
    threading.Thread(target=_kill_when_orphaned, args=(child,), daemon=True).start()
    if duty < 1:
        threading.Thread(target=_throttle, args=(child, duty), daemon=True).start()
    if timeout > 0:
        signal.signal(signal.SIGALRM, lambda *_: _send(child, signal.SIGKILL))
        signal.setitimer(signal.ITIMER_REAL, timeout)
    _, status, usage = os.wait4(child, 0)
    wall = time.perf_counter() - start
    print(os.waitstatus_to_exitcode(status), wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)


if __name__ == "__main__":
    main()
