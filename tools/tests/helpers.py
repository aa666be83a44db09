import csv
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
LOW_DELAY = ROOT / "cfg/encoder_lowdelay_main.cfg"
RANDOM_ACCESS = ROOT / "cfg/encoder_randomaccess_main.cfg"
QUICK = ("--cfg", LOW_DELAY, "--frames", 3, "--preset", "ultrafast", "--device", "cpu", "--traces", 0)


def ffmpeg(*words):
    command = ["ffmpeg", "-v", "error", "-nostdin", *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True).stdout


def results(folder):
    with (folder / "results.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def wait_for(condition):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def _status(pid):
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


def parent_of(pid):
    return int(_status(pid)[1])


def is_running(pid):
    try:
        return _status(pid)[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False
