"""The efficient steps of a front of money against one other objective.

The search's and the selection's runs choose the steps, and the best of them at a willingness to
pay. The check's runs only measure them, so no figure gains from having been chosen.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import special

from sweep.analysis.estimates import TAIL
from sweep.analysis.front import Front
from sweep.analysis.state import StudyState
from sweep.errors import InputError, suggest
from sweep.study.criteria import first_of_equals, non_dominated, sign
from sweep.study.derived import names_in
from sweep.study.plan import Plan
from sweep.study.samples import Floats, Samples, Trials, in_standard_errors, standard_error

MOST_STEPS = 10
CLEAR_GAIN = 1.0
"""In standard errors. A step that gains less over a mix of its neighbours is taken for noise."""
_ROUNDING = 1e-12


class Payoffs(NamedTuple):
    """By [policy, replicate]. More `effect` is better, whichever way its objective points."""

    cost: Floats
    effect: Floats

    def net(self, pay: float) -> Floats:
        return pay * self.effect - self.cost

    def take(self, positions: Sequence[int] | Trials) -> "Payoffs":
        return Payoffs(self.cost[positions], self.effect[positions])


class Ratio(NamedTuple):
    """An incremental cost-effectiveness ratio with its 95% interval. An open end is `None`."""

    value: float | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Ladder:
    """The steps in order of cost, with the runs that chose them and those that measure them."""

    money: str
    effect: str
    trials: Trials
    choosing: Payoffs
    measured: Payoffs
    reference: Payoffs
    """The baseline's, or else the first step's, on the measuring replicates."""
    against_baseline: bool
    options: Payoffs
    """Of every measured policy that one might take, step or not."""
    draws: pl.DataFrame
    """The uncertain parameters on each measuring replicate."""
    exact: bool

    def best(self, pay: float) -> int:
        """The position of the step to take. Of equals, it is the cheaper."""
        return int(self.choosing.net(pay).mean(axis=1).argmax())

    def net_benefits(self, pay: float) -> Floats:
        return self.measured.net(pay) - self.reference.net(pay)

    def ratios(self) -> list[Ratio]:
        """Of each step against the one before."""
        extra, gain = (np.diff(values, axis=0) for values in self.measured)
        return [Ratio(), *(self._fieller(*step) for step in zip(extra, gain, strict=True))]

    def margin(self, values: Floats) -> Floats:
        """Half the width of Student's interval for the mean over the last axis."""
        return self._quantile * self.error(values)

    def error(self, values: Floats) -> Floats:
        return np.zeros(values.shape[:-1]) if self.exact else standard_error(values)

    def thinned(self, keep: Sequence[int] = ()) -> "Ladder":
        """At most `MOST_STEPS`, and those at these positions. The slightest bends go first."""
        kept = list(range(len(self.trials)))
        while len(kept) > MOST_STEPS:
            del kept[1 + int(_gains_over_mixes(self.choosing.take(kept)).mean(axis=1).argmin())]
        kept = sorted({*kept, *keep})
        return replace(
            self,
            trials=self.trials[kept],
            choosing=self.choosing.take(kept),
            measured=self.measured.take(kept),
        )

    @property
    def _quantile(self) -> float:
        return float(special.stdtrit(max(self.measured.cost.shape[1] - 1, 1), 1 - TAIL))

    def _fieller(self, extra: Floats, gain: Floats) -> Ratio:
        """The interval holds each amount at which the step's net benefit is not clearly off 0."""
        cost, effect = float(extra.mean()), float(gain.mean())
        if effect <= 0:
            return Ratio()
        ratio = cost / effect
        if self.exact:
            return Ratio(ratio, ratio, ratio)
        if len(extra) < 2:
            return Ratio(ratio)
        # Solved for the distance from the ratio, which loses no digits where noise is small.
        spread = np.cov(extra - ratio * gain, gain) * self._quantile**2 / len(extra)
        square, linear, constant = effect**2 - spread[1, 1], spread[0, 1], -spread[0, 0]
        discriminant = linear**2 - square * constant
        if discriminant < 0 or square == 0:
            return Ratio(ratio)
        ends = sorted(ratio + (s * math.sqrt(discriminant) - linear) / square for s in (-1, 1))
        if square > 0:
            return Ratio(ratio, *ends)
        return Ratio(ratio, ends[1]) if ends[1] <= ratio else Ratio(ratio, None, ends[0])


