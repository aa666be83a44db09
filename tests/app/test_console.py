"""The log, the progress bar, the help and the manuals."""

import contextlib
import json
import os
import re
import subprocess

import pytest
from program import BUILD, ROOT, WAVETILE, command, noise, posix_only, read, wavetile, write, y4m

CLIP = y4m(noise(count=5))
LOW_DELAY = f"-c '{ROOT}/cfg/encoder_lowdelay_main.cfg'"
PICTURE_LINE = re.compile(
    r"POC ([ \d]{4}) TId: \d \( ([IPB])-SLICE, nQP \d+ QP \d+ \) ([ \d]{10}) bits "
    r"\[Y (\d+\.\d{4}) dB    U \d+\.\d{4} dB    V \d+\.\d{4} dB\] "
    r"\[ET [ \d]{5} \] \[L0 ((?:\d+ )*)\] \[L1 (?:\d+ )*\]"
)


def log_of(options):
    return wavetile(f"{LOW_DELAY} -i - -b out.hevc {options}", CLIP).stdout.decode().splitlines()


def test_log_has_hms_layout_and_its_summary_adds_up():
    lines = log_of("--Preset=reference --SEIDecodedPictureHash=0")
    pictures = [PICTURE_LINE.fullmatch(line).groups() for line in lines if line.startswith("POC")]
    assert [(int(p[0]), p[1], p[4]) for p in pictures[:3]] == [(0, "I", ""), (1, "B", "0 "), (2, "B", "1 0 ")]
    at = lines.index("SUMMARY " + "-" * 56)
    assert lines[at + 1] == "\tTotal Frames |   Bitrate     Y-PSNR    U-PSNR    V-PSNR    YUV-PSNR  "
    frames, letter, kbps, luma, *_ = lines[at + 2].split()
    assert (frames, letter) == ("5", "a")
    assert float(kbps) == pytest.approx(sum(int(p[2]) for p in pictures) * 25 / 5 / 1000)
    assert float(luma) == pytest.approx(sum(float(p[3]) for p in pictures) / 5, abs=1e-4)
    assert "\t        0    p         -nan      -nan      -nan      -nan      -nan  " in lines
    assert lines[-3].startswith(f"Bytes written to file: {len(read('out.hevc'))} (")
    assert re.fullmatch(r" Total Time: +\d+\.\d{3} sec\.", lines[-1])


def test_hash_and_ssim_follow_hms_fields():
    lines = log_of("--SEIDecodedPictureHash=1 --SSIM")
    first = next(line for line in lines if line.startswith("POC"))
    rest = first[PICTURE_LINE.match(first).end() :]
    assert re.fullmatch(r" \[MD5:(\w{32},){2}\w{32}\] \[SSIM Y 0\.\d{6}    U 0\.\d{6}    V 0\.\d{6}\]", rest)
    at = lines.index("SUMMARY " + "-" * 56)
    assert lines[at + 1].split()[-3:] == ["Y-SSIM", "U-SSIM", "V-SSIM"]
    assert len(lines[at + 2].split()) == 10


def on_terminal(line):
    screen, terminal = os.openpty()
    with subprocess.Popen(
        command(line), stdout=terminal, stderr=terminal, env={**os.environ, "TERM": "xterm"}
    ):
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):  # Linux's way of saying that the terminal has closed
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    return shown.decode()


def test_progress_bar_shows_on_a_terminal_only():
    write("clip.y4m", CLIP)
    assert re.search(
        r"\[#+\.+\] +40%  2/5  [\d.]+ fps  \d+ kbps  \d+:\d\d left", on_terminal("-i clip.y4m -b a")
    )
    piped = wavetile("-i clip.y4m -b a")
    assert not re.search(rb"[\r\x1b]|fps", piped.stdout + piped.stderr)


@posix_only
def test_a_short_command_shows_the_bar_and_one_line():
    write("clip.y4m", CLIP)
    assert re.fullmatch(
        r"(\r\x1b\[K\[[^\r\n]+ left)+\r\x1b\[Kencoded 5 frames .*\r\n", on_terminal("clip.y4m a")
    )
    assert on_terminal("clip.y4m a --no-progress").startswith("encoded 5 frames")


def test_quiet_prints_nothing_and_a_terminal_gets_no_stream():
    write("clip.y4m", CLIP)
    assert on_terminal("-i clip.y4m -b a --Quiet") == ""
    assert "standard output is a terminal" in on_terminal("-i clip.y4m -b -")


def test_every_spelling_of_an_option_gives_the_same_stream():
    spellings = ["-q 20 -ip -1 --SAO=1", "--QP=20 --intraperiod -1 --SAO", "-q 40 --qp 20 -ip=-1 --SAO 1"]
    streams = {wavetile(f"-i - -b - {options}", CLIP).stdout for options in spellings}
    assert len(streams) == 1
    assert wavetile("-i - -b - -q 40", CLIP).stdout not in streams


def test_help_opens_with_examples_and_groups_the_options():
    text = wavetile("--help").stdout.decode()
    assert (
        text.index("wavetile holiday.mov out.mp4") < text.index("\nFiles\n") < text.index("\nMotion search\n")
    )
    assert "-q, --QP=0..51" in text
    assert wavetile("-h").stdout.decode() == text
    assert re.fullmatch(rb"wavetile \d+\.\d+\.\d+\n", wavetile("--version").stdout)


def test_options_page_is_current():
    assert read(ROOT / "docs/options.md") == read(BUILD / "app/options.md"), "build the target update-docs"


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("--Thr", "--Threads="),
        ("--Preset = u", "ultrafast"),
        ("--Schedule =", "release row"),
        ("-q 3 -wd", "-wdt"),
    ],
)
def test_completion(words, offered):
    script = (
        'source "$1"; shift; COMP_WORDS=(wavetile "$@"); COMP_CWORD=$#; _wavetile; echo "${COMPREPLY[*]}"'
    )
    line = ["bash", "-c", script, "bash", BUILD / "app/wavetile.bash", *words.split()]
    assert subprocess.check_output(line, text=True).strip() == offered


@posix_only
def test_raw_input_does_not_load_ffmpeg():
    said = wavetile("-i - -b out.hevc", CLIP, env={**os.environ, "LD_DEBUG": "files"}).said
    assert "libtbb" in said
    assert "libav" not in said


def test_device_check_prints_a_table_and_writes_json():
    assert "opencl:0" in subprocess.check_output([WAVETILE, "--ListDevices"], text=True)
    text = wavetile("--DeviceCheck --Device=opencl --Stats=check.json").stdout.decode()
    report = json.loads(read("check.json"))
    assert report["passed"]
    assert report["kernels"]
    for kernel in report["kernels"]:
        assert re.search(
            rf"{re.escape(kernel['name'])} +{kernel['bit_depth']} .* {kernel['tables']} equal", text
        )
