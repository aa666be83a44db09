"""The encoder libwavetile, in the FFmpeg that WAVETILE_FFMPEG names."""

import os
import re
from pathlib import Path

import judge
import pytest

X265 = "-c:v libx265 -preset ultrafast -x265-params log-level=error"
VPS_START = b"\x40\x01\x0c"


def make(name, count=40, options="-pix_fmt yuv420p", size="96x64"):
    judge.run(f"ffmpeg -f lavfi -i testsrc2=size={size}:rate=25 {options} -frames:v {count} {name}")


def encode(line, source="in.y4m", status=0):
    program = os.environ["WAVETILE_FFMPEG"]
    return judge.run(f"{program} -y -v warning -i {source} -c:v libwavetile {line}", status)


def size(line):
    encode(f"{line} out.265")
    return Path("out.265").stat().st_size


def test_mp4_keeps_its_times_and_its_sound():
    make("in.mp4", 60, f"-f lavfi -i sine=duration=2.4 {X265}")
    assert "libwavetile" not in encode("-c:a copy out.mp4", "in.mp4").said
    assert judge.times("out.mp4") == judge.times("in.mp4") == pytest.approx([n / 25 for n in range(60)])
    assert judge.stream("out.mp4")["duration"] == judge.stream("in.mp4")["duration"]
    assert judge.psnr("out.mp4", "in.mp4") > 30
    sound = [judge.run(f"ffmpeg -i {name} -vn -c copy -f md5 -").stdout for name in ("in.mp4", "out.mp4")]
    assert sound[0] == sound[1]


def test_a_variable_rate_keeps_its_times():
    make("in.mkv", 30, f"-vf setpts=N+floor(N*N/40) -fps_mode vfr {X265}")
    encode("-fps_mode passthrough out.mkv", "in.mkv")
    assert judge.times("out.mkv") == judge.times("in.mkv")


def test_keyframes_in_seconds_follow_the_timestamps():
    make("in.mkv", 20, f"-vf setpts=5*N -fps_mode vfr {X265}")
    encode(
        "-fps_mode passthrough -wavetile-params KeyframeSeconds=1:SceneCut=0 out.mkv",
        "in.mkv",
    )
    assert judge.keyframes("out.mkv") == [0, 5, 10, 15]


def test_a_region_of_interest_gets_more_bits():
    make("in.y4m", 5)
    assert size("-vf addroi=0:0:iw/2:ih:-1/5") > 1.2 * size("")


@pytest.mark.parametrize("count", [1, 2])
def test_a_clip_shorter_than_the_reordering(count):
    make("in.y4m", count)
    encode("out.mp4")
    assert judge.times("out.mp4") == [0, 0.04][:count]


@pytest.mark.parametrize("format", ["yuv420p", "yuv420p10le"])
def test_lossless_gives_back_every_sample(format):
    make("in.y4m", 3, f"-pix_fmt {format} -strict -1", "66x50")
    encode("-wavetile-params CostMode=lossless out.265")
    assert judge.samples("out.265") == judge.samples("in.y4m")


def test_quality_options_act():
    make("in.y4m", 10)
    assert size("-crf 20") > size("-crf 20.8") > size("") > size("-crf 40")
    assert size("-qp 20") == size("-q:v 20") > size("-qp 30")
    assert size("-preset ultrafast") == size("-wavetile-params Preset=ultrafast") != size("")


def test_crf_overrides_a_bitrate():
    make("in.y4m", 10)
    assert size("-crf 20 -b:v 10k") == size("-wavetile-params Crf=20 -b:v 10k") == size("-crf 20")


@pytest.mark.parametrize(
    ("option", "key"),
    [
        ("-bf 0", "BFrames=0"),
        ("-bf 3", "BFrames=3"),
        ("-refs 1", "References=1"),
        ("-qmin 40", "MinQP=40"),
        ("-qmax 20", "MaxQP=20"),
    ],
)
def test_limits_reach_their_keys(option, key):
    make("in.y4m", 20)
    assert size(option) == size(f"-wavetile-params {key}") != size("")


def test_keyint_min_keeps_a_cut_from_being_a_keyframe():
    make("in.y4m", 30, "-vf negate=enable=floor(n/12),vflip=enable=floor(n/12) -pix_fmt yuv420p")
    encode("out.mp4")
    assert judge.keyframes("out.mp4") == [0, 12]
    encode("-keyint_min 20 out.mp4")
    assert judge.keyframes("out.mp4") == [0]


def test_range_extensions_are_named_unless_asked_for():
    make("in.y4m", 2, "-pix_fmt yuv422p10le -strict -1")
    assert "-pix_fmt yuv420p10le" in encode("out.265").said
    for line, profile in [("-profile:v main-RExt", "Rext"), ("-pix_fmt yuv420p10le", "Main 10")]:
        assert "range-extension" not in encode(f"{line} out.265").said
        assert judge.stream("out.265")["profile"] == profile


