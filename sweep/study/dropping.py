"""A policy without one of its measures."""

from collections.abc import Iterator
from typing import NamedTuple

from sweep.study.plan import BASELINE, Plan, Policy
from sweep.study.space import Space


class Dropped(NamedTuple):
    measure: str
    policy: Policy
    """With that measure's levers as the baseline has them."""
    also: list[str]
    """The measures that cannot work without it, as tracing needs tests."""


def without_each(plan: Plan, policy: Policy) -> Iterator[Dropped]:
    """For each measure in force that the baseline does without."""
    if BASELINE not in plan.scenarios or not plan.measures:
        return
    off, space = plan.fixed | plan.scenarios[BASELINE], Space(plan)
    levers = {column.name for column in plan.policy_columns}
    variants = [
        {**policy, **{name: off[name] for name in measure.levers if name in levers}}
        for measure in plan.measures
    ]
    before, *after = space.in_force([policy, *variants])
    for measure, variant, left in zip(plan.measures, variants, after, strict=True):
        if measure.name in before and measure.name not in left:
            also = [name for name in before if name not in (*left, measure.name)]
            yield Dropped(measure.name, variant, also)
