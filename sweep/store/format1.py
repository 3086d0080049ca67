"""Results of format 1, which stored no decisions.

Its readers worked the front out from the rows, so the rules of that release are kept here, to give
the decisions that it made. They must never change. No other module knows this format.
"""

import inspect
from collections.abc import Iterable, Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import PurePosixPath
from types import CodeType
from typing import Any

import numpy as np
import polars as pl
from scipy import special

from sweep.model import Model
from sweep.model.files import ModelFiles
from sweep.model.source import Source
from sweep.study.criteria import (
    bounds,
    figures_of,
    losses,
    nearest_to_feasible,
    pareto_optimal,
    pareto_ranks,
    violations,
)
from sweep.study.decisions import Budget, Decisions, Ending, Selection
from sweep.study.plan import Plan
from sweep.study.samples import (
    Floats,
    Samples,
    Trials,
    among,
    in_standard_errors,
    standard_error,
    statistic,
)

UNRECORDED = (
    "This study began under the first release, so a change in its model's data files, package or "
    "objects cannot be noticed, and an array among its parameters still arrives as a tuple."
)


def upgraded_manifest(manifest: dict[str, Any]) -> dict[str, Any]:
    """With the keys of the present format. Its `format` stays until the folder is migrated."""
    plan = dict(manifest["plan"])
    plan["is_stochastic"] = plan.pop("draws_luck", False)
    return manifest | {"plan": plan}


def decisions(plan: Plan, runs: pl.LazyFrame, *, networks: int) -> Decisions:
    if not plan.outcomes:
        return Decisions()
    rows = runs.select("trial", "replicate", "error", *plan.judged).collect()
    everyone = np.arange(len(plan.scenarios) + plan.trials)
    if not _are_stored(rows, everyone, plan.replicates_of("search")):
        return Decisions()
    if (selection := _selection(plan, runs, rows, networks)) is None:
        return Decisions()
    return Decisions(ending=Ending(Budget.of(plan), Budget.of(plan), len(rows), selection))


def _selection(
    plan: Plan, runs: pl.LazyFrame, rows: pl.DataFrame, networks: int
) -> Selection | None:
    """`None` if runs of the check are still missing."""
    search = Samples.of(rows, plan.replicates_of("search"), plan.judged)
    scenarios = search.trials[search.trials < len(plan.scenarios)]
    has_check = plan.search.check_replicates > 0
    candidates = _candidates(search, plan) if has_check else search.trials[:0]
    exact = search.is_constant and _is_exact(
        plan, runs, np.union1d(candidates, scenarios), networks
    )
    if exact or not has_check:
        front = tuple(_best(search, plan).trials.tolist())
        return Selection(
            "exact" if exact else "unchecked",
            front,
            nearest=() if front else _nearest(search, plan),
            emptied_by_failures=not len(search),
        )
    select = Samples.of(rows.filter(among(candidates)), plan.replicates_of("select"), plan.judged)
    chosen = _best(select, plan).without_duplicates().trials
    if not (
        _are_stored(rows, candidates, plan.replicates_of("select"))
        and _are_stored(rows, np.union1d(chosen, scenarios), plan.replicates_of("check"))
    ):
        return None
    measured = Samples.of(rows.filter(among(chosen)), plan.replicates_of("check"), ()).trials
    feasible = select.take(violations(figures_of(select, plan), plan) == 0)
    scores = map(tuple, losses(figures_of(feasible, plan), plan).tolist())
    failed = bool(len(chosen) or not len(search) or (len(candidates) and not len(select)))
    return Selection(
        "checked",
        tuple(measured.tolist()),
        dict.fromkeys(candidates.tolist())
        | dict(zip(feasible.trials.tolist(), scores, strict=True)),
        nearest=() if len(chosen) else _nearest(select if len(select) else search, plan),
        emptied_by_failures=failed and not len(measured),
    )


def _are_stored(rows: pl.DataFrame, trials: Trials, replicates: range) -> bool:
    found = rows.filter(among(trials), among(replicates, "replicate"))
    return len(found) >= len(trials) * len(replicates)


def _is_exact(plan: Plan, runs: pl.LazyFrame, trials: Trials, networks: int) -> bool:
    """Whether the search's runs, and those that probed for noise, are all alike."""
    search = Samples.of(runs, plan.replicates_of("search"), plan.outcome_names)
    first, count = plan.replicates_of("select").start, plan.search.check_replicates
    if not search.is_constant:
        return False
    if plan.is_stochastic:
        trials = trials[np.linspace(0, len(trials) - 1, min(len(trials), 3)).astype(int)]
    elif plan.replicates == 1 and networks > 1 and first % networks == 0:
        return False  # Its probe ran on the same draw of the network, and so showed nothing.
    else:
        count = min(count, plan.replicates == 1)
    if not count:
        return plan.replicates > 1 and not plan.is_stochastic
    search = search.only(trials)
    again = Samples.of(runs.filter(among(trials)), range(first, first + count), search.values)
    return len(again) == len(search) > 0 and all(
        (again.values[name] == values[:, :1]).all() for name, values in search.values.items()
    )


def _best(samples: Samples, plan: Plan) -> Samples:
    return samples.take(pareto_optimal(figures_of(samples, plan), plan))