def axes_of(plan: Plan, cost: str | None) -> tuple[str, str]:
    """The objectives that are money and effect. Raises `InputError` if there are no such two."""
    names, money = list(plan.objectives), cost or "cost"
    if len(names) != 2:
        raise InputError(
            f"A decision weighs money against one other objective, and this study has "
            f"{len(names)}: {', '.join(names)}. Search with two, or fold some into one under "
            "[outcomes]."
        )
    if percentiles := [name for name in names if plan.objectives[name].statistic != "mean"]:
        raise InputError(
            f"A decision weighs means, and the objective {percentiles[0]} is a percentile. Search "
            "for its mean, and bound the percentile under [constraints]."
        )
    if money not in names:
        hint = suggest(money, names) if cost else f"Name it: --cost {usual_money(plan) or 'NAME'}"
        raise InputError(
            f"A decision needs to know which objective is money, and neither {' nor '.join(names)} "
            f"is called {money}. {hint}"
        )
    names.remove(money)
    return money, names[0]


def usual_money(plan: Plan) -> str | None:
    """The objective called `cost`, or else the only one that is derived from it."""
    money = {"cost"}
    for name, text in plan.derived.items():
        money |= {name} if money.intersection(names_in(text)) else set()
    found = money & plan.objectives.keys()
    return "cost" if "cost" in found else found.pop() if len(found) == 1 else None


def usual_ladder(state: StudyState, found: Front) -> Ladder | None:
    """Where the study lends itself to one without being told more."""
    try:
        return ladder(state, found, usual_money(state.plan))
    except InputError:
        return None


def ladder(state: StudyState, found: Front, cost: str | None = None) -> Ladder:
    plan, names = state.plan, axes_of(state.plan, cost)
    points = found.points.filter("checked") if state.checked else found.points
    if points.is_empty():
        raise InputError(
            "There is nothing to decide between: the front has no policy"
            f"{' that was checked' * state.checked}. `sweep pareto` says why."
        )
    trials = np.sort(points["trial"].to_numpy())
    scenarios = found.scenarios.filter(checked=state.checked or state.exact)["trial"].to_numpy()
    everyone = np.union1d(trials, scenarios)
    replicates = state.measuring_replicates(everyone)
    measured = _payoffs(state, everyone, replicates, names)
    choosing = _payoffs(state, trials, state.choosing_replicates(trials), names)
    steps = _efficient(choosing)
    positions = np.searchsorted(everyone, trials[steps])
    baseline = np.flatnonzero(np.isin(everyone, state.baseline))
    # A scenario may break a constraint, and then is no option.
    options = np.searchsorted(everyone, trials if plan.constraints else everyone)
    return Ladder(
        *names,
        trials[steps],
        choosing.take(steps),
        measured.take(positions),
        measured.take(baseline if len(baseline) else positions[:1]),
        bool(len(baseline)),
        measured.take(options),
        state.draws_on(replicates),
        state.exact,
    )


def _payoffs(
    state: StudyState, trials: Trials, replicates: list[int], names: tuple[str, str]
) -> Payoffs:
    samples = Samples.of(state.runs_of(trials), replicates, names)
    if len(samples) < len(trials):
        raise InputError("The policies of the front share no replicate yet. Ask again later.")
    for name in names:
        if not (np.abs(samples.values[name]) < 1e100).all():
            raise InputError(
                f"{name} has no value in some runs of the front, or one too large to weigh. Give "
                "it a plain one, as with COALESCE."
            )
    cost, loss = (sign(state.plan.objectives[name]) * samples.values[name] for name in names)
    return Payoffs(cost, -loss)


def _efficient(runs: Payoffs) -> list[int]:
    """The corners of the convex hull in order of cost, without those that noise could make."""
    means = np.column_stack([runs.cost.mean(axis=1), -runs.effect.mean(axis=1)])
    best = np.flatnonzero(non_dominated(means) & first_of_equals(means))
    slack = _ROUNDING * np.abs(means[:, 1]).max()
    steps: list[int] = []
    for position in best[np.argsort(means[best, 0])].tolist():
        steps.append(position)
        while len(steps) > 2 and _gains_over_mixes(runs.take(steps[-3:])).mean() < -slack:
            del steps[-2]
    while len(steps) > 1 and runs.cost.shape[1] > 1:
        kept = runs.take(steps)
        gains = np.vstack([_gains_over_mixes(kept), kept.effect[-1] - kept.effect[-2]])
        errors = standard_error(gains)
        scores = in_standard_errors(gains.mean(axis=1), errors, if_zero=0)
        scores[errors <= slack] = np.inf
        if scores.min() >= CLEAR_GAIN:
            break
        del steps[1 + int(scores.argmin())]
    return steps


def _gains_over_mixes(steps: Payoffs) -> Floats:
    """By [inner step, replicate]: its net effect over an equally dear mix of its neighbours."""
    cost, effect = (values.mean(axis=1, keepdims=True) for values in steps)
    span = cost[2:] - cost[:-2]
    weight, effect_of_money = (cost[1:-1] - cost[:-2]) / span, (effect[2:] - effect[:-2]) / span
    dearer, better = (x[1:-1] - (1 - weight) * x[:-2] - weight * x[2:] for x in steps)
    return np.asarray(better - effect_of_money * dearer)
