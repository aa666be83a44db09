"""What libwavetile carries over from single frames, in the FFmpeg that WAVETILE_FFMPEG names."""

import functools
import os
import re
from pathlib import Path

import judge
import pytest
from side_data import AMBIENT, START, bits, escaped, hdr10_plus, sei
from test_ffmpeg import X265, encode, make

FRAMES = 10
PQ = "-color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc"


@functools.cache
def version():
    banner = judge.run(f"{os.environ['WAVETILE_FFMPEG']} -version").stdout.decode()
    return tuple(map(int, re.search(r"libavcodec +(\d+)\. *(\d+)", banner).groups()))


FFMPEG_6_0, FFMPEG_6_1, FFMPEG_7_1 = (60, 3), (60, 31), (61, 19)  # their versions of libavcodec


def golomb(value):
    return value + 1, 2 * (value + 1).bit_length() - 1


def triplet(frame):
    return bytes([0xFC, 0x41 + frame, 0x61 + frame])


def captions(triplets):
    return sei(4, b"\xb5\0\x31GA94\3" + bytes([0xC0 + len(triplets) // 3, 0xFF]) + triplets + b"\xff")


def rpu(frame):
    """The least RPU of profile 8 that FFmpeg reads, up to its checksum. One coefficient tells the frame."""
    head = [(0x19, 8), (2, 6), (18, 11), (1, 4), (0, 4), (1, 1), (0, 3), golomb(23), (1, 2), (0, 1)]
    depths = [golomb(2), golomb(2), golomb(4), (1, 6), (0, 2)]
    pivots = [golomb(0)] * 3 + [golomb(0), (0, 10), (1023, 10)] * 3 + [golomb(0)] * 2
    line = [golomb(0), golomb(0), (0, 1), golomb(0), (0x555500 + frame, 23), golomb(1), (0x555555, 23)]
    return bits(*head, *depths, *pivots, *line * 3)


def rpu_unit(frame):
    return START + b"\x7c\1" + escaped(rpu(frame) + b"crc!\x80")


def make_source(before=lambda frame: b"", after=lambda frame: b"", colour=PQ):
    """in.mp4, with more NAL units around the slice of each frame."""
    make("plain.hevc", FRAMES, f"-pix_fmt yuv420p10le {colour} {X265}:bframes=0:info=0")
    stream, frame = b"", 0
    for unit in Path("plain.hevc").read_bytes().split(START)[1:]:
        if unit[0] >> 1 >= 32:
            stream += START + unit.rstrip(b"\0")
        else:
            stream += before(frame) + START + unit.rstrip(b"\0") + after(frame)
            frame += 1
    Path("in.hevc").write_bytes(stream)
    judge.run("ffmpeg -i in.hevc -c copy in.mp4")


def transcode(options=""):
    """The warnings, and each frame's sample in display order."""
    said = encode(f"{options} out.mp4", "in.mp4").said
    data = Path("out.mp4").read_bytes()
    packets = judge.probe("out.mp4", "-show_packets")["packets"]
    shown = sorted(packets, key=lambda packet: packet["pts"])
    assert len(shown) == FRAMES
    assert shown != packets
    return said, [data[int(packet["pos"]) :][: int(packet["size"])] for packet in shown]


def test_captions_follow_their_frames():
    make_source(lambda frame: captions(triplet(frame)))
    said, samples = transcode()
    assert "left out" not in said
    assert all(re.search(b"GA94\3.." + triplet(n), sample, re.DOTALL) for n, sample in enumerate(samples))
    assert not any(b"GA94" in sample for sample in transcode("-a53cc 0")[1])


def test_many_captions_take_several_messages():
    make_source(lambda frame: captions(20 * triplet(frame)) * 2)
    counts = re.findall(b"GA94\3(.)", transcode()[1][0], re.DOTALL)
    assert [count[0] & 31 for count in counts] == [31, 9]


def test_unregistered_user_data_needs_its_option():
    make_source(lambda frame: sei(5, b"sixteen byte key%d" % frame))
    assert all(b"sixteen byte key%d" % n in sample for n, sample in enumerate(transcode("-udu_sei 1")[1]))
    assert not any(b"sixteen" in sample for sample in transcode()[1])


def test_hdr10_plus_is_carried_or_named():
    make_source(lambda frame: sei(4, hdr10_plus(frame)))
    said, samples = transcode()
    is_carried = version() >= FFMPEG_6_1
    assert [escaped(hdr10_plus(n)) in sample for n, sample in enumerate(samples)] == FRAMES * [is_carried]
    assert said.count("left out: HDR10+") == (0 if is_carried else 1)
    said, samples = transcode("-hdr10plus 0")
    assert "left out" not in said
    assert escaped(hdr10_plus(0)) not in samples[0]


def test_hdr10_plus_is_left_out_of_sdr():
    make_source(lambda frame: sei(4, hdr10_plus(frame)), colour="-color_trc bt709")
    said, samples = transcode()
    assert said.count("left out: HDR10+") == 1
    assert escaped(hdr10_plus(0)) not in samples[0]


def test_ambient_light_is_carried():
    if version() < FFMPEG_6_0:
        pytest.skip("this FFmpeg does not read the message")
    make_source(lambda frame: sei(148, AMBIENT))
    assert AMBIENT in transcode()[1][0]


def test_dolby_vision_is_named_unless_an_option_decides():
    make_source(after=rpu_unit)
    said, samples = transcode()
    assert said.count("left out: Dolby Vision") == 1
    assert escaped(rpu(0)) not in samples[0]
    assert "left out" not in transcode("-dolbyvision 0")[0]


def test_dolby_vision_is_carried_with_its_record():
    make_source(after=rpu_unit)
    if version() < FFMPEG_7_1:
        assert "7.1 or later" in encode("-dolbyvision 1 out.mp4", "in.mp4", status=1).said
        return
    _, samples = transcode("-dolbyvision 1 -strict unofficial")
    assert all(b"\x7c\1" + escaped(rpu(n)) in sample for n, sample in enumerate(samples))
    record = judge.stream("out.mp4")["side_data_list"][0]
    assert (record["dv_profile"], record["dv_bl_signal_compatibility_id"]) == (8, 1)
    assert "10 bits" in encode("-dolbyvision 1 -profile:v main out.mp4", "in.mp4", status=1).said
