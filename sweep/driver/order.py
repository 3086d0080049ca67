"""The order in which runs are handed out. It changes their speed, and never their results."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from sweep.pool.tasks import Tasks
from sweep.pool.worker import Task
from sweep.study.job import Job
from sweep.study.samples import Integers

TRIALS_SORTED_TOGETHER = 64
"""More would give a model runs that are more alike, but no trial would finish early."""


def in_calling_order(tasks: Sequence[Task], job: Job) -> Sequence[Task]:
    """So that the runs in one call of the model are those that it does best together.

    The model is asked for the key of each replicate under one policy, and of each policy on one
    replicate. A key for every run would cost the driver more than all else that it does.
    """
    plan, model = job.plan, job.model
    if model.width == 1 or not tasks:
        return tasks
    block, first = Tasks.of(tasks), tasks[0]
    replicates, of_replicate = np.unique(block.replicates, return_inverse=True)
    firsts, of_policy = block.distinct_policies()
    by_replicate, by_policy = (
        _ranks([model.sort_key(job.setup, run) for run in runs])
        for runs in (
            (plan.run(first.policy, replicate) for replicate in replicates.tolist()),
            (plan.run(policy, first.replicate) for policy in block.policies[firsts]),
        )
    )
    together = max(model.width, TRIALS_SORTED_TOGETHER)
    groups = np.unique(block.trials, return_inverse=True)[1] // together
    keys = groups, by_replicate[of_replicate], by_policy[of_policy], block.trials, block.replicates
    return block[np.lexsort(keys[::-1])]


def _ranks(keys: list[Any]) -> Integers:
    """Equal keys share a rank."""
    order = sorted(range(len(keys)), key=keys.__getitem__)
    ranks = np.empty(len(keys), np.int64)
    ranks[order] = np.cumsum([False, *(keys[a] < keys[b] for a, b in pairwise(order))])
    return ranks
