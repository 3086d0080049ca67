"""How good the decisions are for the runs spent. Nothing here is timed.

Regret is how much more a planner pays, in cost plus priced infections, with a front's best policy
than with the best known, averaged over prices. Every policy is judged on replicates that no search
has seen, and the best known is the best of all that any search here has put on a front.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.harness import ROOT, Row
from benchmarks.judging import FIRST_FLAGSHIP, Judge, searched_front, with_one_network

PRICES = np.geomspace(300, 300_000, 25)
SEEDS = range(10)
GOALS = ("cost", "infection_load")

Front = NDArray[np.float64]
"""True cost and load, by policy."""


def regret(fronts: Sequence[Front], judge: Judge, prices: NDArray[np.float64] = PRICES) -> float:
    def paid(front: Front) -> NDArray[np.float64]:
        return (front[:, :1] + front[:, 1:] * prices).min(axis=0)

    return float(np.mean([paid(front) / paid(judge.everything) - 1 for front in fronts]))


def share_too_dear(fronts: Sequence[Front], judge: Judge) -> float:
    """Of points that cost over 10% more than the cheapest known policy with no higher a load."""
    known = judge.everything
    points = np.concatenate(fronts)
    return float(
        np.mean([cost > 1.1 * known[known[:, 1] <= load, 0].min() for cost, load in points])
    )


def racing(study: Mapping[str, Any], runs: int) -> dict[str, Any]:
    """The check chooses nothing, so it is kept short."""
    rest = {key: value for key, value in study.items() if key != "replicates"}
    return rest | {"search": {"runs": runs, "check_replicates": 1}}


def fixed(study: Mapping[str, Any], runs: int) -> dict[str, Any]:
    """The study's own replicates for every trial. Its selection comes on top of `runs`."""
    return {**study, "search": {"trials": runs // study["replicates"], "check_replicates": 16}}


def judged_fronts(study: Mapping[str, Any], seeds: Sequence[int], judge: Judge) -> list[Front]:
    return [judge(searched_front(study, seed).to_dicts()) for seed in seeds]


def first_flagship() -> Iterator[Row]:
    study = with_one_network(FIRST_FLAGSHIP)
    judge = Judge(study, GOALS, 500)
    longest = judged_fronts(fixed(study, 25_000), range(100, 102), judge)
    raced = {runs: judged_fronts(racing(study, runs), SEEDS, judge) for runs in (2000, 5000)}
    plain = judged_fronts(fixed(study, 2000), SEEDS, judge)
    for runs, target, peer, theirs in (
        (2000, 0.05, "2,000", plain),
        (5000, 0.02, "25,000", longest),
    ):
        found = regret(raced[runs], judge)
        yield Row(
            f"the first flagship: regret after {runs:,} runs, {len(SEEDS)} seeds",
            f"{found:.1%}",
            f"fixed replicates, {peer} runs, {len(theirs)} seeds: {regret(theirs, judge):.1%}",
            "",
            f"at most {target:.0%}",
            found <= target,
        )
    dear = share_too_dear(raced[5000], judge)
    yield Row(
        "its points after 5,000 runs that cost over 10% more than they need",
        f"{dear:.1%}",
        f"fixed replicates, 25,000 runs: {share_too_dear(longest, judge):.1%}",
        "",
        "at most 10%",
        dear <= 0.1,
    )


def both_ends() -> Iterator[Row]:
    """The lowest load that a short search finds, beside that of every lever at its strongest."""
    study = with_one_network(ROOT / "studies/sir.toml") | {
        "search": {"trials": 200, "check_replicates": 4}
    }
    strongest = {"confinement_duration": 8.0, "confinement_level": 0.9, "vaccine_coverage": 1.0}
    judge = Judge(study, GOALS, 32)
    (front,), ((_, load),) = judged_fronts(study, [0], judge), judge([strongest])
    yield Row(
        "`sir`, 200 trials: the lowest cost and the lowest load on the front",
        f"{front[:, 0].min():g} and {front[:, 1].min():.3f}",
        f"no measure, and all at once: 0 and {load:.3f}",
        "",
    )


def measure() -> Iterator[Row]:
    yield from first_flagship()
    yield from both_ends()
