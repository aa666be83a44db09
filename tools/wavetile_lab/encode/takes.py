"""Codes a video's chunks, and some of them again until the joined stream meets its bitrate and its cap."""

from collections.abc import Mapping, Sequence

from wavetile_lab.cluster import Workers
from wavetile_lab.encode import rate
from wavetile_lab.encode.chunks import Chunk, Coded, encode_chunk
from wavetile_lab.encode.workspace import Workspace
from wavetile_lab.messages import counted, notice
from wavetile_lab.progress import progress

_RATE_ROUNDS = 4


class Takes:
    """The chosen take of each chunk. A resumed run makes the same choices, and finds their takes kept."""

    def __init__(self, workers: Workers, workspace: Workspace, chunks: Sequence[Chunk]) -> None:
        self._workers, self._workspace = workers, workspace
        self.coded: list[Coded] = []
        self.coded = self._with(dict(enumerate(chunks)))

    def _with(self, chunks: Mapping[int, Chunk]) -> list[Coded]:
        """The takes as they would be with these chunks in their places."""
        kept = {index: coded for index, chunk in chunks.items() if (coded := self._workspace.find(chunk))}
        if kept:
            notice(f"resuming with {len(kept)} of {counted(len(chunks), 'chunk')} finished")
        takes, missing = dict(enumerate(self.coded)) | kept, [index for index in chunks if index not in kept]
        with progress(len(chunks), len(kept)) as step:
            for position, (coded, data) in self._workers.run(encode_chunk, [chunks[i] for i in missing]):
                self._workspace.keep(coded, data)
                step(f"{coded.chunk}: {coded.bits // 8} bytes")
                takes[missing[position]] = coded
        return [takes[index] for index in sorted(takes)]

    def meet_target(self) -> None:
        settings = self.coded[0].settings
        if settings["RateControl"] == "0":
            return
        target = int(settings["TargetBitrate"])
        for _ in range(_RATE_ROUNDS):
            if not (chunks := rate.nearer_to_target(self.coded, target)):
                return
            off = rate.bitrate(self.coded) / target - 1
            notice(f"the bitrate is {off:+.1%} off; coding {len(chunks)} of {len(self.coded)} chunks again")
            takes = self._with(chunks)
            if abs(rate.bitrate(takes) / target - 1) >= abs(off):
                break
            self.coded = takes
        if abs((reached := rate.bitrate(self.coded)) / target - 1) > rate.TOLERANCE:
            notice(f"warning: TargetBitrate: {target} bit/s was not met; the stream has {reached:.0f} bit/s")

    def meet_cap(self) -> None:
        """Each round settles at least the first starved chunk, and so what the next one starts with."""
        while chunks := rate.within_cap(self.coded):
            notice(f"the buffer runs out after a join; coding {counted(len(chunks), 'chunk')} again")
            self.coded = self._with(chunks)
        for index in rate.starved(self.coded):
            notice(f"warning: MaxBitrate: the buffer runs out in {self.coded[index].chunk}")
