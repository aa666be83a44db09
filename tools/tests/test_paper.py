import argparse
import os
import subprocess
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from helpers import LOW_DELAY, ROOT, results, wait_for
from test_analysis import POCL, SWEEP, curve

from wavetile_lab.cli import main
from wavetile_lab.clips import Clip
from wavetile_lab.messages import LabError
from wavetile_lab.paper import command, markdown
from wavetile_lab.paper.design import fits, fitting_frames
from wavetile_lab.paper.grids import Grids
from wavetile_lab.sweep.page import Section

SMALL = ("--frames", 2, "--trace-frames", 3, "--preset", "ultrafast", "--threads", 2, "--device", "cpu")


def sized(width, height):
    return Clip("a", Path("a.yuv"), True, width, height, Fraction(25), 8, 150)


def table(text, name):
    block = text.partition(f"<!-- paper: {name} -->")[2].partition("<!-- /paper -->")[0]
    return [line[2:-2].split(" | ") for line in block.splitlines() if line.startswith("| ")][1:]


def test_a_cut_run_resumes_and_fills_the_docs_tables(lab, start_lab, tmp_path, stalling, clip, monkeypatch):
    monkeypatch.chdir(tmp_path)
    named, out, page = tmp_path / "<b>a|b_512x128_25.yuv", tmp_path / "paper", tmp_path / "page.md"
    named.symlink_to(clip)
    page.write_text(before := (ROOT / "docs/experiments.md").read_text())
    paper = ["paper", named, "--encoder", stalling.path, *SMALL, "--paste-into", page]
    stalling.stall_at("QP=27")
    process = start_lab(*paper)
    wait_for(stalling.stalled_pid)
    process.terminate()
    assert process.wait() == 130
    assert "Only 4 of" in (out / "report.html").read_text() and page.read_text() == before

    lab(*paper)
    rows = results(out)
    assert len(stalling.calls()) == len(rows) + 1  # only the point that was cut ran twice
    assert {row["status"] for row in rows} == {"ok"}
    assert {row["role"] for row in rows} == {"baseline", "grid", "threads", "clocks", "searches", "trace"}
    threaded = [row for row in rows if row["role"] == "threads"]
    assert len({(row["threads"], row["schedule"]) for row in threaded}) == 4
    assert len({row["stream_sha256"] for row in threaded}) == 1

    html, pasted = (out / "report.html").read_text(), page.read_text()
    assert "<b>" not in html and "&lt;b&gt;a|b (512x128) is too small for 3x3, 6x4 tiles" in html
    assert "encoder_lowdelay_main.cfg (SHA-256" in html and "<dd>wavetile 0." in html
    assert "street" not in "".join(cell for row in table(pasted, "setup") for cell in row)
    for name in markdown.marked_names(page):
        assert table(pasted, name) == table((out / "tables.md").read_text(), name) != []
    assert {row[-1] for row in table(pasted, "summary")} == {
        "",
        "measured",
        "emulated, duty cycle",
        "simulated",
    }
    searches = {row[0]: row[1:] for row in table(pasted, "searches")}
    assert len(searches) == 7 and searches["full"][-3:-1] == ["per PU", "1.00"]
    assert searches["frame-full"][-3] == "4096"


@pytest.fixture
def planned(tmp_path, encoder, monkeypatch):
    """The points for a sparse 1080p file, on a machine of eight cores with a GPU."""
    points = []
    monkeypatch.setattr(command, "usable_cores", lambda: 8)
    monkeypatch.setattr(command, "best_device", lambda *_: "opencl:1")
    monkeypatch.setattr(command, "digest", lambda _: "")
    monkeypatch.setattr("wavetile_lab.clips.digest", lambda _: "")
    monkeypatch.setattr("wavetile_lab.sweep.runner.digest", lambda _: "")
    monkeypatch.setattr(command, "_report", lambda _, own, *__: points.extend(own) or 0)
    path = tmp_path / "Kimono_1920x1080_24.yuv"
    path.touch()
    os.truncate(path, 200 * sized(1920, 1080).frame_bytes)

    def plan(*words):
        points.clear()
        flags = ["--encoder", encoder, "--no-run", "--out", tmp_path / "out", *words]
        assert main(list(map(str, ["paper", path, *flags]))) == 0
        return points

    return plan


def test_full_is_the_papers_size_and_the_default_is_the_machines(planned):
    for flags, frames, threads in ((["--full"], 150, "24"), ([], 57, "8")):
        grid = [point for point in planned(*flags) if point.role == "grid"]
        assert {(p.clip.frames, p.settings["Threads"], p.settings["Preset"]) for p in grid} == {
            (frames, threads, "reference")
        }
        on_device = {
            (p.settings["Tiles"], p.settings["QP"]) for p in grid if p.settings["Device"] == "opencl:1"
        }
        assert on_device == {("2x2", "32"), ("3x3", "32"), ("6x4", "32")}
    assert fitting_frames([sized(3840, 2160)] * 9, cores=1) == 5


