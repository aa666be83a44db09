"""Runs wavetile, makes its input, and asks FFmpeg about its output."""

import json
import os
import random
import resource
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("WAVETILE_BUILD", ROOT / "build/release"))
WAVETILE = BUILD / "bin/wavetile"
CHECKER = BUILD / "bin/check-stream"
SANITIZED = bool(os.environ.get("WAVETILE_SANITIZE"))
WINDOWS_PROGRAM = os.environ.get("WAVETILE_WINE")  # to be tested under Wine, in place of this build's
posix_only = pytest.mark.skipif(bool(WINDOWS_PROGRAM), reason="it needs what only POSIX has")
system_ffmpeg_only = pytest.mark.skipif(
    bool(WINDOWS_PROGRAM), reason="its FFmpeg filters otherwise than the judge's"
)
CONTAINERS = {".mp4", ".m4v", ".mov", ".3gp", ".mkv", ".ts", ".mts", ".m2ts"}

# The decoded result is then the input itself, which checks a reader sample by sample.
LOSSLESS = "--CostMode=lossless"


def command(line):
    program = ["wine", WINDOWS_PROGRAM] if WINDOWS_PROGRAM else [WAVETILE]
    return [*program, "--Preset=ultrafast", "--Device=cpu", *shlex.split(line)]


def assert_legal(stream, line, said):
    """Allows an uncapped rate that the encoder reported, and the output timing of a user's GOP."""
    allowed = set()
    if "exceeds level" in said and "MaxBitrate" not in line:
        allowed |= {"level-cpb", "level-min-cr"}
    if "-c" in shlex.split(line) or "Frame1" in line:
        allowed.add("output-timing")
    result = subprocess.run([CHECKER, "-"], input=stream, capture_output=True)
    assert result.returncode in (0, 1), result.stderr
    findings = result.stdout.decode().splitlines()
    assert [finding for finding in findings if finding.split(": ")[1] not in allowed] == []


def file_times():
    return {path: path.stat().st_mtime_ns for path in Path().rglob("*") if path.is_file()}


def streams_written(times_before, stdout):
    """In Annex B form: from standard output, and from each file of this folder that is new or changed."""
    changed = [path for path, time in file_times().items() if times_before.get(path) != time]
    for data in [stdout or b"", *(path.read_bytes() for path in changed)]:
        if data.startswith((b"\0\0\0\1\x40\1", b"\0\0\0\1\x46\1")):  # a VPS or a delimiter
            yield data
    for path in changed:
        if path.suffix.lower() in CONTAINERS and not path.name.endswith("_init.mp4"):
            # Unasked, FFmpeg takes a first length of 256 to 511 for a start code.
            copy = "-map 0:v:0 -c copy -bsf:v hevc_mp4toannexb -f hevc -"
            yield ffmpeg(f"-v fatal -i {shlex.quote(f'file:{path}')} {copy}")


def wavetile(line, stdin=None, status=0, **more):
    """`stdin` is bytes for a pipe. The result's `said` is the text on standard error.

    Every stream that a successful run writes goes through the checker.
    """
    times_before = file_times()
    more = {"stdout": subprocess.PIPE, **more}
    if stdin is None:
        more["stdin"] = subprocess.DEVNULL
    result = subprocess.run(command(line), input=stdin, stderr=subprocess.PIPE, timeout=120, **more)
    result.said = result.stderr.decode(errors="replace")
    assert result.returncode == status, result.said
    if status == 0:
        for stream in streams_written(times_before, result.stdout):
            assert_legal(stream, line, result.said)
    return result


def cap_memory_and_cpu():
    if not SANITIZED and not WINDOWS_PROGRAM:  # sanitizers and Wine reserve far more address space
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (5, 5))


def refusal(line, **more):
    """Expects a failure within 1 GiB and 5 s of CPU time that changes no file, and returns its message."""

    def files():
        return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}

    before = files()
    said = wavetile(line, status=1, **{"preexec_fn": cap_memory_and_cpu, **more}).said
    assert files() == before
    assert "wavetile: error: " in said
    return said


def ffmpeg(line, stdin=None):
    words = ["ffmpeg", "-v", "error", "-y", *shlex.split(line)]
    result = subprocess.run(words, input=stdin or b"", capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
    return result.stdout


def decode(path):
    return ffmpeg(f"-noautorotate -i {path} -map 0:v -fps_mode passthrough -f rawvideo -")


def probe(path, line="-count_frames -show_streams"):
    words = ["ffprobe", "-v", "error", "-of", "json", *line.split(), path]
    return json.loads(subprocess.check_output(words))


def video(path):
    return probe(path)["streams"][0]


def shape(path):
    stream = video(path)
    return stream["width"], stream["height"], int(stream["nb_read_frames"])


def frame_size(width, height):
    return width * height + 2 * ((width + 1) // 2) * ((height + 1) // 2)


def noise(width=16, height=16, count=3, depth=8):
    """Frames that all differ."""
    generator = random.Random(1)
    samples = [[generator.getrandbits(depth) for _ in range(frame_size(width, height))] for _ in range(count)]
    return [b"".join(sample.to_bytes(1 + (depth > 8), "little") for sample in frame) for frame in samples]


def y4m(frames, tags="W16 H16 F25:1", marker=b"FRAME\n"):
    return f"YUV4MPEG2 {tags}\n".encode() + b"".join(marker + frame for frame in frames)


def write(name, data):
    Path(name).write_bytes(data)


def read(name):
    return Path(name).read_bytes()
