"""What people encode for. A use is one set of x265's flags, which wavetile takes too."""

from dataclasses import dataclass

QUALITIES = (22, 27, 32, 37)


@dataclass(frozen=True)
class Use:
    name: str  # empty for a race at each encoder's defaults
    preset: str = "medium"
    qualities: tuple[int, ...] = QUALITIES
    cap: tuple[float, float] | None = None  # VBV rate and buffer, over the target; without it, a CRF
    has_segments: bool = False  # a closed GOP each second
    is_live: bool = False

    @property
    def has_target(self) -> bool:
        return self.cap is not None

    def flags(self) -> list[str]:
        """Those in place of the CRF, with {fields}."""
        words = "--tune zerolatency " if self.is_live else ""
        words += "--bitrate {bitrate} --vbv-maxrate {maxrate} --vbv-bufsize {bufsize}"
        words += " --no-open-gop --no-scenecut --keyint {keyint}" if self.has_segments else ""
        return words.split()

    def fields(self, kbps: int, keyint: int) -> dict[str, int]:
        """The values of those fields."""
        assert self.cap
        rate, buffer = (max(1, round(kbps * ratio)) for ratio in self.cap)
        return {"bitrate": kbps, "maxrate": rate, "bufsize": buffer, "keyint": keyint}


PLAIN = Use("")
USES = {
    use.name: use
    for use in (
        Use("archive", "slow", qualities=(14, 17, 20, 23)),
        Use("segments", "medium", cap=(1.5, 2), has_segments=True),
        Use("live", "veryfast", cap=(1, 0.5), is_live=True),
    )
}
