"""How a figure came about: measured, emulated or simulated."""

from collections.abc import Iterable

from wavetile_lab.sweep.analysis import Result

MEASURED = "measured"
SIMULATED = "simulated"


def basis(results: Iterable[Result]) -> str:
    """Of a time. It is emulated where PoCL stands in for a GPU, or pauses for a slower clock."""
    outcomes = [result.first for result in results]
    stand_ins = {
        "PoCL": any(outcome.device == "PoCL" for outcome in outcomes),
        "duty cycle": any(outcome.point.job.clock.duty < 1 for outcome in outcomes),
    }
    used = [name for name, is_used in stand_ins.items() if is_used]
    return ", ".join(["emulated", *used]) if used else MEASURED


def place(result: Result) -> str:
    """Where the search ran."""
    return "the twin" if result.first.device == "cpu" else result.first.device
