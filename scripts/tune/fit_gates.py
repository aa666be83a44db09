"""Fits the gates of hm/coding/gates.hpp to logged decisions, and writes hm/coding/gate_weights.inc.

    fit_gates.py --program build/release/bin/effort_trial --clips DIR --samples DIR

Samples are labelled with bits and counted work, and all draws are seeded, so a fit can be repeated. They are
gathered under the gates as they stand, so rebuild and fit again, into the same samples folder, after a large
change.
"""

import argparse
import os
import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the order of its sums would depend on the machine's cores

import numpy as np
from gate_network import INPUT_OFFSET, INPUTS, Floats, Network, as_source, fit
from trials import run_trial

ROOT = Path(__file__).resolve().parents[2]
GATES = re.findall(r"^  k(\w+)Gate,", (ROOT / "hm/coding/gates.hpp").read_text(), re.MULTILINE)
SAMPLE = np.dtype(
    [
        ("cost", "i4"),
        ("nanoseconds", "i4"),
        ("gate", "u1"),
        ("open", "u1"),
        ("inputs", "u1", INPUTS),
    ],
    align=True,
)
ROW = np.dtype([("gate", "u1"), ("inputs", "u1", INPUTS), ("targets", "f4", 2)])
MOST_PER_ENCODE = 12000  # samples of one gate, so that high rates do not drown the rest
MOST_SHIFT = 16  # of the thresholds, so that a gate cannot take its threshold for a sign of the preset
QPS = (22, 27, 32, 37, 24, 30, 41)
RECIPES = (
    "Preset=veryfast",
    "Preset=faster",
    "Preset=fast Tune=psnr",
    "Preset=medium",
    "Preset=slow FramesToBeEncoded=17 study_interval=8",
    "cfg={cfg}/encoder_lowdelay_main.cfg Preset=reference FramesToBeEncoded=4 study_interval=16",
    "cfg={cfg}/encoder_lowdelay_main.cfg Preset=fast FramesToBeEncoded=12",
    "cfg={cfg}/encoder_randomaccess_main.cfg Preset=medium MotionSearch=tz FramesToBeEncoded=9 "
    "study_interval=8",
    "cfg={cfg}/encoder_intra_main.cfg Preset=slow FramesToBeEncoded=1 study_interval=8",
)


def gather(program: Path, clips: list[Path], folder: Path) -> None:
    """Logs one encode for each clip and recipe, at QPs in rotation, beside those of earlier rounds."""
    done = len(list(folder.glob("*.npy")))

    def log(number: int, clip: Path, recipe: str) -> None:
        raw = folder / f"{number}.raw"
        qp = QPS[(number + number // (len(RECIPES) * len(QPS))) % len(QPS)]
        random = np.random.default_rng(number)
        shift = random.integers(-MOST_SHIFT, MOST_SHIFT)
        point = run_trial(
            program,
            clip,
            qp,
            f"{recipe.format(cfg=ROOT / 'cfg')} gate_shift={shift} samples={raw}",
        )
        samples = random.permutation(np.fromfile(raw, SAMPLE))
        raw.unlink()
        samples = np.concatenate(
            [samples[samples["gate"] == gate][:MOST_PER_ENCODE] for gate in range(len(GATES))]
        )
        # Both shares are scaled alike, so that a small encode's samples count no more than a large one's.
        sign = np.where(samples["open"], 1.0, -1.0)
        rows = np.empty(len(samples), ROW)
        rows["gate"], rows["inputs"] = samples["gate"], samples["inputs"]
        rows["targets"][:, 0] = sign * samples["cost"] / 16 * point.work / point.bits
        rows["targets"][:, 1] = -sign * samples["nanoseconds"]
        np.save(folder / f"{number:04}-{clip.stem}.npy", rows)

    jobs = [(clip, recipe) for clip in clips for recipe in RECIPES]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda number: log(done + number, *jobs[number]), range(len(jobs))))


def load(paths: list[Path], gate: int) -> tuple[Floats, Floats]:
    """A gate's inputs and targets."""
    rows = np.concatenate([np.empty(0, ROW), *(own[own["gate"] == gate] for own in map(np.load, paths))])
    return rows["inputs"].astype(np.float32) - INPUT_OFFSET, rows["targets"]


def report(network: Network, inputs: Floats, targets: Floats) -> str:
    """How much of the step's saving is kept when its gate cuts a half or three quarters of its time."""
    logs = network.predict(inputs)
    order = np.argsort(logs[:, 1] - logs[:, 0])
    saving, time = (np.cumsum(targets[order, column]) / targets[:, column].sum() for column in (0, 1))
    time = np.maximum.accumulate(time)
    return ", ".join(
        f"{np.interp(share, time, saving):.0%} in {share:.0%} of the time" for share in (0.5, 0.25)
    )


def fit_gate(gate: int, fitted: list[Path], held_out: list[Path]) -> str:
    """Its part of the source file."""
    inputs, targets = load(fitted, gate)
    if len(inputs) == 0:
        raise SystemExit(f"no encode has met the gate {GATES[gate]}")
    steps = int(np.clip(len(inputs) / 20, 2000, 40000))
    network = fit(inputs, targets, np.random.default_rng(gate), steps)
    checked = load(held_out, gate)
    kept = f"; of the saving on held-out clips, {report(network, *checked)}" if len(checked[0]) else ""
    print(f"{GATES[gate]}: {len(inputs)} samples{kept}", flush=True)
    return as_source(network)


def main() -> None:
    """Gathers a round of samples if given clips, then fits to all rounds."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--program", type=Path)
    parser.add_argument("--clips", type=Path)
    parser.add_argument("--samples", type=Path, required=True)
    parser.add_argument(
        "--hold-out",
        nargs="*",
        default=[],
        metavar="NAME",
        help="clips that only check the fit",
    )
    arguments = parser.parse_args()
    arguments.samples.mkdir(parents=True, exist_ok=True)
    if arguments.clips:
        gather(arguments.program, sorted(arguments.clips.glob("*.yuv")), arguments.samples)

    paths = sorted(arguments.samples.glob("*.npy"))
    held_out = [path for path in paths if any(name in path.stem for name in arguments.hold_out)]
    fitted = [path for path in paths if path not in held_out]
    with ProcessPoolExecutor() as pool:
        parts = [pool.submit(fit_gate, gate, fitted, held_out) for gate in range(len(GATES))]
        source = "".join(part.result() for part in parts)
    (ROOT / "hm/coding/gate_weights.inc").write_text("// Written by scripts/tune/fit_gates.py.\n" + source)


if __name__ == "__main__":
    main()
