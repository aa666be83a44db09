"""Whole pipelines with wavetileenc, which GST_PLUGIN_PATH must lead to."""

from pathlib import Path

import judge
import pytest

SMALL = "video/x-raw,width=66,height=50"  # its rows are padded


def launch(pipeline, status=0):
    return judge.run(f"gst-launch-1.0 -q {pipeline}", status)


def test_defaults_give_an_mp4_with_every_frame_on_time():
    launch("videotestsrc num-buffers=60 ! wavetileenc ! h265parse ! mp4mux ! filesink location=out.mp4")
    assert judge.times("out.mp4") == pytest.approx([n / 30 for n in range(60)], abs=5e-4)
    video = judge.stream("out.mp4")
    assert (video["profile"], video["width"], float(video["duration"])) == ("Main", 320, 2)


@pytest.mark.parametrize(("muxer", "name"), [("matroskamux", "out.mkv"), ("mpegtsmux", "out.ts")])
def test_a_live_source_keeps_its_pace_in_other_containers(muxer, name):
    source = f"videotestsrc num-buffers=20 is-live=true ! {SMALL}"
    launch(f"{source} ! wavetileenc zero-latency=true ! h265parse ! {muxer} ! filesink location={name}")
    times = judge.times(name)
    assert [time - times[0] for time in times] == pytest.approx([n / 30 for n in range(20)], abs=2e-3)


@pytest.mark.parametrize(
    ("format", "planar", "sample_bytes"),
    [("I420", "I420", 1), ("YV12", "I420", 1), ("I420_10LE", "I420_10LE", 2)],
)
def test_lossless_gives_back_every_sample(format, planar, sample_bytes):
    source = f"videotestsrc num-buffers=3 ! {SMALL}"
    launch(f"{source},format={format} ! wavetileenc cost-mode=lossless ! filesink location=out.265")
    launch(f"{source},format={planar} ! filesink location=in.yuv")
    row_bytes = 3 * (50 * [66 * sample_bytes] + 50 * [33 * sample_bytes])
    with Path("in.yuv").open("rb") as padded:
        assert judge.samples("out.265") == b"".join(padded.read(n + -n % 4)[:n] for n in row_bytes)


def test_colour_hdr_and_aspect_come_from_the_caps():
    caps = (
        f"{SMALL},format=I420_10LE,colorimetry=bt2100-pq,pixel-aspect-ratio=4/3,"
        "mastering-display-info=(string)34000:16000:13250:34500:7500:3000:15635:16450:10000000:50,"
        "content-light-level=(string)900:400"
    )
    launch(f"videotestsrc num-buffers=2 ! {caps} ! wavetileenc ! filesink location=out.265")
    judge.expect_hdr10("out.265")
    assert judge.stream("out.265")["sample_aspect_ratio"] == "4:3"


@pytest.mark.parametrize(
    ("format", "encoder", "profile"),
    [
        ("Y444", "wavetileenc ! video/x-h265,profile=main", "Main"),
        ("Y444", "wavetileenc ! h265parse ! video/x-h265,profile=main", "Main"),
        ("Y444", "wavetileenc profile=main", "Main"),
        ("I422_10LE", "wavetileenc ! video/x-h265,profile={main-12,main-10}", "Main 10"),
        ("Y444", "wavetileenc", "Rext"),
    ],
)
def test_videoconvert_gives_what_the_profile_holds(format, encoder, profile):
    source = f"videotestsrc num-buffers=2 ! {SMALL},format={format}"
    launch(f"{source} ! videoconvert ! {encoder} ! filesink location=out.265")
    assert judge.stream("out.265")["profile"] == profile


def test_two_passes_meet_the_size():
    source = f"videotestsrc num-buffers=90 pattern=zone-plate kx2=20 ky2=20 kt=3 ! {SMALL}"
    line = f"{source} ! wavetileenc bitrate=60 pass-file=first.txt"
    assert "first.txt" in launch(f"{line} pass=2 ! fakesink", status=1).said
    launch(f"{line} pass=1 ! fakesink")
    launch(f"{line} pass=2 ! filesink location=out.265")
    assert Path("out.265").stat().st_size * 8 / 3 == pytest.approx(60_000, rel=0.03)


def test_a_bad_setting_fails_the_pipeline_by_name():
    assert "Tiles" in launch(f"videotestsrc ! {SMALL} ! wavetileenc tiles=9x9 ! fakesink", status=1).said
