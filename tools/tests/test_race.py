import base64
import csv
import json
import math
import re
import shlex
from fractions import Fraction

import numpy as np
import pytest
from helpers import ffmpeg, results

from wavetile_lab.clips import Clip
from wavetile_lab.compare.race.ffmpeg import FFmpeg
from wavetile_lab.compare.race.metrics import measure
from wavetile_lab.compare.race.places import telling_places
from wavetile_lab.process import RunError

HEADER = "encoder,clip,q,kbps,y,yuv,ssim,xpsnr,vmaf,cpu,mib\n"


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Six frames, of which the first is black."""
    path = tmp_path_factory.mktemp("race") / "small_128x64_25.yuv"
    source = ["-f", "lavfi", "-i", "testsrc2=size=128x64,fade=in:0:1"]
    ffmpeg(*source, "-frames:v", 6, "-pix_fmt", "yuv420p", path)
    return path


def curve(encoder, clip, bits=1.0, seconds=1.0, shift=0):
    """Rate and time double with every 3 dB, so a shift along the curve changes no figure."""
    rows = ""
    for q in (22, 27, 32, 37):
        y = 60 - 0.6 * q + shift
        scale, vmaf = 2 ** (y / 3 - 10), 101 - math.exp(8 - y / 8)
        rows += f"{encoder},{clip},{q},{100 * bits * scale},{y},{y},{y},{y},{vmaf},{seconds * scale},9\n"
    return rows


def report(lab, tmp_path, small, text, *flags, status=0, encoding="utf-8"):
    clips = [tmp_path / f"{name}_128x64_25.yuv" for name in "ab"]
    for path in clips:
        path.write_bytes(small.read_bytes())
    (tmp_path / "stored.csv").write_text(text, encoding)
    stored = ["--stored", tmp_path / "stored.csv", "--presets", "none", "--no-run"]
    return lab("compare", "--input", *clips, *stored, "--out", tmp_path / "out", *flags, status=status)


def summary(tmp_path):
    return json.loads((tmp_path / "out/race.json").read_text())


@pytest.mark.parametrize("spreadsheet", [False, True])
def test_figures_are_at_equal_quality_with_the_worst_clip_beside_the_mean(lab, tmp_path, small, spreadsheet):
    text = HEADER + curve("mine", "a", 0.6, 1 / 8, shift=2) + curve("mine", "b", 1.2, 1 / 2, shift=-1)
    text += curve("x265-medium", "a") + curve("x265-medium", "b")
    if spreadsheet:
        text = text.replace(",", ";").replace(".", ",")
    report(lab, tmp_path, small, text, encoding="utf-16" if spreadsheet else "utf-8")
    mine = summary(tmp_path)["encoders"]["mine"]
    for metric in ("y", "ssim", "xpsnr", "vmaf"):
        assert mine["mean"][f"bd_rate_{metric}"] == pytest.approx(-10)
        assert mine["worst"][f"bd_rate_{metric}"] == {"clip": "b", "value": pytest.approx(20)}
    assert (mine["mean"]["speed"], mine["worst"]["speed"]["value"]) == pytest.approx((4, 2))


def test_texture_is_compared_at_equal_size_and_butteraugli_may_be_negative(lab, tmp_path, small):
    text = "encoder,clip,q,kbps,y,butteraugli,low,texture,texture_low\n"
    for encoder, clip, bits, gain in (
        ("x265-medium", "a", 1, 0),
        ("x265-medium", "b", 1, 0),
        ("mine", "a", 2, 3),
        ("mine", "b", 0.5, -1),
    ):
        for step in range(4):
            kbps = 100 * bits * 2**step
            kept = 5 * math.log2(kbps) + gain
            cells = (encoder, clip, 37 - 5 * step, kbps, 30 + step, step - 9, 20 + step, kept, kept + gain)
            text += ",".join(map(str, cells)) + "\n"
    report(lab, tmp_path, small, text)
    mine = summary(tmp_path)["encoders"]["mine"]
    figures = [
        mine["mean"][f"bd_{name}"] for name in ("rate_butteraugli", "rate_low", "texture", "texture_low")
    ]
    assert figures == pytest.approx([25, 25, 1, 2])
    assert mine["worst"]["bd_texture"] == {"clip": "b", "value": pytest.approx(-1)}
    assert mine["worst"]["bd_rate_low"] == {"clip": "a", "value": pytest.approx(100)}


def test_rate_error_names_the_furthest_point_and_other_uses_are_left_out(lab, tmp_path, small):
    rows = [
        "mine,a,22,104,40,live,100",
        "mine,a,27,49,38,live,50",
        "mine,b,27,45,38,live,50",
        "mine,a,22,7,30,,",
    ]
    text = "encoder,clip,q,kbps,y,use,target_kbps\n" + "\n".join(rows)
    printed = report(lab, tmp_path, small, text, "--use", "live")
    error = summary(tmp_path)["encoders"]["mine"]["rate_error"]
    assert (error["mean"], error["mean_absolute"]) == pytest.approx((-8 / 3, 16 / 3))
    assert error["worst"] == {"clip": "b", "q": 27, "value": pytest.approx(-10)}
    assert error["clips"]["a"]["mean"] == pytest.approx(1)
    assert re.search(r"^mine +unstated +-2.7 +5.3 +-10.0 +b +27$", printed.out, re.MULTILINE)
    assert "left out 1 stored result(s) of another --use" in printed.err


def test_a_mean_that_lacks_a_clip_is_marked(lab, tmp_path, small):
    text = HEADER + curve("x265-medium", "a") + curve("x265-medium", "b") + curve("mine", "a", 0.5)
    assert re.search(r"^mine +unstated +-50.0\* ", report(lab, tmp_path, small, text).out, re.MULTILINE)


def test_stored_results_of_a_whole_clip_do_not_stand_for_an_excerpt(lab, tmp_path, small):
    printed = report(lab, tmp_path, small, HEADER + curve("x265-medium", "a"), "--frames", 3, status=1)
    assert "a: left out 4 stored result(s) that are not of its 3 frames" in printed.err


@pytest.mark.parametrize(
    ("row", "flags", "message"),
    [
        ("mine,a,22,fast,40", [], "stored.csv:6: 'fast' is no value for kbps"),
        ("mine,a,22,5,40", [], "mine has two results for a at q 22"),
        (",a,22,5,40", [], "the encoder cell is empty"),
        ("", ["--peers", "x265-quick"], "'x265-quick' is no peer"),
        ("", ["--structure", "LD"], "takes no --structure"),
        ("", ["--crop", "a=6,0,0"], "outside its 6 frames of 128x64"),
        ("", ["--crop", "c=0,0,0"], "no clip is called c"),
        ("", ["--use", "live", "--crops"], "need a quality setting"),
        ("", ["--use", "live", "--peers", "svt-8"], "svt-8 cannot join --use live"),
        ("", ["--baseline", "no-such-build"], "cannot find the program no-such-build"),
        ("", ["--butteraugli", "no-such-metric"], "cannot find the program no-such-metric"),
    ],
)
def test_a_wrong_race_names_its_cause(lab, tmp_path, small, row, flags, message):
    assert message in report(lab, tmp_path, small, HEADER + curve("mine", "a") + row, *flags, status=1).err


def test_psnr_is_of_the_whole_clips_error_whatever_colours_the_stream_states(tmp_path, small):
    stream = tmp_path / "a.hevc"
    coding = ["-c:v", "libx265", "-crf", 35, "-x265-params", "log-level=none:range=full:colormatrix=bt709"]
    ffmpeg("-s", "128x64", "-i", small, *coding, stream)
    source, decoded = (
        np.frombuffer(data, np.uint8).reshape(6, -1)[:, : 128 * 64].astype(float)
        for data in (small.read_bytes(), ffmpeg("-i", stream, "-f", "rawvideo", "-"))
    )
    figures = measure(FFmpeg(None), stream, "hevc", Clip("a", small, True, 128, 64, Fraction(25), 8, 6))
    assert figures["y"] == pytest.approx(10 * math.log10(255**2 / np.mean((source - decoded) ** 2)), abs=1e-4)
    assert figures["kbps"] == pytest.approx(stream.stat().st_size * 8 * 25 / 6 / 1000)
    with pytest.raises(RunError, match="6 frames, not 5"):
        measure(FFmpeg(None), stream, "hevc", Clip("a", small, True, 128, 64, Fraction(25), 8, 5))


def test_all_peers_run_by_the_method_and_their_results_serve_the_next_race(lab, tmp_path, encoder, small):
    common = ["compare", "--encoder", encoder, "--input", small, "--qp", "27,37", "--min-points", 2]
    lab(*common, "--peers", "x265-ultrafast,x264-veryfast,svt-10", "--out", tmp_path / "first")
    rows = {(row["encoder"], row["qp"]): row for row in results(tmp_path / "first")}
    assert all(float(row[metric]) > 0 for row in rows.values() for metric in ("y", "ssim", "xpsnr", "vmaf"))
    assert all(float(row["low"]) < float(row["y"]) and float(row["butteraugli"]) for row in rows.values())
    commands = {key: shlex.split(row["command"]) for key, row in rows.items()}
    crfs = {key: words[words.index("-crf") + 1] for key, words in commands.items() if "-crf" in words}
    assert [crfs[name, "27"] for name in ("x265-ultrafast", "x264-veryfast", "svt-10")] == ["27", "25", "39"]
    assert crfs["svt-10", "37"] == "60"
    assert len({"=avx2" in row["command"] for row in rows.values()}) == 1
    assert not any("tune" in word for words in commands.values() for word in words[1:] if "/" not in word)

    stored = ["--stored", tmp_path / "first/race.csv", "--peers", "x265-ultrafast,wavetile-medium"]
    printed = lab(*common, *stored, "--out", tmp_path / "out")
    assert {row["encoder"] for row in results(tmp_path / "out")} == {"wavetile-medium"}
    itself = summary(tmp_path)["pairs"][1]
    assert itself["against"] == "wavetile-medium (stored)"
    assert itself["mean"]["bd_rate_xpsnr"] == pytest.approx(0, abs=1e-3)
    assert not itself["interleaved"] and "only a guide" in printed.out
    assert (tmp_path / "out/race.png").read_bytes().startswith(b"\x89PNG")


def test_crops_are_of_streams_of_equal_size_and_names_stay_text(lab, tmp_path, encoder, small):
    odd = tmp_path / "<b>$x$_128x64_25.yuv"
    odd.symlink_to(small)
    flags = ["--peers", "x264-veryfast", "--crops", 24, "--crop", "<b>$x$=2,9,9", "--qp", 30]
    lab("compare", "--encoder", encoder, "--input", odd, *flags, "--out", tmp_path / "out")
    streams = tmp_path / "out/crops/streams"
    (target,) = (path.stat().st_size for path in streams.glob("*.h264"))
    assert min(abs(path.stat().st_size / target - 1) for path in streams.glob("*.hevc")) < 0.05
    page = (tmp_path / "out/crops.html").read_text()
    assert "&lt;b&gt;$x$" in page and "<b>" not in page
    assert "Tuning: default for all" in page
    assert base64.b64decode(re.search('base64,([^"]+)', page)[1]).startswith(b"\x89PNG")


def test_crops_find_the_detail_the_dark_texture_the_slope_and_the_damage():
    noise = np.random.default_rng(1).integers(0, 256, (128, 192))
    tiles = [noise, noise // 12, np.tile(np.arange(192) // 2 + 100, (128, 1)), np.full((128, 192), 128)]
    source = np.hstack(tiles).astype(np.uint8)[..., None].repeat(3, 2)
    damaged = source.copy()
    damaged[:, 576:] += 9
    places = {place.reason: place for place in telling_places({0: source}, {0: damaged}, {0: source})}
    assert [place.x for place in places.values()] == [0, 192, 384, 576]
    assert places["dark texture"].gain == 4


def test_a_metric_that_ffmpeg_lacks_is_named_and_the_others_are_measured(lab, tmp_path, small):
    old = tmp_path / "ffmpeg"
    real = shlex.quote(str(FFmpeg(None).path))
    old.write_text(
        f'#!/bin/sh\ncase "$*" in *-filters) {real} "$@" | grep -v vmaf;; *) exec {real} "$@";; esac\n'
    )
    old.chmod(0o755)
    flags = ["--ffmpeg", old, "--presets", "none", "--peers", "x264-ultrafast", "--qp", 30]
    assert "cannot measure libvmaf" in lab("compare", "--input", small, *flags, "--out", tmp_path / "out").err
    (point,) = csv.DictReader((tmp_path / "out/race.csv").read_text().splitlines())
    assert point["vmaf"] == "" and float(point["xpsnr"]) > 0


def test_a_missing_butteraugli_is_named_and_its_points_run_again_once_it_is_there(
    lab, tmp_path, small, monkeypatch
):
    command = ["compare", "--input", small, "--presets", "none", "--peers", "x264-ultrafast", "--qp", 30]
    command += ["--out", tmp_path / "out"]
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path))
        assert "cannot measure Butteraugli without butteraugli_main; install" in lab(*command).err
    lab(*command, "--no-run")
    (point,) = summary(tmp_path)["points"]
    assert point["butteraugli"] is None and point["y"] > 20
    lab(*command)
    (again,) = summary(tmp_path)["points"]
    assert -30 < again["butteraugli"] < 10 and again["y"] == point["y"]
