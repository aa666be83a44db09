import json
import re
import shlex
import subprocess

import pytest
from helpers import LOW_DELAY, ffmpeg, results

from wavetile_lab.compare.race.ffmpeg import FFmpeg
from wavetile_lab.compare.race.peers import _X265_ZERO_LATENCY
from wavetile_lab.compare.tuning import wavetile_tuning


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    """Ten frames, at four a second."""
    path = tmp_path_factory.mktemp("lineup") / "tiny_128x64_4.yuv"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=size=128x64:rate=4", "-frames:v", 10, "-pix_fmt", "yuv420p", path)
    return path


@pytest.fixture
def race(lab, tmp_path, encoder, tiny):
    """Gives race.json, each encoder's last command as text, and what was printed."""

    def run(*flags, out="out"):
        printed = lab("compare", "--encoder", encoder, "--input", tiny, *flags, "--out", tmp_path / out)
        commands = {row["encoder"]: row["command"] for row in results(tmp_path / out)}
        name = "compare.json" if "--structure" in flags else "race.json"
        return json.loads((tmp_path / out / name).read_text()), commands, printed

    return run


def pairs(summary):
    return [(pair["encoder"], pair["against"]) for pair in summary["pairs"]]


@pytest.mark.parametrize(
    ("flags", "tuning"),
    [
        ("--Crf=30", "default"),
        ("--tune zerolatency", "default"),
        ("--Tune=PSNR --tune zerolatency", "psnr"),
        ("-t grain --tune=zerolatency", "grain"),
        ("--tune psnr --tune ssim", "default"),
        (f"-c {shlex.quote(str(LOW_DELAY))}", "psnr"),
        (f"--Tune=visual -c {shlex.quote(str(LOW_DELAY))}", "default"),
    ],
)
def test_the_tuning_is_read_as_the_encoder_reads_it(flags, tuning):
    assert wavetile_tuning(shlex.split(flags)) == tuning


def test_peers_follow_tune_psnr_and_do_not_reuse_results_of_another_tuning(race, tmp_path):
    (tmp_path / "old.csv").write_text("encoder,clip,q,kbps,y\nx265-ultrafast,tiny,30,9,30\n")
    flags = ["--qp", 30, "--flags=--Tune=psnr", "--stored", tmp_path / "old.csv"]
    _, commands, printed = race(*flags, "--peers", "x265-ultrafast,x264-ultrafast,svt-12")
    assert ["-tune psnr" in command for command in commands.values()] == [False, True, True, False]
    assert "which are at the default tuning, not psnr" in printed.err
    assert "Tuning: psnr for all\nwavetile-medium against x265-ultrafast" in printed.out

    _, commands, printed = race(*flags, "--peer-tuning", "default")
    assert list(commands) == ["wavetile-medium"]
    assert "Tuning: psnr for wavetile-medium; default for x265-ultrafast" in printed.out


def test_each_tuning_meets_its_like(race):
    summary, commands, _ = race("--qp", 30, "--variant=a=", "--variant=b=--tune psnr", "--peers=x264-fast")
    assert pairs(summary) == [("a", "x264-fast"), ("b", "x264-fast (psnr)")]
    assert "-tune" not in commands["x264-fast"] and "-tune psnr" in commands["x264-fast (psnr)"]


@pytest.mark.parametrize(("structure", "tuning"), [("LD", "psnr"), ("CRF", "default")])
def test_on_a_matched_structure_x265_is_tuned_as_wavetile_is(race, structure, tuning):
    _, commands, printed = race("--structure", structure, "--qp", 30, "--frames", 2, "--threads", 1)
    assert ("--tune psnr" in commands["x265-medium"]) == (tuning == "psnr")
    assert f"Tuning: {tuning} for all" in printed.out


def test_archive_is_slow_at_fine_qualities(race):
    summary, commands, _ = race("--use", "archive", "--frames", 1, "--variant=mine=")
    assert [point["q"] for point in summary["points"]] == [14, 17, 20, 23] * 2
    assert "--Crf=23" in commands["mine"] and "--Preset=slow" in commands["mine"]
    assert "-preset slow -crf 23" in commands["x265-slow"]


