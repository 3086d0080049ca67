"""The few policies that a reader should see first."""

from collections.abc import Iterator

import polars as pl

from sweep.analysis.choice import knee, scaled
from sweep.analysis.front import Front
from sweep.analysis.ladder import Ladder, usual_money
from sweep.analysis.words import spoken
from sweep.study.criteria import column_of, sign
from sweep.study.plan import BASELINE

MOST_SCENARIOS = 6


def effect_of(found: Front) -> str:
    """The objective that policies are meant to improve, as opposed to one that they spend.

    It is the first, money aside, in which the front beats the baseline. Failing that, the last.
    """
    plan = found.plan
    names = [name for name in plan.objectives if name != usual_money(plan)] or [*plan.objectives]
    baseline = found.scenarios.filter(pl.col("scenario") == BASELINE)
    for name in names if len(baseline) else ():
        goal = plan.objectives[name]
        column = column_of(name, goal)
        if ((found.points[column] - baseline[column]) * sign(goal) < 0).any():
            return name
    return names[-1]


def picks(found: Front) -> Iterator[tuple[str, int | None]]:
    """A title, and its trial if there is one."""
    points, plan = found.points, found.plan
    if points.is_empty():
        return
    effect = effect_of(found)
    goal = plan.objectives[effect]
    column = column_of(effect, goal)
    most = points.sort(pl.col(column) * sign(goal), maintain_order=True)["trial"][0]
    if len(plan.objectives) == 1:
        yield "The best policy", most
        return
    bend = knee(points, plan)
    if len(plan.objectives) == 2 and not scaled(points, plan)[bend].all():  # It is an end.
        yield "The front has no knee", None
    else:
        yield "The knee: past it, gains cost more", points["trial"][bend]
    baseline = found.scenarios.filter(pl.col("scenario") == BASELINE)[column]
    if goal.goal == "minimize" and len(baseline) and baseline[0] > 0:
        price = usual_money(plan) or next(name for name in plan.objectives if name != effect)
        order = pl.col(column_of(price, plan.objectives[price])) * sign(plan.objectives[price])
        halving = points.filter(pl.col(column) <= baseline[0] / 2).sort(order, maintain_order=True)
        if halving.is_empty():
            yield f"No policy on the front halves {spoken(effect)}", None
        else:
            yield f"The cheapest that halves {spoken(effect)}", halving["trial"][0]
    yield f"The {'lowest' if goal.goal == 'minimize' else 'highest'} {spoken(effect)}", most


def named_trials(found: Front, ladder: Ladder | None) -> list[int]:
    """The main steps, or the picks where there are no steps, and the first scenarios."""
    steps = [] if ladder is None else ladder.thinned().trials.tolist()
    own = steps if len(steps) > 1 else [trial for _, trial in picks(found)]
    named = (*own, *found.scenarios["trial"][: 1 + MOST_SCENARIOS])
    return sorted({int(trial) for trial in named if trial is not None})
