"""The comparison on a matched GOP structure, as codec papers make it."""

import argparse

from wavetile_lab.bdrate.curves import COLUMNS, read_curves
from wavetile_lab.bdrate.metric import Curves, Method
from wavetile_lab.clips import raw_clips
from wavetile_lab.compare.encoders import STRUCTURES, contenders
from wavetile_lab.compare.plot import plot_trade_off
from wavetile_lab.compare.quality import measure
from wavetile_lab.compare.runner import Judge, Runner
from wavetile_lab.compare.summary import summarise, tables
from wavetile_lab.messages import counted, notice
from wavetile_lab.store import Record, Store, open_store, write_json
from wavetile_lab.tables import write_csv


def _report(
    records: list[Record], store: Store, anchor: tuple[str, Curves] | None, args: argparse.Namespace
) -> None:
    write_csv(store.folder / "results.csv", records, first=("encoder", *COLUMNS))
    measured = [record for record in records if record["status"] == "ok"]
    if not measured:
        notice("no point has been measured")
        return
    summary = summarise(measured, anchor, Method(min_points=args.min_points))
    setting = {"structure": args.structure, "threads": args.threads, "qp": args.qp}
    write_json(store.folder / "compare.json", setting | summary | {"points": records})
    print(tables(summary, args.per_clip))
    for name, own in summary["encoders"].items():
        for message in own["messages"]:
            notice(f"{name} against {summary['anchor']}: {message}")
    for pair in summary["pairs"]:
        for message in pair["messages"] if pair["against"] != summary["anchor"] else ():
            notice(f"{pair['encoder']} against {pair['against']}: {message}")
    clips = len({record["clip"] for record in measured})
    title = f"{STRUCTURES[args.structure].title}, {counted(args.threads, 'thread')}, {counted(clips, 'clip')}"
    plot_trade_off(args.plot or store.folder / "compare.png", summary, title)


def compare_matched(args: argparse.Namespace) -> int:
    rivals = {depth: contenders(args, depth) for depth in (8, 10)}
    anchor = None
    if args.anchor:
        name = " ".join(value for _, value in args.anchor_where) or args.anchor.name
        anchor = (name, read_curves(args.anchor, args.anchor_where, args.encoding))
    judge = Judge(args.ssim, lambda stream, _, clip: measure(stream, clip, args.ssim), "psnr_y")
    with open_store(args.out, "comparison") as store:
        clips = raw_clips(args.input, args, store.scratch)
        runner = Runner({clip: rivals[clip.depth] for clip in clips}, judge, store, args)
        try:
            if not args.no_run:
                runner.run_missing()
        finally:
            _report(runner.records(), store, anchor, args)
            status = runner.conclude()
    return status
