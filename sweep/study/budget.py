"""How much a search may spend: a number of trials, or of runs."""

from dataclasses import replace

from sweep.study.plan import Plan
from sweep.study.schema import MOST_TRIALS, SAMPLERS

DEFAULT_TRIALS = 1000
FEWEST_RUNS, RUNS_FOR_A_SCENARIO = 20, 4


def with_budget(plan: Plan, trials: int | None, runs: int | None) -> Plan:
    """Under a budget of runs, `trials` is only a cap."""
    default = MOST_TRIALS if runs or plan.search.sampler == "grid" else DEFAULT_TRIALS
    return replace(plan, trials=int(min(trials or default, plan.space_size)), runs=runs)


def budget_problems(plan: Plan, key: str) -> list[str]:
    """`key` is how the user gave the runs."""
    if plan.runs is None:
        return _grid_problems(plan)
    if not plan.axes:
        return [f"{key} has no use: this study searches nothing. Give a parameter a range."]
    if not plan.search.learns:
        learning = " or ".join(f'"{name}"' for name, learns in SAMPLERS.items() if learns)
        return [
            f'{key} needs a sampler that learns, and "{plan.search.sampler}" does not. Give trials '
            f"and replicates instead, or use {learning}."
        ]
    if plan.runs < (fewest := FEWEST_RUNS + RUNS_FOR_A_SCENARIO * len(plan.scenarios)):
        return [f"{key} = {plan.runs} is too few to compare policies. Give at least {fewest}."]
    return []


def _grid_problems(plan: Plan) -> list[str]:
    if plan.search.sampler != "grid":
        return []
    if continua := dict.fromkeys(a.share_of or a.name for a in plan.axes if a.size is None):
        return [
            f"parameters.{name} has no step, which a grid needs. Add one, or list its choices."
            for name in continua
        ]
    if plan.space_size > MOST_TRIALS:
        sizes = " × ".join(f"{axis.size:,}" for axis in plan.axes)
        sizes = "" if any(axis.share_of for axis in plan.axes) else f"{sizes} = "
        return [
            f'search.sampler = "grid" would run {sizes}{plan.space_size:,} policies, and the '
            f'limit is {MOST_TRIALS:,}. Take wider steps, or use "sobol" with a number of trials.'
        ]
    return []
