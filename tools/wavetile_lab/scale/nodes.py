"""The pieces of work that a replay orders."""

from dataclasses import dataclass, field
from enum import Enum, auto

_FIRST = (-(2**62), 0.0)  # the priority of what has a thread of its own


class Runs(Enum):
    ON_A_WORKER = auto()
    ON_THE_CALLER = auto()
    ON_THE_DEVICE = auto()
    UNAWAITED = auto()  # on the device, with nothing that depends on it
    AT_ONCE = auto()  # it only gathers dependencies


@dataclass(slots=True)
class Node:
    runs: Runs
    stage: str = ""
    duration: float = 0.0
    priority: tuple[int, float] = (0, 0.0)
    search: float | None = None  # the device's work that its worker waits for
    fallback: tuple[int, float] | None = None  # an unawaited launch, and the twin's time if that is late
    takes_lock: bool = True
    waits_for: int = 0
    successors: list[int] = field(default_factory=list)


class Nodes(list[Node]):
    """A dependency graph, in which a node goes by its index."""

    def add(self, node: Node, *after: int) -> int:
        self.append(node)
        for before in after:
            self.link(before, len(self) - 1)
        return len(self) - 1

    def link(self, before: int, after: int) -> None:
        self[before].successors.append(after)
        self[after].waits_for += 1

    def gather(self, *after: int) -> int:
        return self.add(Node(Runs.AT_ONCE), *after)

    def beside(self, stage: str, duration: float, *after: int) -> int:
        """Work of a thread that is no worker. It has no core of its own, so it takes a worker's."""
        return self.add(Node(Runs.ON_A_WORKER, stage, duration, _FIRST, takes_lock=False), *after)
