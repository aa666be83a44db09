"""All motion searches against the exhaustive one."""

from collections.abc import Sequence

from wavetile_lab.bdrate.metric import Method, compare_curves
from wavetile_lab.grouping import group_by, mean_ratio
from wavetile_lab.messages import counted, figure
from wavetile_lab.paper.basis import MEASURED
from wavetile_lab.paper.design import SEARCH_SETTINGS
from wavetile_lab.sweep.analysis import Analysis, Result, curves_of, times_as_fast
from wavetile_lab.sweep.page import Section
from wavetile_lab.sweep.results import Outcome


def _name(result: Result) -> str:
    return result.settings["MotionSearch"] + ", SubpelSearch=device" * result.has(SubpelSearch="device")


def _positions(results: Sequence[Result]) -> str:
    """Of a table, as the encoder counted them."""
    counts = [result.first.stats("device") for result in results]
    tables, positions = (sum(own.get(name, 0) for own in counts) for name in ("searches", "positions"))
    return f"{positions / tables:.0f}" if tables else "per PU"


def search_section(outcomes: Sequence[Outcome]) -> Section:
    text = (
        "BD-rate in percent on (6Y+U+V)/8, and the speed of the whole encode, against the full search. "
        "Positions are the mean that the twin tried for a CTU and reference. The paper has no such figures."
    )
    section = Section("searches", "The searches", text, has_basis=True)
    analysis = Analysis(outcomes)
    by_search = group_by(analysis.results, _name)
    full = {(result.clip, result.first.qp): result for result in by_search.get("full", ())}
    if not full:
        return section
    clips = dict.fromkeys(result.first.point.clip for result in analysis.results)
    excerpts = ", ".join(f"{clip.name} ({counted(clip.frames, 'frame')})" for clip in clips)
    section.notes = [f"{excerpts}; {', '.join(map('='.join, SEARCH_SETTINGS.items()))}."]
    section.rows = [["search", *analysis.clips, "mean", "positions", "times as fast", "basis"]]
    for name, own in by_search.items():
        comparison = compare_curves(curves_of(full.values()), curves_of(own), Method())
        deltas = [*(comparison.clips.get(clip, {}) for clip in analysis.clips), comparison.mean]
        rates = (figure(delta.get("bd_rate_yuv"), "+.2f") for delta in deltas)
        speed = mean_ratio(times_as_fast(r, match) for r in own if (match := full.get((r.clip, r.first.qp))))
        section.rows.append([name, *rates, _positions(own), figure(speed, ".2f"), MEASURED])
        section.notes += [f"{name}: {message}" for message in comparison.messages]
    return section