def test_segments_aim_under_x265s_rate_with_a_keyframe_each_second(race, tmp_path):
    plain, _, _ = race("--qp", 22, "--presets", "none", "--peers", "x265-medium", out="plain")
    rate = round(0.88 * plain["points"][0]["kbps"])
    summary, commands, _ = race("--use", "segments", "--qp", 22)
    assert [point["target_kbps"] for point in summary["points"]] == [rate, rate]
    flags = f"--bitrate {rate} --vbv-maxrate {round(1.5 * rate)} --vbv-bufsize {2 * rate} --no-open-gop"
    assert flags in commands["wavetile-medium"]
    assert f"bitrate={rate}:vbv-maxrate={round(1.5 * rate)}:vbv-bufsize={2 * rate}" in commands["x265-medium"]
    for command in commands.values():
        stream = tmp_path / "out/.wavetile-lab-scratch/stream.hevc"
        stream.parent.mkdir(exist_ok=True)
        subprocess.run(shlex.split(command), check=True, capture_output=True)
        kinds = [unit[0] >> 1 for unit in stream.read_bytes().split(b"\0\0\1")[1:]]
        assert sum(kind in (19, 20) for kind in kinds) == 3  # IDR pictures
        shown = ffmpeg("-i", stream, "-vf", "select=key", "-fps_mode", "passthrough", "-f", "framecrc", "-")
        every = ffmpeg("-i", stream, "-fps_mode", "passthrough", "-f", "framecrc", "-")
        assert re.findall(rb"0x\w+", shown) == re.findall(rb"0x\w+", every)[::4]


def test_live_takes_its_target_from_a_stored_race_and_keeps_it_under_no_run(race, tmp_path):
    (tmp_path / "old.csv").write_text("encoder,clip,q,kbps,y\nx265-medium,tiny,30,50,30\n")
    flags = ["--use", "live", "--qp", 30, "--stored", tmp_path / "old.csv", "--flags=--Tune=psnr"]
    summary, commands, _ = race(*flags)
    assert (
        "--tune zerolatency --bitrate 44 --vbv-maxrate 44 --vbv-bufsize 22" in commands["wavetile-veryfast"]
    )
    for words in ("-tune psnr", "bframes=0", "bitrate=44:vbv-maxrate=44:vbv-bufsize=22"):
        assert words in commands["x265-veryfast"]
    error = summary["encoders"]["wavetile-veryfast"]["rate_error"]["mean"]
    assert error == pytest.approx(100 * (summary["points"][0]["kbps"] / 44 - 1))
    assert race(*flags, "--no-run")[0] == summary


def test_zero_latency_spelled_out_gives_the_stream_of_x265s_own_tune(tiny):
    def stream(settings, *tune):
        coding = ["-c:v", "libx265", *tune, "-x265-params", f"log-level=none:info=0:{settings}"]
        return FFmpeg(None).run(["-s", "128x64", "-i", str(tiny), *coding, "-f", "hevc", "-"])[0]

    assert stream(_X265_ZERO_LATENCY) == stream("crf=28", "-tune", "zerolatency") != stream("crf=28")


def test_each_preset_is_paired_with_the_same_of_another_build(race, tmp_path, encoder):
    """The other build spends CPU time first, and then gives the same stream."""
    older = tmp_path / "older"
    waste = "i=0; while [ $i -lt 100000 ]; do i=$((i + 1)); done"
    older.write_text(f'#!/bin/sh\n{waste}\nexec {shlex.quote(str(encoder))} "$@"\n')
    older.chmod(0o755)
    flags = ["--baseline", older, "--presets", "ultrafast,veryfast", "--peers", "none", "--frames", 2]
    summary, _, _ = race(*flags, "--qp", "27,37", "--min-points", 2)
    assert pairs(summary) == [(f"wavetile-{p}", f"baseline-{p}") for p in ("ultrafast", "veryfast")]
    for pair in summary["pairs"]:
        assert pair["interleaved"] and pair["mean"]["bd_rate_y"] == 0
        assert pair["worst"]["speed"]["value"] > 1.5


def test_a_build_raced_against_itself_is_timed_twice(race, stalling):
    race("--encoder", stalling.path, "--baseline", stalling.path, "--peers=none", "--qp", 30)
    points = race("--encoder", stalling.path, "--baseline", stalling.path, "--peers=none", "--qp", 30)[0][
        "points"
    ]
    assert len(stalling.calls()) == 2 and len({point["encoder"] for point in points}) == 2
    assert len(list((stalling.path.parent / "out/points").iterdir())) == 2
