"""What follows when Ray's memory monitor kills an actor: fewer actors on that node, for a while.

The monitor acts when a whole node is nearly full. That says nothing about the run in the actor.
"""

import math
import time

from sweep.errors import StoppedError
from sweep.notes import log

QUIET_SECONDS = 300.0
"""After so long without a kill, a node gets one actor back: the shortage may have passed."""
KILLS_TO_STOP = 5
"""Of the last actor that is left, with no run finished in between."""


def is_memory_kill(error: Exception) -> bool:
    """Ray has an error for it, but tells a call that came later only in words."""
    import ray

    return isinstance(error, ray.exceptions.OutOfMemoryError) or "low on memory" in str(error)


class MemoryLimits:
    """How many actors each node may have."""

    def __init__(self) -> None:
        self._limits: dict[str, int] = {}
        self._changed: dict[str, float] = {}
        self._kills_of_last = 0

    def limit(self, node: str) -> float:
        return self._limits.get(node, math.inf)

    def lower(self, node: str, survivors: int, *, is_last: bool) -> None:
        """To the actors that the node still has. The last of the whole pool is replaced."""
        self._kills_of_last += is_last
        if self._kills_of_last >= KILLS_TO_STOP:
            raise StoppedError(
                f"Ray's memory monitor has killed the only actor {KILLS_TO_STOP} times in a row, "
                "so its machine has too little memory for even one run. No run is stored as "
                "failed for that. Free some memory, or use a larger machine."
            )
        if not self._limits:
            log.warning(
                "A machine ran low on memory, and Ray killed an actor. Its runs are done again, "
                "on fewer actors. To avoid that, say what one needs in resources.memory_gb."
            )
        self._limits[node], self._changed[node] = max(survivors, is_last), time.monotonic()

    def note_work_done(self) -> None:
        self._kills_of_last = 0

    def relaxed(self) -> list[str]:
        """The nodes whose limit rises by one now."""
        now = time.monotonic()
        nodes = [node for node, then in self._changed.items() if now - then > QUIET_SECONDS]
        for node in nodes:
            self._limits[node] += 1
            self._changed[node] = now
        return nodes
