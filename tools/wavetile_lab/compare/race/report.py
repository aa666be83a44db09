"""A race's standings as text tables."""

from wavetile_lab.compare.race.standings import FIGURES
from wavetile_lab.compare.tuning import tuning_line
from wavetile_lab.messages import figure, text_table
from wavetile_lab.store import Record


def _cell(pair: Record, name: str, value: float | None) -> str:
    if name != "speed" or value is None:
        return figure(value, "+.1f")
    return f"{'' if pair['interleaved'] else '~'}{value:.2f}x"


def _means(pair: Record) -> list[str]:
    return [_cell(pair, name, pair["mean"][name]) + "*" * (name in pair["partial"]) for name in FIGURES]


def _pair_table(pair: Record, encoders: Record) -> str:
    rows = [[f"{pair['encoder']} against {pair['against']}", *FIGURES.values()]]
    rows += [
        [clip, *(_cell(pair, name, own[name]) for name in FIGURES)] for clip, own in pair["clips"].items()
    ]
    worst = {name: own or {"clip": "", "value": None} for name, own in pair["worst"].items()}
    rows.append(["mean", *_means(pair)])
    rows.append(["worst", *(_cell(pair, name, own["value"]) for name, own in worst.items())])
    rows.append(["worst clip", *(own["clip"] for own in worst.values())])
    names = (pair["encoder"], pair["against"])
    return tuning_line({name: encoders[name]["tuning"] for name in names}) + "\n" + text_table(rows)


def _rate_table(encoders: Record) -> list[str]:
    rows = [["rate error, % of the target", "tuning", "mean", "mean absolute", "worst", "worst clip", "at q"]]
    for name, own in encoders.items():
        if error := own["rate_error"]:
            worst = error["worst"]
            figures = [f"{error['mean']:+.1f}", f"{error['mean_absolute']:.1f}", f"{worst['value']:+.1f}"]
            rows.append([name, own["tuning"], *figures, worst["clip"], f"{worst['q']:g}"])
    return [text_table(rows, labels=2)] if len(rows) > 1 else []


def tables(summary: Record) -> str:
    rows = [[f"means against {summary['anchor']}", "tuning", *FIGURES.values(), "frames/CPU s", "peak MiB"]]
    for name, own in summary["encoders"].items():
        rows.append(
            [name, own["tuning"], *_means(own), figure(own["fps"], ".1f"), figure(own["peak_mib"], ".0f")]
        )
    notes = [
        "BD-rate in %: negative is fewer bits. Speed is by CPU time, at equal luma PSNR.",
        "Texture is in percentage points, at equal size: positive keeps more.",
    ]
    everything = [*summary["encoders"].values(), *summary["pairs"]]
    if not all(own["interleaved"] for own in everything):
        notes.append("~ The times are from different runs, so the ratio is only a guide.")
    if any(own["partial"] for own in everything):
        notes.append("* The mean leaves out the clips that have no figure.")
    pairs = [_pair_table(pair, summary["encoders"]) for pair in summary["pairs"]]
    means = text_table(rows, labels=2)
    return "\n\n".join([*pairs, means, *_rate_table(summary["encoders"]), "\n".join(notes)])
