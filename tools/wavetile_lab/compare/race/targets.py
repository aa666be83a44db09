"""The bitrates that a use asks for: a little under what x265 spends on the clip at each quality."""

import argparse
from collections.abc import Sequence

from wavetile_lab.clips import Clip
from wavetile_lab.compare.encoders import Contender
from wavetile_lab.compare.race.metrics import kbps
from wavetile_lab.compare.race.points import Point
from wavetile_lab.files import digest
from wavetile_lab.messages import notice
from wavetile_lab.process import machine_to_ourselves, run_measured
from wavetile_lab.store import Store, key_of

GAUGE = "x265-medium"  # at its defaults, on one thread
_SHARE = 0.88


def _measured_rate(
    gauge: Contender, clip: Clip, q: int, store: Store, args: argparse.Namespace
) -> float | None:
    key = key_of("target", gauge.template, digest(gauge.program), clip.identity(), q)
    if saved := store.load(key):
        return float(saved["kbps"])
    if args.no_run:
        return None
    notice(f"{clip.name}: running {gauge.name} at {q} to set the target")
    stream = store.scratch / f"gauge.{gauge.format}"
    stream.unlink(missing_ok=True)
    with machine_to_ourselves():
        run_measured(gauge.command(clip, q, 1, stream), timeout=args.timeout)
    rate = kbps(stream, clip)
    store.save(key, {"kbps": rate})
    return rate


def target_rates(
    gauge: Contender,
    clip: Clip,
    qualities: Sequence[int],
    stored: Sequence[Point],
    store: Store,
    args: argparse.Namespace,
) -> dict[float, int]:
    """In kbit/s, by quality. `stored` has the gauge's points. Under --no-run, some may be missing."""
    known = {point.q: point.kbps for point in stored}
    rates = {q: known.get(q) or _measured_rate(gauge, clip, q, store, args) for q in qualities}
    return {q: max(1, round(_SHARE * rate)) for q, rate in rates.items() if rate}
