"""The sections of a sweep's report.html."""

from collections.abc import Sequence
from pathlib import Path

from wavetile_lab.grouping import group_by
from wavetile_lab.messages import counted, figure
from wavetile_lab.scale.trace import read_trace
from wavetile_lab.sweep import conditions, figures
from wavetile_lab.sweep.analysis import Analysis
from wavetile_lab.sweep.effects import effects
from wavetile_lab.sweep.page import Page, Section
from wavetile_lab.sweep.results import Outcome
from wavetile_lab.sweep.terms import TERMS

_POINT_COLUMNS = {
    "kbps": ("kbit/s", ".1f"),
    "psnr_y": ("PSNR Y", ".3f"),
    "psnr_u": ("PSNR U", ".3f"),
    "psnr_v": ("PSNR V", ".3f"),
    "ssim_y": ("SSIM Y", ".4f"),
    "wall_seconds": ("wall s", ".2f"),
    "cpu_seconds": ("CPU s", ".2f"),
    "peak_mib": ("peak MiB", ".0f"),
}


def _speed_sections(analysis: Analysis) -> list[Section]:
    parts = (
        (
            Section(
                "speed-up",
                "Speed-up over sequential TZ",
                "Against the TZ search on one thread with one tile; geometric means over the QPs. The paper "
                "measured 8.84 in class B and 9.60 in class A, at QP 32 on 24 cores and a GPU "
                "(figures 12 and 13).",
            ),
            analysis.speed_up(),
            "timed points with --baseline",
        ),
        (
            Section(
                "gain-over-tz",
                "Gain of the device search over WTP with TZ",
                "Against the TZ search with the same tiles and threads; rows on cpu are the search's twin. "
                "The paper measured 1.18 on a GPU (figure 14).",
            ),
            analysis.gain_over_tz(),
            "--search tz,4phase",
        ),
        (
            Section(
                "gain-over-twin",
                "Gain of the device over its twin",
                "The same search and the same stream, on the OpenCL device against the CPU's vector code.",
            ),
            analysis.gain_over_twin(),
            "--device cpu,opencl",
        ),
    )
    return [
        section.show(table, analysis.clips, "times as fast", ".2f", needs) for section, table, needs in parts
    ]


def _compression_sections(analysis: Analysis) -> list[Section]:
    method = "Against the TZ search with one tile, on (6Y+U+V)/8, piecewise cubic. The paper measured up to "
    needs = "four QPs, and --baseline"
    rate = Section("bd-rate", "BD-rate by tile grid", method + "+13 % with 6x4 tiles (figure 16).")
    psnr = Section("bd-psnr", "BD-PSNR by tile grid", method + "-0.24 dB with 6x4 tiles (figure 17).")
    return [
        rate.show(analysis.deltas("bd_rate_yuv"), analysis.clips, "% more bits", "+.2f", needs),
        psnr.show(analysis.deltas("bd_psnr_yuv"), analysis.clips, "dB", "+.3f", needs),
    ]


def curve_section(analysis: Analysis) -> Section:
    text = (
        "A point for each QP. Up and left is better. Where curves would hide each other, a second panel has "
        "each one's PSNR less that of the first at the same rate."
    )
    section = Section("curves", "Rate-distortion curves", text)
    curves = analysis.curves()
    section.images = [(clip, figures.rate_distortion(curves, clip)) for clip in analysis.clips]
    return section


def _effect_section(analysis: Analysis) -> Section:
    text = (
        "Each value against the axis's first, as means over the pairs of points that differ in nothing "
        "else. A BD-rate needs four QPs."
    )
    section = Section("axes", "Effect of each axis", text, labels=2)
    section.rows = [["setting", "against", "pairs", "times as fast", "size %", "PSNR Y dB", "BD-rate %"]]
    for effect in effects(analysis.results):
        names = [
            f"{effect.key}={effect.value}, {effect.clock}".removesuffix(", "),
            effect.against,
            str(effect.pairs),
        ]
        size = figure(effect.size and 100 * (effect.size - 1), "+.2f")
        quality = [f"{effect.psnr_y:+.3f}", figure(effect.bd_rate, "+.2f")]
        section.rows.append([*names, figure(effect.speed, ".2f"), size, *quality])
    return section


def time_section(analysis: Analysis) -> Section:
    text = (
        "The search's share is of the workers' busy time, and includes their waits for a device. The Amdahl "
        "bound, 1 / (1 - share), is the most that an integer search taking no time could gain."
    )
    section = Section("stages", "Time by stage", text)
    if shares := analysis.stage_shares():
        idle = analysis.averages(lambda result: result.first.idle_share)
        section.images = [("", figures.stages(shares))]
        section.rows = [["", "search's share", "Amdahl bound", "workers idle"]]
        for label, row in shares.items():
            share = row.get("search", 0) + row.get("frame-search", 0)
            bound = figure(1 / (1 - share) if share < 1 else None, ".2f")
            section.rows.append([label, f"{share:.1%}", bound, figure(idle[label], ".1%")])
    return section


