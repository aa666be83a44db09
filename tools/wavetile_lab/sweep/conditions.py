"""What a report's figures were measured with, and what to beware of in them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from wavetile_lab.messages import counted
from wavetile_lab.sweep.results import Outcome

# Other programs may use this share of one core before the report calls the machine shared.
_QUIET_LOAD = 0.15


def _each_once(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(texts))


def _fingerprint(outcome: Outcome, path: Path) -> str:
    digest = outcome.point.job.digests.get(path)
    return f" (SHA-256 {digest[:12]})" if digest else ""


def _encoder(outcome: Outcome) -> str:
    """With the program's hash, since many builds share a version."""
    program = Path(*outcome.point.job.command[:1])
    return f"wavetile {outcome.stats('version') or 'of unknown version'}{_fingerprint(outcome, program)}"


def processor(outcome: Outcome) -> str:
    cores = counted(outcome.record["cores"], "core")
    return f"{cores} of {name}" if (name := outcome.record.get("processor")) else cores


def software(outcomes: Sequence[Outcome]) -> dict[str, str]:
    cfgs = _each_once(cfg.name + _fingerprint(o, cfg) for o in outcomes for cfg in o.point.job.cfgs)
    return {
        "Encoder": _each_once(_encoder(outcome) for outcome in outcomes if outcome.ok),
        "Cfg file": cfgs or ("none: the encoder's defaults" if outcomes else ""),
    }


def devices(outcomes: Sequence[Outcome]) -> str:
    return _each_once(sorted(str(o.stats("device").get("name", "cpu")) for o in outcomes if o.ok))


def cautions(outcomes: Sequence[Outcome], planned: int) -> list[str]:
    timed = [outcome for outcome in outcomes if "wall_seconds" in outcome.record]
    wall = sum(outcome.record["wall_seconds"] for outcome in timed)
    others = sum(outcome.other_cores * outcome.record["wall_seconds"] for outcome in timed) / (wall or 1)
    texts = {
        f"Only {len(outcomes)} of {planned} points have run; the same command goes on.": len(outcomes)
        < planned,
        "PoCL runs OpenCL on the encoder's own cores. Its times say nothing about a GPU.": any(
            outcome.device == "PoCL" for outcome in timed
        ),
        "Emulated clocks stop and resume the whole encoder process, and a PoCL device with it.": any(
            outcome.point.job.clock.duty < 1 for outcome in timed
        ),
        "Points that use OpenCL are compared without the time to open it; their CPU time includes it.": any(
            outcome.opens_opencl for outcome in timed
        ),
        "Some points have more threads than their machine has cores, so a busy worker may be waiting "
        "for a core.": any(int(outcome.settings["Threads"]) > outcome.record["cores"] for outcome in timed),
        "The times are from several machines, and compare only if those are alike.": (
            len({outcome.record["host"] for outcome in timed}) > 1
        ),
        f"The machine was shared: other programs kept {others:.1f} cores busy on average.": (
            others > _QUIET_LOAD
        ),
    }
    return [text for text, applies in texts.items() if applies]
