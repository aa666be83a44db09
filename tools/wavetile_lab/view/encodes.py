"""One encode's files, checked to belong together."""

from dataclasses import dataclass
from pathlib import Path

from wavetile_lab.messages import LabError, counted
from wavetile_lab.view.analysis import Analysis, read_analysis
from wavetile_lab.view.schedule import Schedule, read_schedule
from wavetile_lab.view.stream import Stream, open_stream


@dataclass(frozen=True)
class Encode:
    analysis: Analysis
    stream: Stream
    schedule: Schedule | None
    frames: range  # the chosen ones


def _check_stream(analysis: Analysis, stream: Stream) -> None:
    # The coded picture is padded to a whole number of the smallest CUs.
    smallest = min(int(cus["size"].min()) for cus in analysis.pictures.values())
    paddings = (analysis.width - stream.width, analysis.height - stream.height)
    if not all(0 <= padding < smallest for padding in paddings):
        coded = f"{analysis.width}x{analysis.height}"
        raise LabError(f"{stream.path} is {stream.size}, but the CUs of {analysis.path} cover {coded}")
    if stream.length != analysis.length:
        pictures = counted(stream.length, "picture")
        raise LabError(
            f"{stream.path} has {pictures}, but {analysis.path} has {analysis.length}; "
            "they are of different encodes, or one is cut off"
        )
    # A picture's CUs add up to its slice data. A spreadsheet may have rounded each up by half a bit.
    least_bits = sum(float(cus["bits"].sum(dtype=float)) - len(cus) / 2 for cus in analysis.pictures.values())
    if least_bits > 8 * sum(sorted(stream.packet_bytes)[-len(analysis.pictures) :]):
        raise LabError(
            f"the CUs of {analysis.path} have more bits than {stream.path}; "
            "they are of different encodes, or the stream is cut off"
        )


def open_encode(analysis_path: Path, stream_path: Path, trace_path: Path | None, wanted: range) -> Encode:
    stream = open_stream(stream_path)
    analysis = read_analysis(analysis_path, wanted)
    _check_stream(analysis, stream)
    frames = range(wanted.start, min(wanted.stop, analysis.length))
    return Encode(analysis, stream, read_schedule(trace_path, stream, frames) if trace_path else None, frames)


def check_comparable(a: Encode, b: Encode) -> None:
    shapes = [f"{counted(own.stream.length, 'picture')} of {own.stream.size}" for own in (a, b)]
    if shapes[0] != shapes[1]:
        raise LabError(
            f"{a.stream.path} has {shapes[0]}, but {b.stream.path} has {shapes[1]}; "
            "only encodes of one size and length can be compared"
        )
