"""The program's reading: one reader, the decoder's frame threads, and a thread for each conversion."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wavetile_lab.scale.nodes import Nodes
from wavetile_lab.scale.trace import FrameReading, Reading, Task

# A picture is decoded in bands of equal time. Each waits for the next one down in the picture before.
_BANDS = 16


@dataclass(frozen=True)
class Intake:
    """The caller's nodes around taking a frame."""

    asked: int  # it gives back the last frame, and asks for this one
    taken: int  # passes once it has the frame


@dataclass(frozen=True)
class _Packet:
    wanted: int  # passes once the reader needs this packet's picture
    first_band: int


@dataclass(frozen=True)
class _Frame:
    begun: int  # passes once the reader turns to it
    complete: int
    intake: Intake | None


class Reader:
    """Adds the nodes of reading to a replay. What depends on the number of workers is left to waits()."""

    def __init__(
        self, nodes: Nodes, frames: Sequence[FrameReading], intakes: dict[int, Intake], overlap: str
    ) -> None:
        """`intakes` are by the id of any task that imports the frame."""
        self._nodes, self._overlap = nodes, overlap
        self._packets: list[_Packet] = []
        self._frames: list[_Frame] = []
        self._bands: list[int] = []  # of the last packet
        last: list[int] = []
        for frame in frames:
            step = begun = nodes.gather(*last)
            for packet in frame.packets:
                step = self._add_packet(packet, step)
            last = [nodes.beside(frame.read.stage, frame.read.duration, step)]
            complete = last[0]
            if frame.conversion:
                complete = nodes.beside(frame.conversion.stage, frame.conversion.duration, complete)
            intake = intakes.get(frame.imported_by) if frame.imported_by is not None else None
            if intake:
                nodes.link(complete, intake.taken)
            self._frames.append(_Frame(begun, complete, intake))

    def _add_packet(self, packet: Task, wanted: int) -> int:
        """Returns what passes once the reader has its picture."""
        count = _BANDS if self._overlap == "rows" else 1
        references = self._bands if self._overlap != "frames" else []
        bands: list[int] = []
        for band in range(count):
            needs = [references[min(band + 1, count - 1)]] if references else []
            bands.append(self._nodes.beside(packet.stage, packet.duration / count, *bands[-1:], *needs))
        self._bands = bands
        self._packets.append(_Packet(wanted, bands[0]))
        return self._nodes.gather(wanted, bands[-1])

    def waits(self, reading: Reading) -> Iterator[tuple[int, int]]:
        # FFmpeg's threads get packets only when the reader calls: it hands in one, and waits for the oldest.
        for index, packet in enumerate(self._packets):
            yield self._packets[max(0, index - reading.decoder_threads + 1)].wanted, packet.first_band
        for index, frame in enumerate(self._frames):
            if index > 0 and not reading.converts_in_parallel:
                yield self._frames[index - 1].complete, frame.begun
            if index >= reading.frames and (intake := self._frames[index - reading.frames + 1].intake):
                yield intake.asked, frame.begun
