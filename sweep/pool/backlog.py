"""Tasks that wait, how they are cut into chunks, and what follows when a chunk is lost."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sweep.pool.tasks import Tasks
from sweep.pool.worker import Task

CHUNK_SECONDS = 0.2
"""Long enough to hide the cost of a call, and short enough to lose or to wait for."""
SHORTEST_CHUNK_SECONDS = 0.005
CALL_SECONDS = 0.001
"""About what a call to an actor costs the driver, whatever its size."""
DRIVERS_SHARE = 0.25
"""In a large pool, chunks are so long that calls take this share of the driver's time."""
CHUNKS_EACH = 4
"""Chunks are so short that the known work gives each actor this many, if calls allow it."""
LARGEST_CHUNK = 4096
PARTS = 16
"""A chunk that took its actor down is tried again in this many parts, until one run is left."""
CRASHES_TO_FAIL = 3


@dataclass(eq=False)
class Chunk:
    """The tasks of one call to a worker."""

    tasks: Tasks
    losses: int = 0
    crashes: int = 0
    """Of fresh actors, by this one run alone."""
    copies: int = 0
    """How many actors have it now."""
    settled: bool = False


def chunk_seconds(actors: int) -> float:
    """How long a chunk is meant to take while there is plenty of work."""
    return max(CHUNK_SECONDS, actors * CALL_SECONDS / DRIVERS_SHARE)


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

    def chunk_size(self, actors: int = 1, unsettled: float = math.inf) -> int:
        """A multiple of the model's width, for a pool that has so many runs still to finish.

        Work of w seconds in chunks of c takes the driver w / c calls, and ends c after the last.
        That sum is least where c² is w times a call's cost, so no chunk is shorter.
        """
        if self._seconds is None:
            return self._width
        work = unsettled * self._seconds
        shortest = max(SHORTEST_CHUNK_SECONDS, math.sqrt(work * CALL_SECONDS))
        seconds = min(chunk_seconds(actors), max(shortest, work / actors / CHUNKS_EACH))
        runs = min(seconds / self._seconds, self._largest)
        return max(1, round(runs / self._width)) * self._width

    def _filled(self, runs: int) -> int:
        return -(-runs // self._width) * self._width


class Backlog:
    """The tasks that have no result yet."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._tasks: deque[Tasks] = deque()
        self._again: deque[Chunk] = deque()
        self.suspects: deque[Chunk] = deque()
        """Single runs that were in a crash. Each needs a fresh actor to itself."""
        self.unsettled = 0
        self.waiting = 0
        """The tasks that `take` could give."""

    def add(self, tasks: Sequence[Task]) -> None:
        self._tasks += Tasks.by_purpose(tasks)
        self.unsettled += len(tasks)
        self.waiting += len(tasks)

    def add_chunk(self, tasks: Sequence[Task], *, queued: bool = True) -> Chunk:
        """A chunk that goes before all waiting tasks, or that the caller hands out itself."""
        chunk = Chunk(Tasks.of(tasks))
        self.unsettled += len(tasks)
        if queued:
            self._queue(chunk)
        return chunk

    def take(self, size: int) -> Chunk | None:
        if not self.waiting:
            return None
        chunk = self._again.popleft() if self._again else Chunk(self._cut(size))
        self.waiting -= len(chunk.tasks)
        return chunk

    def settle(self, chunk: Chunk, left: int = 0) -> bool:
        """Whether this is the first result for the chunk. A second is to be dropped.

        The tasks that were `left` at its end leave it, and are the next to be cut into chunks.
        """
        if chunk.settled:
            return False
        if left:
            self._tasks.appendleft(chunk.tasks[-left:])
            self.waiting += left
            chunk.tasks = chunk.tasks[:-left]
        chunk.settled = True
        self.unsettled -= len(chunk.tasks)
        return True

    def lose(self, chunk: Chunk, blame: Literal["none", "crash", "fresh crash", "hang"]) -> bool:
        """Queue a chunk again. True if it is one run that has now failed for good."""
        if chunk.settled or chunk.copies:
            return False
        if blame == "none":
            (self.suspects.append if chunk.crashes else self._queue)(chunk)
        elif len(chunk.tasks) > 1:
            for part in self._parts(chunk):
                self._queue(part)
        else:
            chunk.crashes += blame == "fresh crash"
            if blame == "hang" or chunk.crashes == CRASHES_TO_FAIL:
                return self.settle(chunk)
            self.suspects.append(chunk)
        return False

    def _queue(self, chunk: Chunk) -> None:
        self._again.append(chunk)
        self.waiting += len(chunk.tasks)

    def _cut(self, size: int) -> Tasks:
        """The first of the waiting tasks, as far as they have one purpose."""
        parts, purpose = [], self._tasks[0].purpose
        while size and self._tasks and self._tasks[0].purpose == purpose:
            block = self._tasks.popleft()
            if len(block) > size:
                self._tasks.appendleft(block[size:])
                block = block[:size]
            parts.append(block)
            size -= len(block)
        return Tasks.joined(parts)

    def _parts(self, chunk: Chunk) -> list[Chunk]:
        """After a first loss, runs that share a pass stay together: the cause may lie elsewhere."""
        unit = 1 if chunk.losses else self._width
        size = math.ceil(len(chunk.tasks) / PARTS / unit) * unit
        starts = range(0, len(chunk.tasks), size)
        return [Chunk(chunk.tasks[start : start + size], chunk.losses + 1) for start in starts]
