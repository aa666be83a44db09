import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from helpers import ROOT, ffmpeg

from wavetile_lab.cli import main


@pytest.fixture(autouse=True)
def private_machine(tmp_path, monkeypatch):
    """Tests neither wait for a real sweep on this machine nor leave files behind when they kill one."""
    monkeypatch.setenv("WAVETILE_LAB_LOCK", str(tmp_path / "machine.lock"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # or each Dask worker compiles Dask anew
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


@pytest.fixture
def lab(capsys):
    """Runs wavetile-lab in this process, checks its exit status and returns what it printed."""

    def run(*words, status=0):
        returned = main([str(word) for word in words])
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return run


@pytest.fixture
def start_lab():
    """Starts wavetile-lab as a process of its own, for tests that kill something."""
    started = []

    def start(*words):
        started.append(subprocess.Popen([sys.executable, "-m", "wavetile_lab", *map(str, words)]))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def encoder():
    path = Path(os.environ.get("WAVETILE_BIN", ROOT / "build/release/bin/wavetile")).absolute()
    if not path.is_file():
        pytest.fail(f"{path} is missing: build the encoder, or set WAVETILE_BIN", pytrace=False)
    return path


@pytest.fixture(scope="session")
def clip(tmp_path_factory):
    """Twelve frames, just wide enough for two tile columns."""
    path = tmp_path_factory.mktemp("clips") / "pattern_512x128_25.yuv"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=size=512x128", "-frames:v", 12, "-pix_fmt", "yuv420p", path)
    return path


class StallingEncoder:
    """The real encoder behind a script that logs each call, and hangs once where the test asks for it."""

    def __init__(self, folder, encoder):
        self.path, self._log, self._stalled = folder / "wavetile", folder / "calls", folder / "stalled"
        self._pattern = folder / "pattern"
        self._log.touch()
        log, stalled, pattern = (shlex.quote(str(p)) for p in (self._log, self._stalled, self._pattern))
        self.path.write_text(
            f"""#!/bin/sh
echo "$*" >> {log}
if [ -e {pattern} ] && echo "$*" | grep -qf {pattern}; then
  rm {pattern}; echo $$ > {stalled}.new; mv {stalled}.new {stalled}; exec sleep 60
fi
exec {shlex.quote(str(encoder))} "$@"
"""
        )
        self.path.chmod(0o755)

    def stall_at(self, argument):
        self._pattern.write_text(argument + "\n")

    def stalled_pid(self):
        return int(self._stalled.read_text()) if self._stalled.exists() else None

    def calls(self):
        return self._log.read_text().splitlines()


@pytest.fixture
def stalling(tmp_path, encoder):
    return StallingEncoder(tmp_path, encoder)
