import base64
from fractions import Fraction
from pathlib import Path

import pytest

from wavetile_lab.clips import Clip
from wavetile_lab.sweep.analysis import Analysis
from wavetile_lab.sweep.conditions import cautions
from wavetile_lab.sweep.differences import psnr_differences
from wavetile_lab.sweep.figures import stage_colours
from wavetile_lab.sweep.job import Clock, Job
from wavetile_lab.sweep.report import write_report
from wavetile_lab.sweep.results import Outcome, Point

CLIP = Clip("a", Path("a.yuv"), True, 1920, 1080, Fraction(25), 8, 9)
POCL = "opencl:0 (pthread-haswell-Some CPU)"


def curve(search, columns, threads, device, seconds, rate, preset="slow"):
    """Made-up outcomes at four QPs."""
    outcomes = []
    for qp in (22, 27, 32, 37):
        settings = {"QP": qp, "MotionSearch": search, "Tiles": columns, "Threads": threads, "Device": device}
        settings = {key: str(value) for key, value in settings.items()} | {"Preset": preset}
        stream = {"motion_search": search, "threads": threads}
        stats = {
            "stream": stream | {"tile_column_widths": [5] * columns, "tile_row_heights": [17]},
            "device": {"name": device},
            "summary": {"kbps": rate * 9000 / qp} | {f"psnr_{plane}": 70.0 - qp for plane in "yuv"},
            "stage_seconds": {"decide": 5, "search": 2, "unheard-of": 1},
        }
        record = {"status": "ok", "stats": stats, "wall_seconds": seconds, "other_cpu_seconds": 0}
        point = Point("", CLIP, settings, "grid", 1, Job((), {}, Clock(), True, False, None))
        outcomes.append(Outcome(point, record | {"cpu_seconds": 1, "host": "h", "cores": 8}))
    return outcomes


SWEEP = [
    *curve("tz", 1, 1, "cpu", seconds=24, rate=1),
    *curve("tz", 2, 4, "cpu", seconds=6, rate=1.02),
    *curve("4phase", 2, 4, "cpu", seconds=5, rate=1.03),
    *curve("4phase", 2, 4, POCL, seconds=4, rate=1.03),
]


def means(table):
    return list(table.summaries["mean"].values())


def test_each_ratio_is_taken_against_its_own_reference():
    analysis = Analysis(SWEEP)
    assert means(analysis.speed_up()) == pytest.approx([1, 4, 4.8, 6])
    assert set(analysis.speed_up().summaries["by CPU time"].values()) == {1}
    assert means(analysis.gain_over_tz()) == pytest.approx([1.2, 1.5])
    assert analysis.gain_over_twin().rows == {
        "4phase on PoCL, 2x1 tiles, 4 threads": {"a": pytest.approx(1.25)}
    }
    assert means(analysis.deltas("bd_rate_yuv")) == pytest.approx([2, 3])


def test_another_preset_is_not_set_against_this_ones_baseline():
    analysis = Analysis(SWEEP + curve("tz", 2, 4, "cpu", seconds=1, rate=2, preset="fast"))
    assert means(analysis.speed_up()) == pytest.approx([1, 4, 4.8, 6])
    assert means(analysis.deltas("bd_rate_yuv")) == pytest.approx([2, 3])


def test_the_median_of_repeats_ignores_one_slow_run():
    repeats = [outcome for seconds in (6, 600) for outcome in curve("tz", 2, 4, "cpu", seconds, 1.02)]
    assert means(Analysis(SWEEP + repeats).speed_up())[1] == pytest.approx(4)


def test_the_amdahl_bound_follows_from_the_searchs_share(tmp_path):
    sections = write_report(tmp_path / "report.html", SWEEP, [], len(SWEEP))
    assert next(section for section in sections if section.id == "stages").rows[1][1:3] == ["25.0%", "1.33"]
    assert "say nothing about a GPU" in (tmp_path / "report.html").read_text()


def section(tmp_path, outcomes, name):
    sections = write_report(tmp_path / "report.html", outcomes, [], len(outcomes))
    return next(section for section in sections if section.id == name)


def test_the_time_to_open_a_device_is_in_no_gain():
    twin, device = curve("4phase", 2, 4, "cpu", 1.1, 1), curve("4phase", 2, 4, POCL, 3.5, 1)
    for outcomes, name, seconds in ((twin, "cpu", 1), (device, "opencl", 0.5)):
        for outcome in outcomes:
            outcome.record["stats"] |= {"settings": {"Device": name}, "wall_seconds": seconds}
    assert means(Analysis(twin + device).gain_over_twin()) == pytest.approx([2])


def test_each_axis_gets_its_effect_with_all_else_equal(tmp_path):
    fast = curve("tz", 2, 4, "cpu", seconds=2, rate=1.02 * 1.1, preset="fast")
    rows = {row[0]: row[1:] for row in section(tmp_path, SWEEP + fast, "axes").rows}
    assert rows["Preset=fast"] == ["slow", "4", "3.00", "+10.00", "+0.000", "+10.00"]
    assert rows["MotionSearch=4phase"][:3] == ["tz", "4", "1.20"]
    assert "Threads=4" not in rows  # it never changes alone


def test_the_report_draws_a_curve_for_each_stream_and_explains_its_terms(tmp_path):
    ((clip, url),) = section(tmp_path, SWEEP, "curves").images
    drawing = base64.b64decode(url.partition(",")[2]).decode()
    assert (clip, drawing.count(" tiles<")) == ("a", 3)
    page = (tmp_path / "report.html").read_text().partition('id="terms"')[2]
    assert all(f">{term}</dt>" in page for term in ("BD-rate", "WTP", "TZ", "twin", "PSNR", "Amdahl bound"))


def test_one_failure_of_many_points_is_told_once(tmp_path):
    record = {"status": "failed", "message": "too narrow", "host": "h", "cores": 8}
    failed = [Outcome(outcome.point, record) for outcome in curve("tz", 9, 4, "cpu", 1, 1)]
    ((shared, message, count),) = section(tmp_path, SWEEP + failed, "failures").rows[1:]
    assert ("Tiles=9" in shared, "QP" in shared, message, count) == (True, False, "too narrow", "4")


def test_curves_that_would_overlap_are_also_drawn_as_differences(tmp_path):
    def has_differences(outcomes):
        ((_, url),) = section(tmp_path, outcomes, "curves").images
        return b"at the same rate" in base64.b64decode(url.partition(",")[2])

    assert has_differences(SWEEP)
    assert not has_differences(SWEEP[:4] + curve("tz", 2, 4, "cpu", 1, rate=1.3))
    anchor = [(100, 30), (200, 33), (400, 36)]
    test = [(rate * 2**0.1, psnr) for rate, psnr in anchor] + [(4000, 46)]
    assert [gap for _, gap in psnr_differences({"a": anchor, "b": test})["b"]] == pytest.approx([-0.3] * 3)


def test_every_stage_has_a_colour_of_its_own_and_known_ones_keep_theirs():
    colours = stage_colours(["import", "prepare", "launch", *(f"new {number}" for number in range(20))])
    assert len(set(colours.values())) == len(colours) > 23
    assert stage_colours(["launch"])["launch"] == colours["launch"]


def test_no_more_cores_are_called_busy_than_the_machine_has():
    outcomes = curve("tz", 1, 1, "cpu", seconds=1, rate=1)
    for outcome in outcomes:
        outcome.record["other_cpu_seconds"] = 30
    assert any("kept 7.0 cores busy" in text for text in cautions(outcomes, len(outcomes)))
