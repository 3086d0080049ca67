"""The one loop of a study: ask, run, store, tell."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol

import polars as pl

from sweep.driver.progress import progress
from sweep.pool.worker import Task
from sweep.store.writer import Writer


class Stage(ABC):
    """A part of a study that needs runs, such as its search or its check."""

    name: str
    done = False

    @abstractmethod
    def ask(self) -> Sequence[Task]:
        """Runs to start. There are none while it waits for results, or once it is done."""

    @abstractmethod
    def tell(self, rows: pl.DataFrame) -> None:
        """Take in the rows of finished runs."""

    @abstractmethod
    def progress(self) -> tuple[int, int, str]:
        """The runs done, the runs expected, and a word on them."""


class RowSource(Protocol):
    """The pool as the loop sees it: tasks go in, and rows that may be stored come out."""

    @property
    def needs_tasks(self) -> bool: ...

    def submit(self, tasks: Sequence[Task]) -> None: ...

    def collect(self) -> pl.DataFrame: ...


def run_stage(stage: Stage, runner: RowSource, writer: Writer) -> None:
    with progress(stage.name, stage.progress) as redraw:
        while not stage.done:
            while runner.needs_tasks and (tasks := stage.ask()):
                runner.submit(tasks)
            rows = runner.collect()
            writer.append(rows)
            stage.tell(rows)
            redraw()
