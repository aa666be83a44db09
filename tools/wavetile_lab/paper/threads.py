"""Speed by the number of threads, under both schedules."""

from collections.abc import Sequence

from wavetile_lab.grouping import group_by
from wavetile_lab.messages import figure
from wavetile_lab.paper.basis import basis, place
from wavetile_lab.paper.design import SCHEDULES
from wavetile_lab.sweep.analysis import Analysis, Result, times_as_fast
from wavetile_lab.sweep.page import Section
from wavetile_lab.sweep.results import Outcome


def described(outcome: Outcome) -> str:
    """A part's clip and the settings that all its points share."""
    settings, clip = outcome.settings, outcome.point.clip
    return (
        f"{clip.name}, {clip.frames} frames, QP {outcome.qp}, Preset={settings['Preset']}, "
        f"{settings['MotionSearch']}, {settings['Tiles']} tiles."
    )


def _cells(result: Result | None, one_thread: Result | None) -> list[str]:
    if not result:
        return ["-", "-"]
    speed_up = times_as_fast(result, one_thread) if one_thread else None
    return [figure(speed_up, ".2f"), f"{result.first.busy_cores:.1f}"]


def thread_section(outcomes: Sequence[Outcome]) -> Section:
    text = (
        "Speed-up over one thread. Under release, a worker takes any CTU that is ready; under row, it keeps "
        "its row and waits. The paper chose release to keep its GPU busy, and gives no figure for either."
    )
    section = Section("threads", "Threads and schedules", text, has_basis=True)
    headings = (f"{schedule}: {what}" for schedule in SCHEDULES for what in ("speed-up", "busy cores"))
    section.rows = [["search on", "threads", *headings, "basis"]]
    results = Analysis(outcomes).results
    for where, own in group_by(results, place).items():
        one_thread = next((r for r in own if r.has(Threads="1", Schedule=SCHEDULES[0])), None)
        for threads, pair in group_by(own, lambda result: result.settings["Threads"]).items():
            by_schedule = {result.settings["Schedule"]: result for result in pair}
            cells = (cell for name in SCHEDULES for cell in _cells(by_schedule.get(name), one_thread))
            section.rows.append([where, threads, *cells, basis(pair)])
    section.notes = [described(result.first) for result in results[:1]]
    return section