def _nearest(samples: Samples, plan: Plan) -> tuple[int, ...]:
    found = nearest_to_feasible(samples.trials, violations(figures_of(samples, plan), plan))
    return tuple(found.tolist()) if plan.constraints else ()


def _candidates(search: Samples, plan: Plan) -> Trials:
    """The search's front, and the policies that are not surely beaten or surely infeasible."""

    def ranks(samples: Samples, enough: int) -> Floats:
        return pareto_ranks(losses(figures_of(samples, plan), plan), enough)

    front = _best(search, plan).without_duplicates()
    most = max(len(front), 64)
    others = search.take(~np.isin(search.trials, front.trials))
    if search.replicates == 1:
        others = others.take(_infeasibility(others, plan) <= 0)
        runners_up = np.argsort(ranks(others, most), kind="stable")[:most]
        return np.union1d(front.trials, others.trials[runners_up])
    sure = special.stdtrit(search.replicates - 1, 0.95)
    others = others.take(_infeasibility(others, plan) < sure)
    considered = np.argsort(ranks(others, 2000), kind="stable")[:2000]
    others = others.take(np.sort(considered)).without_duplicates()
    safe = front.take(_infeasibility(front, plan) < -sure)
    evidence = np.maximum(_defeat(others, safe, plan), _infeasibility(others, plan))
    doubtful = others.take(evidence < sure)
    order = np.lexsort((evidence[evidence < sure], ranks(doubtful, most)))
    return np.union1d(front.trials, doubtful.trials[order[:most]])


def _infeasibility(samples: Samples, plan: Plan) -> Floats:
    """How many standard errors each trial is beyond its worst bound."""
    worst = np.full(len(samples), -np.inf)
    for bound in bounds(plan):
        values = samples.values[bound.outcome]
        excess = bound.excess(statistic(values, bound.statistic))
        found = in_standard_errors(excess, standard_error(values), if_zero=-np.inf)
        worst = np.maximum(worst, found)
    return worst


def _defeat(others: Samples, front: Samples, plan: Plan) -> Floats:
    """How surely each trial is beaten: by its surest rival, on their closest objective."""
    own, theirs = (losses(figures_of(samples, plan), plan) for samples in (others, front))
    surest = np.full(len(others), -np.inf)
    for loser in range(len(others)):
        rivals = np.flatnonzero((own[loser] >= theirs).all(axis=1))
        errors = [
            standard_error(others.values[name][loser] - front.values[name][rivals])
            for name in sorted(plan.objectives)
        ]
        gaps = own[loser] - theirs[rivals]
        found = in_standard_errors(gaps, np.column_stack(errors), if_zero=np.inf)
        surest[loser] = found.min(axis=1).max(initial=-np.inf)
    return surest


def model_fingerprints(source: Source, names: Iterable[str]) -> dict[str, str]:
    """Of the modules that were recorded, or of an object in memory, as they were taken then."""
    if source.files is not None:
        contents = model_files(source.files, names)
        return ModelFiles(source.files.main, contents, source.files.folder).fingerprints
    return {source.name: sha256("\n".join(_describe(source.target, set())).encode()).hexdigest()}


def model_files(files: ModelFiles, names: Iterable[str]) -> dict[str, bytes]:
    """They were named from the folder of the model's own file, also inside a package."""
    contents = {}
    for name in names:
        with suppress(OSError):
            contents[name] = (files.folder / PurePosixPath(files.main).parent / name).read_bytes()
    return contents


def _describe(value: Any, seen: set[int]) -> Iterator[str]:
    """An object in memory: its code, with the data and the functions beside it that it uses."""
    if value is None or isinstance(value, bool | int | float | str | bytes):
        yield repr(value)
    elif isinstance(value, np.ndarray | np.generic):
        yield repr(value.tolist())
    elif isinstance(value, set | frozenset):
        yield from sorted(text for item in value for text in _describe(item, seen))
    elif isinstance(value, CodeType):
        yield from _describe([value.co_code, value.co_names, value.co_consts], set())
    elif isinstance(value, tuple):
        yield from (text for item in value for text in _describe(item, seen))
    elif id(value) not in seen:
        seen.add(id(value))
        yield from _describe(tuple(_parts(value)), seen)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | dict):
        return list(value.items() if isinstance(value, dict) else value)
    if inspect.isfunction(value):
        used = inspect.getclosurevars(value).nonlocals
        names = sorted(set(_global_names(value.__code__)) & value.__globals__.keys())
        beside = [
            item
            for item in map(value.__globals__.get, names)
            if not callable(item) or getattr(item, "__module__", None) == value.__module__
        ]
        defaults = tuple((value.__kwdefaults__ or {}).items())
        return [value.__code__, value.__defaults__, defaults, *used.values(), *beside]
    if isinstance(value, Model):
        return [type(value), *vars(value).items()]
    if isinstance(value, type):
        own = [item for item in vars(value).items() if not item[0].startswith("_abc")]
        bases = [base for base in value.__bases__ if base.__module__ == value.__module__]
        return [*((k, v) for k, v in own if callable(v) or not k.startswith("__")), *bases]
    return [getattr(value, name, None) for name in ("func", "args", "keywords", "__wrapped__")]


def _global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
