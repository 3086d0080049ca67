"""The report's decision: the main steps, and the choice among them at a range of amounts."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from sweep.analysis import decision, information
from sweep.analysis.choice import knee
from sweep.analysis.front import Front
from sweep.analysis.ladder import Ladder
from sweep.analysis.words import changes_in_words, sentences, spoken
from sweep.report.cells import Cell, estimate
from sweep.study.descriptions import Descriptions
from sweep.wording import number

ROUND_AMOUNTS = (10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 25, 28, 30, 35, 40, 45, 50, 60, 70, 80, 90)
"""In each decade. The page computes nothing, so its control moves between these."""
MOST_AMOUNTS = 200
BEYOND = 4
"""The control reaches this factor past the first and the last step's ratio."""


def shown_decision(
    whole: Ladder, found: Front, described: Descriptions, pay: float | None
) -> dict[str, Any]:
    steps = whole.thinned([] if pay is None else [whole.best(pay)])
    table = decision.step_table(steps, found, described)
    pays = sorted({*_amounts(steps), *([] if pay is None else [pay])})
    start = pays.index(_example(steps, pays, knee(table, found.plan)) if pay is None else pay)
    ratios = (Cell(decision.ratio_in_words(*ratio), *ratio) for ratio in steps.ratios()[1:])
    changes = changes_in_words(sentences(table, found.plan, described))
    return {
        "money": steps.money,
        "effect": steps.effect,
        "unit": decision.unit_in_words(steps, found),
        "trials": steps.trials.tolist(),
        "steps": list(zip(steps.trials.tolist(), changes, [Cell(""), *ratios], strict=True)),
        "all_steps": len(whole.trials),
        "reference": "the baseline" if steps.against_baseline else "step 1",
        "is_uncertain": bool(steps.draws.width),
        "is_example": pay is None,
        "start": start,
        "pays": pays,
        "choices": list(_choices(steps, pays)),
        "basis": decision.basis_in_words(steps),
        "notes": list(decision.notes(steps, found)),
    }


def _choices(steps: Ladder, pays: list[float]) -> Iterator[dict[str, Any]]:
    labels = [f"step {position + 1}" for position in range(len(steps.trials))]
    shares, is_uncertain = information.probabilities(steps, pays), bool(steps.draws.width)
    errors = information.probability_errors(steps, pays) if is_uncertain else 0 * shares
    values = list(information.values_of_information(steps, pays)) if is_uncertain else []
    for row, pay in enumerate(pays):
        best, net = steps.best(pay), steps.net_benefits(pay)
        said = [decision.lead_in_words(steps, pay, labels)]
        said += [decision.share_in_words(shares[row, best], errors[row, best])] * is_uncertain
        ranked = sorted(values[:-1], key=lambda own: -own[1][row]) + values[-1:]
        yield {
            "amount": number(pay, 6),
            "best": best,
            "lead": " ".join(said),
            "net": [
                estimate(mean, mean - margin, mean + margin)
                for mean, margin in zip(net.mean(axis=1), steps.margin(net), strict=True)
            ],
            "shares": [Cell(f"{share:.0%}", share) for share in shares[row].tolist()],
            "information": [
                (spoken(name), estimate(value[row]), Cell(number(error[row], 2), error[row]))
                for name, value, error in ranked
            ],
        }


def _amounts(steps: Ladder) -> list[float]:
    """Round amounts from below the first step's ratio to above the last's. Each step has one."""
    extra, gain = (np.diff(values.mean(axis=1)) for values in steps.choosing)
    ratios = np.clip(extra / gain, 1 / decision.MOST_PAY, decision.MOST_PAY).tolist() or [1.0]
    low, high = min(ratios) / BEYOND, max(ratios) * BEYOND
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    amounts = [float(f"{digits}e{decade - 1}") for decade in decades for digits in ROUND_AMOUNTS]
    amounts = [amount for amount in amounts if low <= amount <= high]
    amounts = amounts[:: -(-len(amounts) // MOST_AMOUNTS)]
    for start, end in pairwise([low, *ratios, high]):
        if not any(start < amount < end for amount in amounts):
            amounts.append(float(f"{math.sqrt(start * end):.4g}"))
    return amounts


def _example(steps: Ladder, pays: list[float], position: int) -> float:
    """The middle one of the amounts at which this step is best."""
    own = [pay for pay in pays if steps.best(pay) == position] or pays
    return own[len(own) // 2]