def test_the_manual_lists_the_pixel_formats():
    usage = judge.run(f"{os.environ['WAVETILE_FFMPEG']} -h encoder=libwavetile").stdout.decode()
    manual = (Path(__file__).parents[2] / "docs/plugins.md").read_text()
    listed = re.findall(r"`((?:yuv|gbr|gray)\w*)`", manual.partition("### Pixel formats")[2])
    assert set(listed) == set(re.search("pixel formats: (.*)", usage)[1].split())


def test_packets_tell_their_type_and_quantiser():
    make("in.y4m", 2)
    encode("-g 1 -qmin 33 -qmax 33 -vstats_file log.txt out.265")
    assert re.findall(r"q= *(\S+) .*type= (\w)", Path("log.txt").read_text()) == 2 * [("33.0", "I")]


def test_bitrate_and_cap():
    make("in.y4m", 250)
    assert size("-preset ultrafast -b:v 100k") * 8 / 10 == pytest.approx(100_000, rel=0.15)
    assert size("-preset ultrafast -crf 5 -maxrate 50k -bufsize 25k") * 8 <= 10 * 50_000 + 25_000


def test_keyframes_by_period_and_by_force():
    make("in.y4m")
    encode("-g 16 out.mp4")
    assert judge.keyframes("out.mp4") == [0, 16, 32]
    encode("-force_key_frames 0.2,1 out.mp4")
    assert judge.keyframes("out.mp4") == [0, 5, 25]


def test_forced_keyframes_are_idr_pictures():
    make("in.y4m")
    encode("-force_key_frames 0.2,1 out.265")
    assert len(re.findall(rb"\0\0\x01[\x26\x28]\x01", Path("out.265").read_bytes())) == 3


@pytest.mark.parametrize(
    ("line", "copies"),
    [
        ("-tag:v hvc1 out.mp4", 1),
        ("-wavetile-params AccessUnitDelimiter=1 out.mp4", 1),
        ("-wavetile-params ReWriteParamSetsFlag=1 out.mp4", 4),
        ("out.265", 3),
    ],
)
def test_parameter_sets_stand_in_the_header_or_at_each_keyframe(line, copies):
    make("in.y4m")
    encode(f"-g 16 {line}")
    name = line.split()[-1]
    assert Path(name).read_bytes().count(VPS_START) == copies
    assert len(judge.frames(name)) == 40


def test_profile_level_and_closed_gops():
    make("in.y4m", 20)
    encode("-profile:v main10 -level 4.1 -g 16 -forced-idr 1 out.265")
    assert (judge.stream("out.265")["profile"], judge.stream("out.265")["level"]) == (
        "Main 10",
        123,
    )
    assert len(re.findall(rb"\0\0\x01[\x26\x28]\x01", Path("out.265").read_bytes())) == 2  # IDR units


def test_zerolatency_does_not_reorder():
    make("in.y4m", 10)
    encode("-tune zerolatency out.mp4")
    assert all(
        packet["pts"] == packet["dts"] for packet in judge.probe("out.mp4", "-show_packets")["packets"]
    )


def test_colour_hdr_and_aspect_are_carried_over():
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    colour = "-color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc -color_range pc"
    make(
        "in.mp4",
        3,
        f"-vf setsar=4/3 -pix_fmt yuv420p10le {colour} {X265}:master-display={display}:max-cll=900,400",
    )
    for name in ("out.265", "out.mp4"):
        encode(name, "in.mp4")
        judge.expect_hdr10(name)
        assert (
            judge.stream(name)["sample_aspect_ratio"],
            judge.stream(name)["color_range"],
        ) == ("4:3", "pc")


def test_options_override_a_cfg_file_and_the_frames_decide_the_size():
    make("in.y4m", 3)
    Path("my.cfg").write_text(
        "SourceWidth : 1920\nSourceHeight : 1080\nIntraPeriod : -1\nDecodingRefreshType : 2\n"
    )
    encode("-g 1 -wavetile-params ConfigFile=my.cfg out.265")
    assert (judge.stream("out.265")["width"], judge.keyframes("out.265")) == (
        96,
        [0, 1, 2],
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("-preset quick", "Preset=quick"),
        ("-wavetile-params Tile=2x2", "Tiles"),
        ("-wavetile-params sourcewidth=640", "cannot set sourcewidth"),
        ("-s 65x48", "even"),
    ],
)
def test_refusals_name_the_cause(line, cause):
    make("in.y4m", 1)
    assert cause in encode(f"{line} out.265", status=1).said


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("-wavetile-params InitialQP=20", "InitialQP"),
        ("-b:v 1M -bufsize 2M", "-bufsize"),
        ("-crf 30 -b:v 1M", "-b:v"),
        ("-qcomp 0.7", "-qcomp"),
        ("-b:v 1M -minrate 1M", "-minrate"),
        ("-maxrate 1M -bufsize 1M -rc_init_occupancy 500k", "-rc_init_occupancy"),
        ("-flags +ildct", "-flags +ildct"),
    ],
)
def test_an_option_with_no_effect_is_named_once(line, name):
    make("in.y4m", 2)
    assert encode(f"{line} out.265").said.count(f"{name} has no effect") == 1
