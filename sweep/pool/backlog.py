"""Tasks that wait, how they are cut into chunks, and what follows when a chunk is lost."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from sweep.pool.worker import Task

CHUNK_SECONDS = 0.2
"""Long enough to hide the cost of a call, and short enough to lose or to wait for."""
SHORTEST_CHUNK_SECONDS = 0.005
LARGEST_CHUNK = 4096
PARTS = 16
"""A chunk that took its actor down is tried again in this many parts, until one run is left."""
CRASHES_TO_FAIL = 3


@dataclass(eq=False)
class Chunk:
    """The tasks of one call to a worker."""

    tasks: list[Task]
    losses: int = 0
    crashes: int = 0
    """Of fresh actors, by this one run alone."""
    copies: int = 0
    """How many actors have it now."""
    settled: bool = False


class Pace:
    """How long one worker takes for a run."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._seconds: float | None = None
        self._largest = width

    def observe(self, runs: int, seconds: float) -> None:
        """Slow runs count at once and fast ones by degrees, as a long chunk costs more."""
        each = max(seconds, 1e-7) / self._filled(runs)
        self._seconds = max(each, (each + (self._seconds or each)) / 2)
        self._largest = min(LARGEST_CHUNK, max(self._largest, 4 * runs))

    def seconds_for(self, runs: int) -> float:
        return math.inf if self._seconds is None else self._seconds * self._filled(runs)

    def chunk_size(self, fair_share: float = math.inf) -> int:
        """A multiple of the model's width, and not much more than this worker's fair share."""
        if self._seconds is None:
            return self._width
        share = max(fair_share, SHORTEST_CHUNK_SECONDS / self._seconds)
        runs = min(CHUNK_SECONDS / self._seconds, share, self._largest)
        return max(1, round(runs / self._width)) * self._width

    def _filled(self, runs: int) -> int:
        return -(-runs // self._width) * self._width


class Backlog:
    """The tasks that have no result yet."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._tasks: deque[Task] = deque()
        self._again: deque[Chunk] = deque()
        self.suspects: deque[Chunk] = deque()
        """Single runs that were in a crash. Each needs a fresh actor to itself."""
        self.unsettled = 0

    @property
    def waiting(self) -> int:
        return len(self._tasks) + sum(len(chunk.tasks) for chunk in self._again)

    def add(self, tasks: Iterable[Task]) -> None:
        before = len(self._tasks)
        self._tasks.extend(tasks)
        self.unsettled += len(self._tasks) - before

    def add_chunk(self, tasks: list[Task], *, queued: bool = True) -> Chunk:
        """A chunk that goes before all waiting tasks, or that the caller hands out itself."""
        chunk = Chunk(tasks)
        self.unsettled += len(tasks)
        if queued:
            self._again.append(chunk)
        return chunk

    def take(self, size: int) -> Chunk | None:
        if self._again:
            return self._again.popleft()
        tasks = [self._tasks.popleft() for _ in range(min(size, len(self._tasks)))]
        return Chunk(tasks) if tasks else None

    def settle(self, chunk: Chunk) -> bool:
        """Whether this is the first result for the chunk. A second is to be dropped."""
        first, chunk.settled = not chunk.settled, True
        self.unsettled -= first * len(chunk.tasks)
        return first

    def lose(self, chunk: Chunk, blame: Literal["none", "crash", "fresh crash", "hang"]) -> bool:
        """Queue a chunk again. True if it is one run that has now failed for good."""
        if chunk.settled or chunk.copies:
            return False
        if blame == "none":
            (self.suspects if chunk.crashes else self._again).append(chunk)
        elif len(chunk.tasks) > 1:
            self._again += self._parts(chunk)
        else:
            chunk.crashes += blame == "fresh crash"
            if blame == "hang" or chunk.crashes == CRASHES_TO_FAIL:
                return self.settle(chunk)
            self.suspects.append(chunk)
        return False

    def _parts(self, chunk: Chunk) -> list[Chunk]:
        """After a first loss, runs that share a pass stay together: the cause may lie elsewhere."""
        unit = 1 if chunk.losses else self._width
        size = math.ceil(len(chunk.tasks) / PARTS / unit) * unit
        starts = range(0, len(chunk.tasks), size)
        return [Chunk(chunk.tasks[start : start + size], chunk.losses + 1) for start in starts]
