"""The experiment's report: the paper's figures beside ours, and then each part."""

from collections.abc import Sequence
from pathlib import Path

from wavetile_lab.messages import counted
from wavetile_lab.paper import published
from wavetile_lab.paper.basis import basis
from wavetile_lab.paper.clocks import Clocks
from wavetile_lab.paper.design import Design, Part
from wavetile_lab.paper.grids import Grids
from wavetile_lab.paper.scaling import Scaling
from wavetile_lab.paper.searches import search_section
from wavetile_lab.paper.threads import thread_section
from wavetile_lab.sweep import conditions
from wavetile_lab.sweep.analysis import PAPER_QP, Analysis
from wavetile_lab.sweep.page import Page, Section
from wavetile_lab.sweep.report import curve_section, message_sections, occupancy_section, time_section
from wavetile_lab.sweep.results import Outcome
from wavetile_lab.sweep.terms import TERMS

_TERMS = {
    "measured": "From real encodes on this machine.",
    "emulated": "From real encodes with a stand-in: PoCL for a GPU, or a duty cycle for a slower clock.",
    "simulated": "From a replay of one thread's task times on more workers.",
    "duty cycle": "The encoder is stopped and resumed, so that it runs for a share of the time.",
    "PU": "Prediction unit: a block with one motion vector for each reference list.",
} | {term: meaning for term, meaning in TERMS.items() if term not in ("axis", "SSIM", "peak MiB")}


def _facts(design: Design, outcomes: Sequence[Outcome]) -> dict[str, str]:
    repeats = f"the median of {design.repeats} runs" if design.repeats > 1 else "one run"
    return conditions.software(outcomes) | {
        "Machine": "; ".join(sorted(set(map(conditions.processor, outcomes)))),
        "Devices": conditions.devices(outcomes),
        "Clips": "; ".join(f"{c.name}, {c.size}, {counted(c.frames, 'frame')}" for c in design.clips),
        "Settings": f"Preset={design.preset}, {counted(design.threads, 'thread')}; "
        f"times at QP {PAPER_QP} are of {repeats}",
        "Points": f"{sum(o.ok for o in outcomes)} measured, {sum(not o.ok for o in outcomes)} failed",
        "The paper": published.SETUP,
    }


def _summary(grids: Grids, scaling: Scaling, clocks: Clocks) -> Section:
    text = (
        f"WTP with {published.SEARCH}. Speeds are geometric means over the clips and tile grids. A class "
        "stands for its picture size: the figures compare closely only on the paper's own clips."
    )
    section = Section("summary", "Beside the paper", text, labels=4, has_basis=True)
    section.rows = [
        ["figure", "what", "the paper", "here", "basis"],
        *grids.speed_up_headlines(),
        *scaling.headlines(),
        *grids.gain_headlines(),
        *clocks.headlines(),
        *grids.compression_headlines(),
    ]
    return section


def _stage_section(times: Analysis) -> Section:
    """Of the sequential baseline and the smallest grid, since the shares hardly depend on the grid."""
    grids = sorted({result.settings["Tiles"] for result in times.results})[:2]
    own = Analysis([o for r in times.results if r.settings["Tiles"] in grids for o in r.repeats])
    section = time_section(own)
    section.text += (
        " A device's own time counts only where a worker waits for it. The paper cites about 70 % for all of "
        "HM's motion estimation."
    )
    if section.rows:
        methods = {own.label(result.first): result for result in own.results}
        section.has_basis = True
        section.rows[0] = ["method", *section.rows[0][1:], "basis"]
        section.rows[1:] = [[*row, basis([methods[row[0]]])] for row in section.rows[1:]]
    return section


def compose(
    design: Design, outcomes: Sequence[Outcome], traces: Sequence[tuple[Outcome, Path]], planned: int
) -> Page:
    def of(*parts: Part) -> list[Outcome]:
        return [outcome for outcome in outcomes if outcome.point.role in parts]

    grids, scaling, clocks = Grids(of(Part.BASELINE, Part.GRID)), Scaling(traces), Clocks(of(Part.CLOCKS))
    parallel = [(outcome, path) for outcome, path in traces if outcome.settings["Threads"] != "1"]
    sections = [
        _summary(grids, scaling, clocks),
        *grids.speed_sections(),
        _stage_section(grids.times),
        thread_section(of(Part.THREADS)),
        scaling.section(),
        occupancy_section(grids.times, parallel),
        clocks.section(),
        *grids.compression_sections(),
        curve_section(grids.streams),
        search_section(of(Part.SEARCHES)),
        *message_sections(outcomes),
    ]
    cautions = [*conditions.cautions(outcomes, planned), *design.left_out()]
    if design.device == "cpu":
        cautions.append("No OpenCL device was used: the 4-phase search ran only on its CPU twin.")
    shown = [section for section in sections if section.has_content]
    return Page("The paper's experiment on wavetile", _facts(design, outcomes), cautions, shown, _TERMS)


def tables(page: Page) -> list[Section]:
    """The page's figures as tables, after one of what they were measured with."""
    rows = [["", "this run"], *([name, value] for name, value in page.facts.items() if value)]
    setup = Section("setup", "Set-up", "", rows, labels=2, notes=list(page.cautions))
    return [setup, *(section for section in page.sections if section.has_basis)]
