"""INPUT OUTPUT, and x265's flags."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from program import WAVETILE, decode, noise, read, refusal, wavetile, write, y4m

FRAMES = noise(count=6)
CLOSING_LINE = (
    r"encoded 6 frames of 16x16 in [\d.]+ s \([\d.]+ fps\): "
    r"[\d.]+ kB of video, \d+ kbps, PSNR [\d.]+ dB"
)


@pytest.fixture(autouse=True)
def clip(in_empty_folder):
    write("in.y4m", y4m(FRAMES))


@pytest.mark.parametrize(
    "line",
    [
        "in.y4m out.hevc",
        "in.y4m -o out.hevc",
        "-i in.y4m -o out.hevc",
        "-b out.hevc in.y4m",
        "--input in.y4m --output=out.hevc",
        "--StrongIntraSmoothing in.y4m --Wavefront out.hevc",
        "- out.hevc",
        "-- in.y4m out.hevc",
    ],
)
def test_short_forms_give_the_same_stream_and_one_line(line):
    assert b"SUMMARY" in wavetile("-i in.y4m -b wanted.hevc --crf 30").stdout
    result = wavetile(line, read("in.y4m"))
    assert read("out.hevc") == read("wanted.hevc")
    assert re.fullmatch(CLOSING_LINE + "\n", result.stdout.decode() + result.said)
    assert len(list(Path().iterdir())) == 3


@pytest.mark.parametrize("line", ["in.y4m out.hevc", "-i in.y4m -b out.hevc", "-c job.cfg -i in.y4m"])
def test_dash_o_is_the_reconstruction_beside_an_output(line):
    write("job.cfg", b"BitstreamFile : out.hevc\nIntraPeriod : 1\n")
    wavetile(f"{line} -o rec.bin")
    assert read("rec.bin") == decode("out.hevc")


@pytest.mark.parametrize(
    ("flags", "keys"),
    [
        ("--bitrate 250.5", {"RateControl": "1", "TargetBitrate": "250500"}),
        (
            "--crf 22 --vbv-maxrate 400 --vbv-bufsize=800",
            {"Crf": "22", "MaxBitrate": "400000", "BufferSize": "800000"},
        ),
        (
            "--zones 0,1,q=20/2,9,b=0.5 --tune zerolatency --temporal-layers 2",
            {"Zones": "0,1,q=20/2,9,b=0.5", "TemporalLayers": "2"},
        ),
        (
            "--keyint -1 --no-open-gop -p fast",
            {"IntraPeriod": "-1", "DecodingRefreshType": "2", "Preset": "fast"},
        ),
        (
            "--level-idc 41 --sar 4:3 --range full",
            {"Level": "4.1", "SampleAspect": "4:3", "VideoFullRange": "1"},
        ),
        (
            "--colorprim bt2020 --transfer arib-std-b67 --colormatrix bt2020nc",
            {
                "ColourPrimaries": "9",
                "TransferCharacteristics": "18",
                "MatrixCoefficients": "9",
            },
        ),
        (
            "--master-display G(1,2)B(3,4)R(5,6)WP(7,8)L(10000000,9) --max-cll 1000,400",
            {
                "SEIMasteringDisplayPrimaries": "1 2 3 4 5 6",
                "SEIMasteringDisplayMinLuminance": "9",
                "SEICLLMaxPicAvgLightLevel": "400",
            },
        ),
    ],
)
def test_flags_have_x265s_units(flags, keys):
    wavetile(f"in.y4m out.hevc {flags} --Stats=stats.json")
    settings = json.loads(read("stats.json"))["settings"]
    assert {key: settings[key] for key in keys} == keys


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_qpfile_adds_keyframes_and_zones(encoding):
    write("qp.txt", "0 I 20\r\n1 P -1\r\n\r\n2\tK\r\n3 b 40 # last\r\n".encode(encoding))
    said = wavetile("in.y4m out.hevc --qpfile qp.txt --zones 0,9,b=2 --ForceKeyframes=7 --Stats=s.json").said
    assert said.count("notice") == 1
    assert "ignored in 2 lines" in said
    stats = json.loads(read("s.json"))
    assert stats["settings"]["Zones"] == "0,9,b=2/0,0,q=20/3,3,q=40"
    assert stats["settings"]["ForceKeyframes"] == "7 0 2"
    assert [picture["frame"] for picture in stats["pictures"] if picture["type"] == "I"] == [0, 2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"0 I\n\n5\n", "QpFile=qp.txt: line 3: expected FRAME TYPE or FRAME TYPE QP"),
        (b"-1 I", "line 1: the frame: expected a whole number"),
        (b"0 IDR", "line 1: the type 'IDR' is none of"),
        (b"0 I 52", "line 1: the QP, unless it is -1: expected a number from 0 to 51"),
        (b"0 I\0\0\0", "not a text file"),
        (None, "cannot read the file 'qp.txt'"),
    ],
)
def test_a_bad_qpfile_is_refused_with_its_line(text, cause):
    if text is not None:
        write("qp.txt", text)
    assert cause in refusal("in.y4m out.hevc --qpfile qp.txt")


def test_raw_input_as_x265_takes_it():
    write("in.yuv", b"".join(FRAMES))
    line = "--input in.yuv --input-res 16x16 --input-csp i420 --fps 50 --seek 1 --frames 3 --lossless"
    assert wavetile(f"{line} -o out.265 --recon rec.yuv").stdout.endswith(b" lossless\n")
    assert decode("out.265") == read("rec.yuv") == b"".join(FRAMES[1:4])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("in.y4m", "no output"),
        ("in.y4m -o rec.yuv", "no output"),
        ("in.y4m in.y4m", "is the same file as InputFile"),
        ("in.y4m out.hevc more.hevc", "unexpected argument 'more.hevc'"),
        (
            "in.y4m out.hevc --bitrate fast",
            "--bitrate fast: expected a number of kilobits",
        ),
        ("in.y4m out.hevc --input-res 16", "--input-res 16: expected a size"),
        ("in.y4m out.hevc --colorprim bt7", "--colorprim bt7: expected a name"),
        ("in.y4m out.hevc --keyint", "--keyint needs a value"),
        ("in.y4m out.hevc --lossless=0", "--lossless takes no value"),
        *[
            (f"in.y4m -o out.{end}", f".{end.lower()} files are not supported")
            for end in ("MTS", "3gp", "mxf")
        ],
    ],
)
def test_refusals(line, cause):
    assert cause in refusal(line)


@pytest.mark.parametrize(("device", "news"), [([], False), (["--Device=auto"], True)])
def test_a_missing_gpu_is_news_only_if_a_device_was_named(tmp_path, device, news):
    no_driver = {**os.environ, "OCL_ICD_VENDORS": str(tmp_path)}
    line = [WAVETILE, "in.y4m", "out.hevc", *device]
    assert bool(subprocess.run(line, capture_output=True, check=True, env=no_driver).stderr) == news
