"""What belongs to a picture or to its container: Dolby Vision, HDR10+, captions, ambient light and crops."""

import re
import struct

import pytest
from media import pictures, streams
from program import ffmpeg, probe, read, shape, wavetile, write
from side_data import AMBIENT, START, bits, escaped, hdr10_plus, sei

FRAMES = 20
HLG = "-color_primaries bt2020 -color_trc arib-std-b67 -colorspace bt2020nc"


def captions(frame):
    return b"\xb5\0\x31GA94\3\xc2\xff\xfc" + bytes([0x41 + frame, 0x61 + frame]) + b"\xfa\0\0\xff"


def rpu(frame):
    """Nothing here reads more of it than its first byte."""
    return START + b"\x7c\1" + escaped(b"\x19\0\0\0\1" + bytes([frame + 1, 0x80]))


def add_box(path, kind, payload):
    """To the video's sample entry, in a file that ends with its index."""
    data, box = bytearray(read(path)), struct.pack(">I", 8 + len(payload)) + kind + payload
    at = data.rindex(b"moov")
    for parent in [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"hvc1"]:
        at = data.index(parent, at)
        struct.pack_into(">I", data, at - 4, int.from_bytes(data[at - 4 : at], "big") + len(box))
    write(path, data[: at + 82] + box + data[at + 82 :])


def make_source(profile=8):
    x265 = "-c:v libx265 -preset ultrafast -x265-params log-level=none:bframes=0:info=0"
    ffmpeg(f"{pictures(FRAMES / 25)} -pix_fmt yuv420p10le {HLG} {x265} plain.hevc")
    stream, frame = b"", 0
    for unit in read("plain.hevc").split(START)[1:]:
        if unit[0] >> 1 >= 32:
            stream += START + unit.rstrip(b"\0")
            continue
        stream += sei(148, AMBIENT) + sei(4, hdr10_plus(frame)) + sei(4, captions(frame))
        stream += START + unit.rstrip(b"\0") + rpu(frame)
        frame += 1
    write("in.hevc", stream)
    ffmpeg("-i in.hevc -c copy -tag:v hvc1 in.mp4")
    add_box("in.mp4", b"dvvC", bits((1, 8), (0, 8), (profile, 7), (1, 6), (5, 3), (4, 4)).ljust(24, b"\0"))


def access_units(path):
    """In display order."""
    found = probe(path, "-select_streams v -show_entries packet=pts")["packets"]
    stream = ffmpeg(
        f"-i {path} -map 0:v:0 -c copy -bsf:v hevc_mp4toannexb,hevc_metadata=aud=insert -f hevc -"
    )
    units = stream.split(b"\0" + START + b"\x46")[1:]
    return [unit for _, unit in sorted(zip((packet["pts"] for packet in found), units, strict=True))]


@pytest.mark.parametrize("output", ["out.mp4", "out.mov", "out.mkv", "out.ts", "out.m3u8"])
def test_messages_follow_their_pictures_through_reordering(output):
    make_source()
    assert "left out" not in wavetile(f"in.mp4 {output} --preset medium").said
    assert streams(output)[0]["has_b_frames"] > 0
    units = access_units(output)
    assert len(units) == FRAMES and sei(148, AMBIENT) in units[0]
    for frame, unit in enumerate(units):
        assert sei(4, hdr10_plus(frame)) in unit and sei(4, captions(frame)) in unit
        assert unit.endswith(rpu(frame))


@pytest.mark.parametrize("output", ["out.mp4", "out.mov", "out.mkv"])
def test_the_container_announces_dolby_vision(output):
    make_source()
    wavetile(f"in.mp4 {output}")
    (record,) = (data for data in streams(output)[0]["side_data_list"] if "dv_profile" in data)
    assert (record["dv_profile"], record["dv_bl_signal_compatibility_id"], record["dv_level"]) == (8, 4, 1)
    assert output == "out.mkv" or b"amve" + AMBIENT in read(output)


def test_ambient_light_is_found_in_the_header_alone():
    make_source()
    ffmpeg("-i plain.hevc -c copy -tag:v hvc1 plain.mp4")
    data, unit = read("plain.mp4"), sei(148, AMBIENT)[3:]
    at = data.rindex(b"hvcC")
    record = bytearray(data[at + 4 : at - 4 + int.from_bytes(data[at - 4 : at], "big")])
    record[22] += 1
    write("plain.mp4", data[:at] + b"free" + data[at + 4 :])
    add_box("plain.mp4", b"hvcC", record + struct.pack(">BHH", 39, 1, len(unit)) + unit)
    wavetile("plain.mp4 out.hevc")
    assert unit in read("out.hevc")


def test_a_playlist_announces_dolby_vision_and_captions():
    make_source()
    wavetile("in.mp4 out.m3u8")
    for attribute in [b'SUPPLEMENTAL-CODECS="dvh1.08.01/db4h"', b"VIDEO-RANGE=HLG", b'INSTREAM-ID="CC1"']:
        assert attribute in read("out.m3u8")


def test_the_rpu_stays_last_beside_filler():
    make_source()
    wavetile("in.mp4 out.ts --bitrate 900 --vbv-maxrate 900 --vbv-bufsize 100 --hrd")
    units = access_units("out.ts")
    assert START + b"\x4c\1" in units[-1] and units[-1].endswith(rpu(FRAMES - 1))


