"""Transport streams, HLS, DASH and ladders."""

import itertools
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from media import beeps, clapper, flashes, pictures, streams, tone
from program import assert_legal, ffmpeg, posix_only, probe, read, refusal, shape, wavetile, write

LADDER = "--Ladder=48:100,96:300,64:150 --SegmentSeconds=1"


def variants(path):
    lines = Path(path).read_text().splitlines()
    return [
        (dict(re.findall(r'([A-Z-]+)=("[^"]*"|[^,]*)', line.split(":", 1)[1])), after)
        for line, after in itertools.pairwise(lines)
        if line.startswith("#EXT-X-STREAM-INF")
    ]


def segments(playlist):
    """The header, and each segment's seconds and bytes."""
    text = Path(playlist).read_text()
    pieces = []
    for seconds, size, offset, name in re.findall(
        r"EXTINF:(.*),\n(?:#EXT-X-BYTERANGE:(\d+)@(\d+)\n)?(.*)", text
    ):
        pieces.append((float(seconds), read(name)[int(offset or 0) :][: int(size) if size else None]))
    return read(re.search(r'MAP:URI="(.*)"', text)[1]), pieces


def picture_types(path):
    return [frame["pict_type"] for frame in probe(path, "-show_entries frame=pict_type")["frames"]]


def make_source(rate=25):
    cut = "-vf \"negate=enable='gte(t,1.5)',vflip=enable='gte(t,1.5)'\""
    ffmpeg(f"{pictures(3, rate, '128x96')} {tone(3)} {cut} -metadata:s:a language=ger in.mkv")


@pytest.mark.parametrize("rate", [25, 30000 / 1001])
def test_each_segment_decodes_alone_and_the_playlist_is_true(rate):
    make_source(rate)
    wavetile(f"in.mkv out.m3u8 {LADDER} --preset medium")
    _, sound = segments("out_audio1.m3u8")
    assert b'LANGUAGE="de"' in read("out.m3u8")
    assert [each["RESOLUTION"] for each, _ in variants("out.m3u8")] == ["128x96", "86x64", "64x48"]
    for attributes, playlist in variants("out.m3u8"):
        header, pieces = segments(playlist)
        assert [seconds for seconds, _ in pieces] == pytest.approx([1, 1, 1], abs=0.01)
        for _, data in pieces:
            write("alone.mp4", header + data)
            stream = ffmpeg("-i alone.mp4 -c copy -bsf:v hevc_mp4toannexb -f hevc -")
            assert re.search(rb"\0\0\x01([\0-\x3f])", stream, re.DOTALL)[1][0] >> 1 in (19, 20)
            assert_legal(stream, "", "")
            assert shape("alone.mp4")[2] == round(rate)
        peak = sum(
            max(8 * len(data) / seconds for seconds, data in track if seconds > 0.5)
            for track in (pieces, sound)
        )
        assert peak <= int(attributes["BANDWIDTH"]) <= 1.05 * peak
        assert attributes["CODECS"] == f'"hvc1.1.6.L{streams("alone.mp4")[0]["level"]}.90,mp4a.40.2"'


def test_rungs_have_the_same_picture_types_at_any_number_of_threads():
    make_source()
    Path("again").mkdir()
    wavetile(f"in.mkv out.m3u8 {LADDER} --preset medium --Threads=1 --Passes=2")
    wavetile(f"in.mkv again/out.m3u8 {LADDER} --preset medium --Threads=4 --Passes=2")
    assert all(path.read_bytes() == read(path.name) for path in Path("again").iterdir())
    top, *others = (picture_types(playlist) for _, playlist in variants("out.m3u8"))
    assert others == [top, top] and top.count("I") == 4 and "B" in top
    for (_, playlist), wanted in zip(variants("out.m3u8"), [300, 150, 100], strict=True):
        assert sum(len(data) for _, data in segments(playlist)[1]) * 8 / 3000 == pytest.approx(
            wanted, rel=0.25
        )


