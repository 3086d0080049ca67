"""The order in which runs are handed out. It changes their speed, and never their results."""

from collections.abc import Sequence
from typing import Any

from sweep.pool.worker import Task
from sweep.study.job import Job

TRIALS_SORTED_TOGETHER = 64
"""More would give a model runs that are more alike, but no trial would finish early."""


def in_calling_order(tasks: Sequence[Task], job: Job) -> list[Task]:
    """So that the runs in one call of the model are those that it does best together."""
    plan, model = job.plan, job.model
    if model.width == 1:
        return list(tasks)
    size = max(model.width, TRIALS_SORTED_TOGETHER)
    blocks = {trial: n // size for n, trial in enumerate(sorted({task.trial for task in tasks}))}

    def key(task: Task) -> tuple[Any, ...]:
        run = plan.run(task.policy, task.replicate)
        return blocks[task.trial], model.sort_key(job.setup, run), task.trial, task.replicate

    return sorted(tasks, key=key)
