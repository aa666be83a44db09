"""Frame rates, durations and bitrates of sources whose frames have times of their own."""

import itertools
import json
import re
import struct

import pytest
from media import packets, pictures, seconds, streams, times, tone
from program import ffmpeg, read, wavetile, write

H264 = "-c:v libx264 -preset ultrafast -crf 14"
FILM = 24000 / 1001


def stats_of(line, stdin=None):
    wavetile(f"{line} --Stats=stats.json", stdin)
    return json.loads(read("stats.json"))


def stated_rate(path):
    return streams(path)[0]["r_frame_rate"]


def make_uneven(name, condition, length, rate):
    """Noisy frames, of which only those that meet `condition` are kept."""
    filters = f"-vf \"select='{condition}',noise=alls=12:allf=t\" -fps_mode vfr"
    ffmpeg(f"{pictures(length, rate, '128x96')} {filters} {H264} {name}")


def make_with_clock_for_rate(name, rate):
    """Its header says 1000 frames a second."""
    ffmpeg(f"{pictures(3, rate)} {H264} -enc_time_base 1/1000 {name}")
    field, value = b"framerate\0", struct.pack(">d", 1000)
    if name.endswith(".mkv"):
        field, value = (
            b"\x23\xe3\x83\x84",
            struct.pack(">I", 10**6),
        )  # DefaultDuration, in nanoseconds
    before, after = read(name).split(field)
    write(name, before + field + value + after[len(value) :])
    assert streams(name)[0]["avg_frame_rate"] == "1000/1"


def make_film_with_pulldown(name, b_frames=0):
    """96 frames of MPEG-2 that say 29.97, and repeat a field in every other frame."""
    ffmpeg(f"{pictures(4, '24000/1001')} -c:v mpeg2video -bf {b_frames} -g 100 -q:v 2 plain.m2v")
    units = [bytearray(unit) for unit in read("plain.m2v").split(b"\0\0\1")]
    shown = 0
    for unit in units[1:]:
        if unit[0] == 0xB3:
            unit[4] = unit[4] & 0xF0 | 4  # frame_rate_code
        elif unit[0] == 0:
            shown = unit[1] << 2 | unit[2] >> 6  # temporal_reference
        elif unit[0] == 0xB5 and unit[1] >> 4 == 1:
            unit[2] &= ~8  # progressive_sequence
        elif unit[0] == 0xB5 and unit[1] >> 4 == 8:
            unit[4] = unit[4] & 0x7D | (0x82, 0, 2, 0x80)[shown % 4]  # top_field_first, repeat_first_field
    write("dvd.m2v", b"\0\0\1".join(units))
    if name != "dvd.m2v":
        ffmpeg(f"-v fatal -fflags +genpts -i dvd.m2v -c copy {name}")


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("in.mkv", "30/1"),
        ("in.mkv", "30000/1001"),
        ("in.mkv", "25/2"),
        ("in.flv", "25/1"),
    ],
)
def test_a_rate_is_measured_where_the_header_has_only_a_clock(name, rate):
    make_with_clock_for_rate(name, rate)
    stats = stats_of(f"{name} out.hevc")
    assert stated_rate("out.hevc") == rate
    assert float(stats["stream"]["level"]) <= 2
    wavetile(f"{name} out.mp4")
    assert seconds("out.mp4") == pytest.approx(3, abs=0.05)


def test_a_clock_is_seen_through_on_a_pipe():
    make_with_clock_for_rate("in.mkv", 25)
    wavetile("- out.hevc", read("in.mkv"))
    assert stated_rate("out.hevc") == "25/1"


def test_a_high_speed_camera_is_believed():
    ffmpeg(f"{pictures(0.05, 1000)} {H264} in.mp4")
    assert stats_of("in.mp4 out.hevc")["stream"]["frame_rate"] == 1000


@pytest.mark.parametrize("b_frames", [0, 2])
@pytest.mark.parametrize("name", ["dvd.m2v", "dvd.mkv", "dvd.vob", "dvd.ts"])
def test_film_with_pulldown_flags_has_the_rate_of_film(name, b_frames):
    make_film_with_pulldown(name, b_frames)
    stats = stats_of(f"{name} out.hevc")
    assert stated_rate("out.hevc") == "24000/1001"
    assert stats["summary"]["duration_seconds"] == pytest.approx(96 / FILM, abs=0.04)


def test_the_rate_in_a_films_header_does_not_retime_it():
    make_film_with_pulldown("dvd.ts")
    wavetile("dvd.ts out.mp4 -fr 30000/1001")
    assert seconds("out.mp4") == pytest.approx(96 / FILM, abs=0.04)