def _clock_section(analysis: Analysis) -> Section:
    text = (
        "Means over the clips and QPs. The paper found the GPU's gain slightly higher at 1.2 GHz than at "
        "2.9 GHz (figure 15); compare the clocks' rows under the gain over WTP with TZ."
    )
    section = Section("clocks", "CPU clocks", text, [["", "wall s", "reached MHz", "energy J"]])
    seconds = analysis.averages(lambda result: result.median("wall_seconds"))
    reached = analysis.averages(lambda result: result.median("reached_mhz"))
    joules = analysis.averages(lambda result: result.median("energy_joules"))
    for label, wall in seconds.items():
        section.rows.append(
            [label, figure(wall, ".2f"), figure(reached[label], ".0f"), figure(joules[label], ".1f")]
        )
    return section


def occupancy_section(analysis: Analysis, traces: Sequence[tuple[Outcome, Path]]) -> Section:
    text = (
        "From short traced runs beside the timed ones; white is time outside any task. The files are in "
        "traces/, for Perfetto and wavetile-lab scale."
    )
    section = Section("occupancy", "Worker occupancy", text)
    for outcome, path in traces:
        caption = f"{outcome.point.clip.name}, QP {outcome.qp}, {analysis.label(outcome)} ({path.name})"
        if int(outcome.settings["Threads"]) > outcome.record["cores"]:
            caption += f"; the workers take turns on {counted(outcome.record['cores'], 'core')}"
        section.images.append((caption, figures.occupancy(read_trace(path))))
    return section


def _point_section(analysis: Analysis, outcomes: Sequence[Outcome]) -> Section:
    worked = [(outcome, outcome.row()) for outcome in outcomes if outcome.ok]
    columns = {name: form for name, form in _POINT_COLUMNS.items() if any(name in row for _, row in worked)}
    points = Section("points", "All points", "results.csv has these and more columns.", labels=2)
    points.rows = [["clip", "method", "QP", *(heading for heading, _ in columns.values())]]
    for outcome, row in worked:
        numbers = (figure(row.get(name), spec) for name, (_, spec) in columns.items())
        points.rows.append([row["clip"], analysis.label(outcome), row["qp"], *numbers])
    return points


def _what_they_share(outcomes: Sequence[Outcome]) -> str:
    clips = ", ".join(dict.fromkeys(outcome.point.clip.name for outcome in outcomes))
    settings = outcomes[0].point.settings.items()
    shared = [f"{k}={v}" for k, v in settings if all(o.point.settings.get(k) == v for o in outcomes)]
    return " ".join([clips, *shared])


def message_sections(outcomes: Sequence[Outcome]) -> list[Section]:
    """Each message once, with what its points have in common."""
    failures = [(outcome.record["message"], outcome) for outcome in outcomes if not outcome.ok]
    notices = [(text, outcome) for outcome in outcomes for text in outcome.notices]
    sections = [Section("failures", "Failed and illegal points", ""), Section("notices", "Notices", "")]
    for section, messages in zip(sections, (failures, notices), strict=True):
        section.rows, section.labels = [["points with", "message", "points"]], 2
        for text, own in group_by(messages, lambda message: message[0]).items():
            section.rows.append([_what_they_share([outcome for _, outcome in own]), text, str(len(own))])
    return [section for section in sections if section.has_content]


def write_report(
    path: Path, outcomes: Sequence[Outcome], traces: Sequence[tuple[Outcome, Path]], planned: int
) -> list[Section]:
    analysis = Analysis(outcomes)
    sections = [*_speed_sections(analysis), *_compression_sections(analysis), time_section(analysis)]
    sections[:0] = [own for own in (_effect_section(analysis), curve_section(analysis)) if own.has_content]
    if any(outcome.point.job.clock.label for outcome in outcomes):
        sections.insert(0, _clock_section(analysis))
    if traces:
        sections.append(occupancy_section(analysis, traces))
    sections += [*message_sections(outcomes), _point_section(analysis, outcomes)]

    clips = dict.fromkeys(outcome.point.clip for outcome in outcomes)
    grid = [set(outcome.point.settings.items()) for outcome in outcomes if outcome.point.role == "grid"]
    common = set.intersection(*grid) if grid else set()
    facts = conditions.software(outcomes) | {
        "Clips": "; ".join(f"{c.name}, {c.width}x{c.height}, {counted(c.frames, 'frame')}" for c in clips),
        "Settings": ", ".join(f"{key}={value}" for key, value in sorted(common)),
        "Machines": "; ".join(sorted({f"{o.record['host']}, {conditions.processor(o)}" for o in outcomes})),
        "Devices": conditions.devices(outcomes),
        "Points": f"{sum(o.ok for o in outcomes)} measured, {sum(not o.ok for o in outcomes)} failed",
    }
    Page("wavetile sweep", facts, conditions.cautions(outcomes, planned), sections, TERMS).write(path)
    return sections
