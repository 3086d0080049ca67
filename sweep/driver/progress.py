"""Progress on stderr: a bar on a terminal, and an occasional line elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

SECONDS_BETWEEN_UPDATES = 0.2
SHORTEST_GAP_BETWEEN_LINES = 10.0


@contextmanager
def progress(stage: str, state: Callable[[], tuple[int, int, str]]) -> Iterator[Callable[[], None]]:
    """Gives a function to call often. `state` returns the runs done and expected, and words."""
    console = Console(stderr=True, force_jupyter=False)
    columns = (
        TextColumn(stage),
        BarColumn(),
        TextColumn("{task.description}"),
        TimeRemainingColumn(),
    )
    drawn = sys.stderr.isatty()
    bar = Progress(*columns, console=console, transient=True, auto_refresh=False, disable=not drawn)
    started = last = time.monotonic()
    first, total, words = state()
    task = bar.add_task(words, total=total, completed=first)

    def tick() -> None:
        nonlocal last
        now = time.monotonic()
        gap = max(SHORTEST_GAP_BETWEEN_LINES, (now - started) / 10)
        if now - last < (SECONDS_BETWEEN_UPDATES if drawn else gap):
            return
        last = now
        done, total, words = state()
        words += f", {(done - first) / (now - started):,.4g} runs/s"
        if drawn:
            bar.update(task, completed=done, total=total, description=words, refresh=True)
        else:
            print(f"{stage}: {words}", file=sys.stderr, flush=True)

    if drawn:
        with bar:
            yield tick
    else:
        yield tick
