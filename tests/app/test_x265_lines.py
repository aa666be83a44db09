"""Command lines that were written for x265."""

import json
from pathlib import Path

import pytest
from program import noise, read, refusal, wavetile, write, y4m

FRAMES = noise(64, 64, count=6)
HDR10 = (
    "--colorprim bt2020 --transfer smpte2084 --colormatrix bt2020nc --max-cll 1000,400 --master-display "
    "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
)


@pytest.fixture(autouse=True)
def clip(in_empty_folder):
    write("in.y4m", y4m(FRAMES, "W64 H64 F24:1"))


def settings_of(flags):
    wavetile(f"--input in.y4m --output out.hevc {flags} --Stats=stats.json")
    return json.loads(read("stats.json"))["settings"]


@pytest.mark.parametrize(
    "flags",
    [
        "--preset slow --crf 18 --no-sao --deblock -3:-3 --aq-mode 3 --psy-rd 2 "
        "--psy-rdoq 1 --rd 4 --subme 5",
        "--preset slower --crf 17 --tune grain --no-cutree --ipratio 1.1 --no-rect "
        "--no-amp --rskip 0 --me star",
        "-p slow --crf 19 -D 10 --limit-sao --bframes 8 --psy-rd 1 --aq-strength 0.8 --deblock 1,1 --ref 6",
        "--tune animation --crf 20 --profile main10 --qcomp 0.7 --ctu 32 --qg-size 16 "
        "--no-strong-intra-smoothing",
        f"--crf 18 --output-depth 10 --hdr10 --hdr10-opt --repeat-headers --chromaloc 2 {HDR10}",
        f"-P main10 --level-idc 5.1 --high-tier --aud --hrd --vbv-maxrate 9000 --vbv-bufsize 9000 {HDR10}",
        "--bitrate 900 --vbv-maxrate 900 --vbv-bufsize 900 --strict-cbr --keyint 48 "
        "--min-keyint 48 --scenecut 0",
        "-D 10 --atc-sei 18 --transfer bt2020-10 --no-open-gop --vbv-maxrate 900 "
        "--vbv-init 0.8 --no-interlace",
        "--preset ultrafast --tune zerolatency --bitrate 900 --intra-refresh "
        "--keyint 4 -F 1 --slices 1 --wpp",
        "--preset veryfast -b 0 --rc-lookahead 0 --pools 2 --frame-threads 1 "
        "--log-level error --no-info --deblock",
    ],
)
def test_lines_in_the_manner_of_guides_give_legal_streams(flags):
    wavetile(f"--y4m in.y4m -o out.hevc {flags}")
    assert read("out.hevc")


@pytest.mark.parametrize(
    ("flags", "keys"),
    [
        ("--deblock -2:1", {"LoopFilterTcOffset_div2": "-2", "LoopFilterBetaOffset_div2": "1"}),
        ("--deblock 2", {"LoopFilterTcOffset_div2": "2", "LoopFilterBetaOffset_div2": "2"}),
        ("--ctu 16", {"MaxPartitionDepth": "2", "QuadtreeTULog2MaxSize": "4"}),
        ("--scenecut 40 -b 3 -i 12", {"SceneCut": "1", "BFrames": "3", "MinKeyint": "12"}),
        ("--profile main10", {"InternalBitDepth": "10"}),
        ("--profile main10 -D 8", {"InternalBitDepth": "8"}),
        ("--profile main12-intra", {"InternalBitDepth": "12", "IntraPeriod": "1"}),
    ],
)
def test_flags_have_x265s_meaning(flags, keys):
    settings = settings_of(flags)
    assert {key: settings[key] for key in keys} == keys


def test_a_number_is_hms_output_if_there_is_no_other():
    wavetile("-i in.y4m -b 4")
    assert Path("4").exists()


def test_flags_for_x265s_own_search_share_one_notice():
    said = wavetile("in.y4m out.hevc --rd 6 --no-early-skip --me=umh --no-field").said
    assert said.count("notice") == 1
    assert said.endswith("have no effect: --rd --no-early-skip --me\n")


def test_a_missing_feature_is_refused_with_its_reason():
    assert "--Deinterlace" in refusal("in.y4m out.hevc --interlace tff")
    assert "did you mean" not in refusal("in.y4m out.hevc --crop 1")


def test_grey_keeps_the_luma_and_its_range():
    said = wavetile("in.y4m out.hevc --ChromaFormatIDC=400 --lossless --recon out.yuv").said
    assert "range" not in said
    assert read("out.yuv")[: 64 * 64] == FRAMES[0][: 64 * 64]
