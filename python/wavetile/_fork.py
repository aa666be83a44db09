"""What fork() leaves of the encoder in a child process: its memory, but none of its threads."""

import ctypes
import os
from collections.abc import Mapping

from wavetile import _native

_ADVICE = 'start processes with multiprocessing.get_context("spawn")'

# The process that first used each of "workers", "driver" and "device". oneTBB and OpenCL drivers start
# their threads once, and in a forked child take them to be still running.
_first_user: dict[str, int] = {}


def _is_lost(what: str) -> bool:
    return _first_user.get(what, os.getpid()) != os.getpid()


def limits(settings: Mapping[str, str]) -> tuple[dict[str, str], list[str]]:
    """The keys that must override `settings` in this process, and the notices that say so."""
    keys, notices = {}, []
    cause = "this process was forked from one that had opened an encoder"
    if _is_lost("workers") and settings["Threads"] != "1":
        keys["Threads"] = "1"
        notices.append(f"the encoder has only one thread, since {cause}; for more, {_ADVICE}")
    if _is_lost("driver") and settings["Device"] != "cpu":
        if settings["Device"] != "auto":
            raise _native.Error(f"Device: OpenCL cannot be used, since {cause}; {_ADVICE}")
        keys["Device"] = "cpu"
        if _is_lost("device"):
            notices.append(f"the encoder uses no OpenCL device, since {cause}; for one, {_ADVICE}")
    return keys, notices


class Handle:
    """Owns a native encoder, which only the process that opened it may use or destroy."""

    # __del__ may run when the module's names are gone.
    _current_process = staticmethod(os.getpid)
    _keep_forever = ctypes.PYFUNCTYPE(None, ctypes.py_object)(("Py_IncRef", ctypes.pythonapi))

    def __init__(self, settings: _native.Settings) -> None:
        self._process = os.getpid()
        self.native: _native.Encoder | None = None
        if dict(settings.describe())["Device"] != "cpu":
            _first_user.setdefault("driver", self._process)
        self.native = _native.Encoder(settings)
        info = self.native.info()
        if info["threads"] > 1:
            _first_user.setdefault("workers", self._process)
        if info["device"] != "cpu":
            _first_user.setdefault("device", self._process)

    @property
    def is_inherited(self) -> bool:
        return self._current_process() != self._process

    def refuse_if_inherited(self) -> None:
        if self.is_inherited:
            raise _native.Error(
                "this Encoder was opened before fork(), which does not copy its threads: "
                f"open a new one in this process, or {_ADVICE}"
            )

    def __del__(self) -> None:
        if self.is_inherited:
            self._keep_forever(self.native)  # its destructor would wait for threads that are not there