def test_the_real_clock_is_set_only_when_asked(planned):
    def clocks(*flags):
        return {(getattr(p.job.clock, "khz", 0), p.job.clock.duty) for p in planned(*flags)}

    assert clocks("--full") == {(0, 1), (0, 0.41)}
    assert clocks("--frequencies", "1.2GHz,2.9GHz", "--sysfs", ROOT / "cfg") == {
        (0, 1),
        (1200000, 1),
        (2900000, 1),
    }


def test_a_clock_that_the_machine_lacks_is_refused_before_any_encode(lab, tmp_path, stalling, clip):
    flags = [
        "--encoder",
        stalling.path,
        "--frequencies",
        "1GHz",
        "--sysfs",
        tmp_path,
        "--out",
        tmp_path / "o",
    ]
    assert "no cpufreq" in lab("paper", clip, *flags, status=1).err
    assert not stalling.calls()


def test_an_installation_without_the_cfg_file_says_what_it_needs(lab, tmp_path, stalling, clip, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(command, "__file__", str(tmp_path / "lib/site/wavetile_lab/paper/command.py"))
    message = lab("paper", clip, "--encoder", stalling.path, status=1).err
    assert "needs encoder_lowdelay_main.cfg" in message and "--cfg" in message


@pytest.mark.parametrize(("width", "height"), [(448, 128), (456, 72), (512, 64)])
def test_a_grid_fits_exactly_where_the_encoder_takes_it(tmp_path, encoder, clip, width, height):
    flags = ["-i", clip, "-wdt", width, "-hgt", height, "-fr", 25, "-f", 1, "-b", tmp_path / "a.hevc"]
    words = [encoder, "-c", LOW_DELAY, *flags, "--Tiles=2x2", "--Device=cpu"]
    status = subprocess.run(list(map(str, words)), capture_output=True).returncode
    assert fits("2x2", sized(width, height), 64) == (status == 0)


def test_each_figure_stands_beside_the_papers_with_its_basis():
    gpu = "opencl:1 (Quadro)"
    outcomes = [*SWEEP]
    for device, seconds in ((POCL, 12), (gpu, 3)):
        outcomes += curve("4phase-paper", 2, 4, device, seconds, rate=1.05)
    grids = Grids(outcomes)
    assert [row[:1] + row[2:] for row in grids.speed_up_headlines()] == [
        ["12", "9.60", "no clip", ""],
        ["13", "8.84", "2.00", "emulated, PoCL"],
        ["13", "8.84", "8.00", "measured"],
    ]
    assert [
        "14",
        f"mean gain over WTP with TZ, on {gpu}",
        "1.18",
        "2.00",
        "measured",
    ] in grids.gain_headlines()
    assert next(grids.compression_headlines())[2:] == ["+13 % (6x4)", "+5.00 % (a, 2x1)", "measured"]


def test_pasting_keeps_the_prose_and_names_as_text_and_never_mixes_runs(tmp_path):
    page, old = tmp_path / "page.md", "<!-- paper: {} -->\nold\n<!-- /paper -->"
    section = Section("one", "", "", [["clip"], ["a|<b>\\1\n*_c_d"]])
    blocks = {"one": markdown.block(section)}
    page.write_text(before := f"start\n{old.format('one')}\nmiddle\n{old.format('two')}\nend\n")
    with pytest.raises(LabError, match="no table two"):
        markdown.paste(page, blocks)
    assert page.read_text() == before
    markdown.paste(page, blocks | {"two": markdown.block(replace(section, id="two"))})
    lines = page.read_text().splitlines()
    assert [line for line in lines if line.isalpha()] == ["start", "middle", "end"]
    assert lines.count(r"| a\|\<b\>\\1 \*\_c_d |") == 2


def test_run_experiments_passes_its_variables_on(tmp_path):
    environment = os.environ | {"WAVETILE_LAB": "echo", "FRAMES": "7", "THREADS": "3", "TRACE_PRESET": "slow"}
    subprocess.run([ROOT / "tools/run-experiments", tmp_path, "a.y4m"], env=environment, check=True)
    words = (tmp_path / "tables.txt").read_text().split()
    command.add_arguments(parser := argparse.ArgumentParser())
    args = parser.parse_args(words[1:])
    assert (words[0], args.frames, args.threads, args.trace_preset) == ("paper", 7, 3, "slow")
    assert (args.out, args.clips) == (tmp_path / "paper", [Path("a.y4m")])
