"""All of a race's metrics, as the runner's judge."""

from pathlib import Path

from wavetile_lab.clips import Clip
from wavetile_lab.compare.encoders import Contender
from wavetile_lab.compare.quality import frame_pairs
from wavetile_lab.compare.race.butteraugli import PROGRAM, butteraugli, judged_frames
from wavetile_lab.compare.race.ffmpeg import FFmpeg, source_input, stream_input
from wavetile_lab.compare.race.frames import frame_figures
from wavetile_lab.compare.race.metrics import measure, missing_filters
from wavetile_lab.compare.runner import Judge
from wavetile_lab.files import digest
from wavetile_lab.messages import notice
from wavetile_lab.store import Record


def measure_all(
    ffmpeg: FFmpeg, butteraugli_main: Path | None, stream: Path, stream_format: str, clip: Clip
) -> Record:
    figures = measure(ffmpeg, stream, stream_format, clip)  # also checks the stream's size and length
    coded = stream_input(stream, stream_format, clip)
    with ffmpeg.decoding(coded) as y4m:
        lumas = ((source[0], decoded[0]) for source, decoded, _ in frame_pairs(y4m, clip))
        figures |= frame_figures(lumas, max(figures["bit_depth"], clip.depth))
    if butteraugli_main:
        numbers = judged_frames(clip.frames)
        sides = (
            list(ffmpeg.rgb_frames(side, clip, numbers).values()) for side in (source_input(clip), coded)
        )
        figures["butteraugli"] = butteraugli(butteraugli_main, *sides)
    return figures


def race_judge(ffmpeg: FFmpeg, butteraugli_main: Path | None) -> Judge:
    """Names each metric that cannot be measured."""
    if lacking := missing_filters(ffmpeg):
        advice = "install wavetile-lab[race], or name another with --ffmpeg"
        notice(f"{ffmpeg.path} cannot measure {' or '.join(lacking)}; {advice}")
    if not butteraugli_main:
        advice = "install it (Debian's libjxl-devtools), or name it with --butteraugli"
        notice(f"cannot measure Butteraugli without {PROGRAM}; {advice}")
    known: dict[tuple[Clip, str], Record] = {}  # repeats give the same stream, and so may two builds

    def measure_once(stream: Path, rival: Contender, clip: Clip) -> Record:
        key = (clip, digest(stream) if stream.is_file() else "")
        if key not in known:
            known[key] = measure_all(ffmpeg, butteraugli_main, stream, rival.format, clip)
        return known[key]

    required = ("low", "texture", *(["butteraugli"] if butteraugli_main else []))
    return Judge(["race", digest(ffmpeg.path)], measure_once, "y", required)