@pytest.mark.parametrize("rate", ["24/1", "25/1", "30000/1001"])
@pytest.mark.parametrize("name", ["in.m2v", "in.ts"])
def test_mpeg2_without_pulldown_keeps_its_rate(name, rate):
    ffmpeg(f"{pictures(2, rate)} -c:v mpeg2video -bf 2 {name}")
    wavetile(f"{name} out.hevc")
    assert stated_rate("out.hevc") == rate


@pytest.mark.parametrize(
    ("name", "options", "expected", "played"),
    [
        ("in.mp4", "", 2, 2),
        ("in.mkv", "", 2, 2),
        ("in.mkv", "-fs 10", 1.6, 1.6),
        ("in.mkv", "-ts 2", 2, 2),
        ("in.mp4", "-fs 10 -f 40", 1.6, 1.6),
        ("in.mp4", "-f 10", 0, 0.4),
        ("in.mkv", "-fr 50", 0, 1),
        ("in.ts", "", 0, 2),
    ],
)
def test_the_encoder_is_told_how_long_the_video_is(name, options, expected, played):
    ffmpeg(f"{pictures(2)} {tone(3)} {H264} -c:a aac {name}")
    stats = stats_of(f"{name} out.hevc {options}")
    assert stats["stream"]["expected_seconds"] == pytest.approx(expected, abs=0.002)
    assert stats["summary"]["duration_seconds"] == pytest.approx(played)


def test_fields_last_as_long_as_their_frames():
    ffmpeg(f"{pictures(2)} {H264} in.mp4")
    stats = stats_of("in.mp4 out.hevc --Deinterlace=field -fs 25")
    assert stats["stream"]["expected_seconds"] == stats["summary"]["duration_seconds"] == pytest.approx(1.5)


def test_every_report_counts_bits_over_the_real_duration():
    make_uneven("in.mkv", "lt(n,10)+not(mod(n,7))", 2, 25)
    summary = stats_of("in.mkv out.hevc --no-info")["summary"]  # HM's rate leaves out SEI
    kbps = summary["bytes"] * 8 / 2 / 1000
    assert (summary["duration_seconds"], summary["kbps"]) == (
        pytest.approx(2),
        pytest.approx(kbps, rel=0.02),
    )
    assert f", {kbps:.0f} kbps," in wavetile("in.mkv out.hevc --no-info").stdout.decode()
    log = wavetile("-i in.mkv -b out.hevc --EncoderInfo=0").stdout.decode()
    assert f"({kbps:.3f} kbps)" in log
    assert float(re.search(r"\d +a +(\S+)", log)[1]) == pytest.approx(summary["kbps"], abs=1e-3)


def test_two_passes_meet_the_bitrate_of_a_variable_rate():
    make_uneven("in.mkv", "lt(n,50)+not(mod(n,5))", 10, 25)
    wavetile("in.mkv out.mp4 --bitrate 60 --Passes=2")
    bits = sum(8 * int(packet["size"]) for packet in packets("out.mp4", "v"))
    assert bits / 10 == pytest.approx(60_000, rel=0.1)


def test_the_cap_holds_where_frames_come_fast():
    """The checker sees no timestamps, so the level must also allow for an even pace."""
    make_uneven("in.mp4", "gte(t,8)+not(mod(n,6))", 11, 60)
    wavetile("in.mp4 out.mp4 --crf 18 --vbv-maxrate 100 --vbv-bufsize 100 --level-idc 2")
    sizes = [(float(packet["pts_time"]), 8 * int(packet["size"])) for packet in packets("out.mp4", "v")]
    most = max(sum(bits for time, bits in sizes if start <= time < start + 3) for start, _ in sizes)
    assert most <= 3 * 100_000 + 100_000


def test_keyframes_in_seconds_follow_the_timestamps():
    make_uneven("in.mkv", "lt(n,25)+not(mod(n,5))", 4, 25)
    wavetile("in.mkv out.mp4 --KeyframeSeconds=1 --no-scenecut")
    keyframes = [float(packet["pts_time"]) for packet in packets("out.mp4", "v") if "K" in packet["flags"]]
    assert keyframes == pytest.approx([0, 1, 2, 3])
    assert times("out.mp4") == pytest.approx(times("in.mkv"))


@pytest.mark.parametrize("rate", ["24000/1001", "30", "60000/1001"])
def test_a_constant_rate_in_milliseconds_stays_constant(rate):
    ffmpeg(f"{pictures(2, rate)} {H264} in.mkv")
    wavetile("in.mkv out.mp4 --preset ultrafast")
    shown = sorted(packet["pts"] for packet in packets("out.mp4", "v:0"))
    assert len({later - earlier for earlier, later in itertools.pairwise(shown)}) == 1
