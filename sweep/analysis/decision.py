"""A decision as tables and notes: the steps, the best of them, and the value of information."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
import polars as pl

from sweep.analysis import information
from sweep.analysis.front import Front
from sweep.analysis.ladder import Ladder
from sweep.analysis.words import in_words, spoken
from sweep.errors import InputError
from sweep.study.descriptions import Descriptions
from sweep.wording import counted, number, with_interval

MOST_PAY = 1e100
FEW_DRAWS = 200

_PER_PERSON = ("per person", "share of people")
_ONE_OF = {"deaths": "death", "admissions": "admission"}
_ONE_OF |= dict.fromkeys(("infection_load", "attack_rate"), "infection")


def checked_pay(pay: object) -> float:
    if isinstance(pay, bool) or not isinstance(pay, Real) or not 0 <= float(pay) <= MOST_PAY:
        raise InputError(
            f"pay = {pay!r} is not an amount. Give what one unit of the other objective is worth, "
            "as a number of at least 0."
        )
    return float(pay)


def step_table(
    ladder: Ladder, found: Front, described: Descriptions, pay: float | None = None
) -> pl.DataFrame:
    """The front's rows of the steps, with what a decision adds to them."""
    rows = pl.DataFrame({"trial": ladder.trials}).join(found.points, "trial", maintain_order="left")
    ratios = zip(*ladder.ratios(), strict=True)
    added: dict[str, Any] = {
        name: pl.Series(values, dtype=pl.Float64)
        for name, values in zip(("icer", "icer_low", "icer_high"), ratios, strict=True)
    }
    if pay is not None:
        net = ladder.net_benefits(pay)
        mean, margin = net.mean(axis=1), ladder.margin(net)
        added |= {
            "net_benefit": mean,
            "net_benefit_low": mean - margin,
            "net_benefit_high": mean + margin,
            "net_benefit_se": ladder.error(net),
            "best": np.arange(len(rows)) == ladder.best(pay),
            "probability_best": information.probabilities(ladder, [pay])[0],
            "probability_best_se": information.probability_errors(ladder, [pay])[0],
        }
    added["words"] = in_words(rows, found.plan, described)
    rows = rows.rename({name: f"{name}_of_model" for name in added if name in rows.columns})
    return rows.hstack(pl.DataFrame(added, nan_to_null=True))


def information_table(ladder: Ladder, pay: float) -> pl.DataFrame:
    """The most valuable parameter first, and all of them together last."""
    *each, whole = (
        (name, value[0], error[0])
        for name, value, error in information.values_of_information(ladder, [pay])
    )
    rows = [*sorted(each, key=lambda row: -row[1]), whole]
    return pl.DataFrame(rows, ("parameter", "value", "value_se"), orient="row")


def ratio_in_words(value: float | None, low: float | None, high: float | None) -> str:
    if value is None:
        return "no gain"
    if high is None:
        return f"{number(value)} (gain unclear)"
    return with_interval(value, low, high)


def lead_in_words(ladder: Ladder, pay: float, labels: list[str]) -> str:
    """How the best step fares against the best of the others, in runs that chose neither."""
    if len(ladder.trials) < 2:
        return "It is the only efficient policy."
    best, net = ladder.best(pay), ladder.measured.net(pay)
    others = [position for position in range(len(net)) if position != best]
    rival = max(others, key=lambda position: net[position].mean())
    gaps = net[best] - net[rival]
    gap, margin = float(gaps.mean()), float(ladder.margin(gaps))
    size = number(abs(gap)) + f" ±{number(margin, 2)}" * (margin > 0)
    if math.isnan(margin):
        return f"One run cannot tell it from {labels[rival]}."
    if gap > margin:
        return (
            f"Its net benefit is clearly above that of the runner-up, {labels[rival]}: by {size}."
        )
    if gap >= 0:
        return f"It is too close to call against {labels[rival]}, which it leads by {size}."
    verdict = "so the choice is in doubt" if gap < -margin else "so it is too close to call"
    return (
        f"It led in the runs that chose it, but in the fresh ones {labels[rival]} leads by {size}, "
        f"{verdict}."
    )


def share_in_words(share: float, error: float) -> str:
    return (
        f"It is the best step for {share:.0%} of the draws of the uncertain parameters, with a "
        f"standard error of {100 * error:.0f} points."
    )


def notes(ladder: Ladder, found: Front) -> Iterator[str]:
    """What a reader of the steps must know, beyond the front's own notes."""
    if found.points["checked"].any() and (left := int((~found.points["checked"]).sum())):
        yield f"The steps leave out the {counted(left, 'point')} without a check."
    ratios = [ratio.value for ratio in ladder.ratios()[1:]]
    known = [ratio for ratio in ratios if ratio is not None]
    if not ladder.exact and (len(known) < len(ratios) or known != sorted(known)):
        yield (
            "The ratios do not rise at every step, since other runs chose the steps than measured "
            "them. Where they fall, the two steps are best taken as one."
        )


def basis_in_words(ladder: Ladder) -> str:
    """What the probabilities and the values of information speak of."""
    if not ladder.draws.width:
        return (
            "This study takes every parameter as known, so the choice is only as sure as they are, "
            "and there is nothing to learn. List those in doubt under [uncertainties]."
        )
    count = len(ladder.draws)
    more = " More search.check_replicates sharpen them." * (count < FEW_DRAWS)
    return (
        f"Probabilities and values of information come from {counted(count, 'replicate')}, and are "
        f"about the uncertain parameters, not about chance.{more}"
    )


def unit_in_words(ladder: Ladder, found: Front) -> str:
    """What a willingness to pay is for, as in `death avoided` or `unit of comfort gained`."""
    goal, unit = found.plan.objectives[ladder.effect].goal, f"unit of {spoken(ladder.effect)}"
    units = {outcome.name: outcome.unit for outcome in found.plan.outcomes}
    if all(units.get(name) in _PER_PERSON for name in (ladder.money, ladder.effect)):
        unit = _ONE_OF.get(ladder.effect, unit)  # The number of people cancels in their ratio.
    return f"{unit} {'avoided' if goal == 'minimize' else 'gained'}"