@pytest.mark.parametrize(
    ("flags", "reason", "keeps_hdr10_plus"),
    [
        ("--Scale=32x24", "scaling", True),
        ("--Crop=32:32:0:0", "the crop", False),
        ("--vf hflip", "Filters", False),
        ("--ToneMap", "ToneMap", False),
        ("--InternalBitDepth=8", "it needs 4:2:0 at 10 bits", True),
        ("--DolbyVision=0", "DolbyVision=0", True),
    ],
)
def test_what_would_be_wrong_is_dropped_by_name(flags, reason, keeps_hdr10_plus):
    make_source()
    said = wavetile(f"in.mp4 out.mp4 {flags}").said
    assert f"left out: Dolby Vision metadata, since {reason}" in said
    assert b"dvvC" not in read("out.mp4") and rpu(3)[3:] not in read("out.mp4")
    assert (hdr10_plus(3)[8:] in read("out.mp4"), "HDR10+" not in said) == (keeps_hdr10_plus,) * 2
    assert captions(3) in access_units("out.mp4")[3]


@pytest.mark.parametrize(("profile", "said"), [(5, "colours are wrong"), (7, "its profile is 7")])
def test_other_profiles_are_named(profile, said):
    make_source(profile)
    assert said in wavetile("in.mp4 out.mp4").said


@pytest.mark.parametrize("flags", ["-ts 3 -f 19", "--vf fps=15", "--Deinterlace=field"])
def test_captions_are_neither_lost_nor_repeated_with_their_frames(flags):
    make_source()
    wavetile(f"in.mp4 out.mp4 {flags}")
    letters = re.findall(rb"\xfc([A-Z])[a-z]\xfa", b"".join(access_units("out.mp4")))
    assert b"".join(letters).startswith(b"ABCDEFGHIJKLMNOPQRS")


def test_boxes_that_cannot_be_kept_are_named():
    make_source()
    add_box("in.mp4", b"lhvC", bytes(8))
    add_box("in.mp4", b"vexu", b"\0\0\0\x08free")  # FFmpeg 7.1 refuses one that does not consist of boxes
    said = wavetile("in.mp4 out.mp4").said
    assert "left out: the second view" in said and "left out: the vexu box" in said


def test_a_stereo_layout_is_kept_or_named():
    ffmpeg(f"{pictures(0.4)} -metadata:s:v stereo_mode=left_right in.mkv")
    assert "stereo" not in wavetile("in.mkv out.mp4").said and b"st3d" in read("out.mp4")
    for line in ["out.ts", "out.mp4 --Crop=32:48:0:0"]:
        assert "left out: the stereo layout" in wavetile(f"in.mkv {line}").said


def test_a_clean_aperture_is_obeyed():
    wavetile("- in.mov --Quiet", ffmpeg(f"{pictures(0.08)} -f yuv4mpegpipe -"))
    ffmpeg("-i in.mov -c copy plain.mov")
    add_box("plain.mov", b"clap", struct.pack(">8i", 48, 1, 32, 1, 4, 1, -8, 1))
    wavetile("plain.mov out.hevc --lossless")
    assert ffmpeg("-i out.hevc -f rawvideo -") == ffmpeg("-i in.mov -vf crop=48:32:12:0 -f rawvideo -")


@pytest.mark.parametrize("source", ["in.mkv", "-"])
def test_matroskas_crop_is_obeyed_and_keeps_the_shape(source):
    ffmpeg(f"{pictures(0.08)} -vf setsar=2 -color_range tv -colorspace bt709 -write_crc32 0 in.mkv")
    data = read("in.mkv")
    # A crop of 8 at the top and the bottom takes the place of Colour, and the shape stays 8:3.
    at = data.index(b"\x55\xb0")
    room = data[at + 2] - 0x80 + 3
    crop = b"\x54\xaa\x81\x08\x54\xbb" + bytes([0x80 + room - 7]) + (8).to_bytes(room - 7, "big")
    write("in.mkv", data[:at] + crop + data[at + room :])
    wavetile(f"{source} out.mp4", read("in.mkv"))
    assert shape("out.mp4") == (64, 32, 2)
    assert streams("out.mp4")[0]["display_aspect_ratio"] == "8:3"


def test_the_stream_names_its_encoder_and_coding_settings():
    ffmpeg(f"{pictures(0.08)} in.y4m")
    wavetile("in.y4m a.hevc --crf 22 --no-sao --Threads=1")
    assert re.search(
        rb"wavetile [0-9.]+ - options: Preset=ultrafast Crf=22 Lookahead=4 SAO=0\0", read("a.hevc")
    )
    others = "--Threads=3 --Schedule=row --Simd=none --SadKernel=block --SSIM --Stats=s.json"
    wavetile(f"- b.hevc --crf 22 --no-sao {others}", read("in.y4m"))
    assert read("b.hevc") == read("a.hevc")
    write("empty.cfg", b"")
    for flags in ["--no-info", "-c empty.cfg"]:
        wavetile(f"in.y4m c.hevc {flags}")
        assert b"wavetile" not in read("c.hevc")
