"""The encoder's devices, and Device=auto, settled before the clock starts."""

import functools
import re
import subprocess
from collections.abc import Sequence

from wavetile_lab.settings import stated


@functools.cache
def _listing(encoder: str, _digest: str) -> str:
    listing = subprocess.run([encoder, "--ListDevices"], stdin=subprocess.DEVNULL, capture_output=True)
    return listing.stdout.decode(errors="replace")


def _automatic_choice(encoder: str, digest: str) -> tuple[str, str]:
    found = re.search(r"^Device=auto picks (\S+)\.(?: .*)?$", _listing(encoder, digest), re.MULTILINE)
    return (found[1], found[0]) if found else ("", "")


def best_device(encoder: str, digest: str) -> str:
    """The GPU that Device=auto would pick, else any OpenCL device, else cpu."""
    if (choice := _automatic_choice(encoder, digest)[0]).startswith("opencl"):
        return choice
    return "opencl" if re.search(r"^opencl:\d", _listing(encoder, digest), re.MULTILINE) else "cpu"


def without_probe(command: Sequence[str], encoder_digest: str) -> tuple[list[str], list[str]]:
    """The command and its notices. A search for a GPU that is not there can outlast a short encode."""
    if stated(command[1:]).get("device", "auto").lower() == "auto":
        device, reason = _automatic_choice(command[0], encoder_digest)
        if device == "cpu":
            return [*command, "--Device=cpu"], [reason]
    return list(command), []