def test_each_range_of_the_keyframe_playlist_ends_with_its_picture():
    ffmpeg(f"{pictures(5)} in.y4m")
    wavetile("in.y4m out.m3u8 --SegmentSeconds=4")
    assert [seconds for seconds, _ in segments("out_48p.m3u8")[1]] == [4, 1]
    _, keyframes = segments("out_48p_iframes.m3u8")
    assert [seconds for seconds, _ in keyframes] == [2, 2, 1]
    for _, data in keyframes:
        assert data[4:8] == b"moof"
        at = int.from_bytes(data[:4], "big") + 8
        while data[at + 4] >> 1 >= 32:
            at += 4 + int.from_bytes(data[at : at + 4], "big")
        assert at + 4 + int.from_bytes(data[at : at + 4], "big") == len(data)


@pytest.mark.parametrize("output", ["out.ts", "out.m3u8", "out.mpd"])
def test_sound_stays_in_step(output):
    ffmpeg(f"{clapper(2, 1.2)} -c:a pcm_s16le in.mkv")
    wavetile(f"in.mkv {output} --preset medium" + ("" if output == "out.ts" else " --SegmentSeconds=1"))
    path = Path(output).resolve()  # FFmpeg 5.1 opens no manifest by a bare name
    assert beeps(path) == pytest.approx(flashes(path), abs=0.01)


@posix_only
def test_a_manifest_lists_every_segment_under_any_name():
    make_source()
    name = 'a "b" <&> $日本.mpd'
    wavetile(f"in.mkv '{name}' {LADDER}")
    tracks = ElementTree.parse(name).findall(".//{*}Representation")
    assert [track.get("height") for track in tracks] == ["96", "64", "48", None]
    for track in tracks:
        template = track.find("{*}SegmentTemplate")
        runs = [(int(run.get("d")), int(run.get("r")) + 1) for run in template.findall(".//{*}S")]
        assert sum(d * count for d, count in runs) / int(template.get("timescale")) == pytest.approx(
            3, abs=0.06
        )
        numbers = range(1, sum(count for _, count in runs) + 1)
        files = [template.get("media").replace("$Number%05d$", f"{number:05}") for number in numbers]
        assert files == sorted(path.name for path in Path().glob(f"{track.get('id')}_*.m4s"))


def clock_references(data):
    """The place and the seconds of each."""
    for at in range(0, len(data), 188):
        if data[at + 3] & 0x20 and data[at + 4] and data[at + 5] & 0x10:
            yield at, (int.from_bytes(data[at + 6 : at + 11], "big") >> 7) / 90000


def test_a_constant_bitrate_gives_a_constant_mux_rate_that_is_never_late():
    ffmpeg(f"{pictures(3, 25, '128x96')} {tone(3)} -vf noise=alls=40:allf=t -c:a ac3 in.mkv")
    said = wavetile("in.mkv out.ts --bitrate 600 --vbv-maxrate 600 --vbv-bufsize 600 --hrd").said
    rate = int(re.search(r"constant rate of (\d+) kbit/s", said)[1]) * 1000
    (first, start), *later = clock_references(read("out.ts"))
    assert [start + (at - first) * 8 / rate for at, _ in later] == pytest.approx(
        [time for _, time in later], abs=1e-4
    )
    for packet in probe("out.ts", "-select_streams v -show_packets")["packets"]:
        assert start + (int(packet["pos"]) + int(packet["size"]) - first) * 8 / rate < float(
            packet["dts_time"]
        )
    assert [stream["codec_name"] for stream in streams("out.ts")] == ["hevc", "ac3"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("out.m3u8 --Ladder=720", "expected HEIGHT:KBIT/S"),
        ("out.m3u8 --Ladder=47:100", "must be even"),
        ("out.m3u8 --Ladder=48:0", "in the rung 48:0"),
        ("out.m3u8 --Ladder=48:100,32:200", "needs a lower bitrate"),
        ("out.m3u8 --Ladder=48:100 --crf 20", "Ladder and Crf"),
        ("out.m3u8 --Ladder=48:100 --Scale=32x0", "Ladder and Scale"),
        ("out.mp4 --Ladder=48:100", ".m3u8 or .mpd"),
        ("out.mpd --SegmentSeconds=0", "SegmentSeconds=0"),
        ("out.mpd --SegmentSeconds=5 --KeyframeSeconds=2", "no multiple"),
        ("out.m3u8 --intra-refresh", "no keyframes"),
        ("- --OutputFormat=hls", "need a folder"),
    ],
)
def test_bad_jobs_are_refused_before_any_file_is_written(line, cause):
    ffmpeg(f"{pictures(0.04)} in.y4m")
    assert cause in refusal(f"in.y4m {line}")
