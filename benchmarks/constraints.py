"""Whether the answers under a noisy constraint are truly feasible, and what their margin costs."""

from collections.abc import Iterator

import numpy as np

from benchmarks.decisions import GOALS, judged_fronts, racing
from benchmarks.harness import Row
from benchmarks.judging import FIRST_FLAGSHIP, Judge, with_one_network

BOUND = 0.15
SEEDS = range(30)


def measure() -> Iterator[Row]:
    """The cheapest policy of the first flagship whose load is within the bound."""
    study = with_one_network(FIRST_FLAGSHIP)
    judge = Judge(study, GOALS, 1000)
    # The cheap corner of the space in full, so that the optimum is known and not only searched.
    judge(
        {"vaccine_coverage": doses / 10, "vaccine_priority": "degree"}
        | {"test_coverage": tests, "test_priority": priority, "tracing_share": tracing}
        for doses in range(10)
        for tests, priority, tracing in [
            (0.0, "random", 0.0),
            *(
                (0.005, priority, share)
                for priority in ("random", "degree")
                for share in (0.0, 0.1)
            ),
        ]
    )
    study |= {"objectives": {"cost": "minimize"}, "constraints": {"infection_load": {"max": BOUND}}}
    searches = {
        "400 trials of 16 replicates": study | {"search": {"trials": 400}},
        "3,000 runs": racing(study, 3000),
    }
    answers = {name: judged_fronts(keys, SEEDS, judge) for name, keys in searches.items()}
    optimum = judge.everything[judge.everything[:, 1] <= BOUND, 0].min()
    for name, fronts in answers.items():
        cost, load = np.concatenate(fronts).T
        feasible, excess = int(np.sum(load <= BOUND)), np.median(cost) / optimum - 1
        yield Row(
            f"`outbreak` with a load of at most {BOUND}, {name}: truly feasible answers",
            f"{feasible} of {len(SEEDS)} seeds",
            "",
            f"{len(SEEDS) - len(cost)} fronts empty",
            "27",
            feasible >= 27 and len(cost) == len(SEEDS),
        )
        yield Row(
            "their median cost",
            f"{np.median(cost):.1f}",
            f"the best known: {optimum:.1f}",
            f"{excess:+.1%}",
            "at most +10%",
            bool(excess <= 0.1),
        )
