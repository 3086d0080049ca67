"""The one loop of a study: ask, run, store, tell."""

from abc import ABC, abstractmethod

import polars as pl

from sweep.driver.progress import progress
from sweep.driver.runner import Runner
from sweep.pool.worker import Task
from sweep.store.writer import Writer


class Stage(ABC):
    """A part of a study that needs runs, such as its search or its check."""

    name: str
    done = False

    @abstractmethod
    def ask(self) -> list[Task]:
        """Runs to start. There are none while it waits for results, or once it is done."""

    @abstractmethod
    def tell(self, rows: pl.DataFrame) -> None:
        """Take in the rows of finished runs."""

    @abstractmethod
    def progress(self) -> tuple[int, int, str]:
        """The runs done, the runs expected, and a word on them."""


def run_stage(stage: Stage, runner: Runner, writer: Writer) -> None:
    with progress(stage.name, stage.progress) as redraw:
        while not stage.done:
            while runner.needs_tasks and (tasks := stage.ask()):
                runner.submit(tasks)
            rows = runner.collect()
            writer.append(rows)
            stage.tell(rows)
            redraw()
