"""Asking a model for its words: for each policy, and for its main assumptions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from sweep.analysis.front import Front
from sweep.analysis.state import StudyState
from sweep.analysis.words import baseline_values, listed, spoken, values_in_words
from sweep.model import Measure, Model
from sweep.model.protocol import Past
from sweep.notes import log
from sweep.sql import columns_in, condition
from sweep.study.descriptions import REST, Descriptions, Meaning, Sentences
from sweep.study.job import Job
from sweep.study.plan import Plan, Policy

MOST_DESCRIBED = 3000
"""In a search of no more trials, all get words, since a filter may bring up any."""


def describe(job: Job, state: StudyState, found: Front) -> Descriptions:
    """A fault in a model's words costs only the words."""
    model, plan = job.model, state.plan
    meanings = {
        p.name: Meaning(p.meaning, p.unit, p.lever, _other_parts(p.default, parts=p.parts))
        for p in model.parameters
    }
    shown = sorted({*found.points["trial"], *found.scenarios["trial"], *found.nearest["trial"]})
    trials = set(shown)
    if has_words := any(measure.words for measure in model.measures):
        trials.update(state.selection.candidates if state.selection else ())
        trials.update(state.complete.tolist() if len(state.complete) <= MOST_DESCRIBED else ())
    policies, typical = state.policies(sorted(trials)), _typical(state)
    values = {t: job.plan.run({**typical, **policy}, 0).values for t, policy in policies.items()}
    try:
        with job.source.contained(None):
            assumptions = _assumptions(model, [values[trial] for trial in shown])
            if "fit.measures" in model.tables and (past := job.plan.run(typical, 0).past):
                assumptions["The observed past"] = list(_past(model, past))
            words = dict(_policies(model, plan, policies, values)) if has_words else {}
    except Exception as error:
        log.warning(
            "The model's words failed, so policies are listed by their values. %s: %s",
            *(type(error).__name__, error),
        )
        return Descriptions(meanings)
    return Descriptions(meanings, assumptions, words)


class _Watched(Mapping[str, Any]):
    """A policy's values, which notes those that are read."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values, self.read = values, set[str]()

    def __getitem__(self, name: str) -> Any:
        self.read.add(name)
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def _policies(
    model: Model,
    plan: Plan,
    policies: Mapping[int, Policy],
    values: Mapping[int, Mapping[str, Any]],
) -> Iterator[tuple[int, Sentences]]:
    """Whatever sets a policy apart from the baseline, and no sentence has read, is listed last."""
    whole = {f"{name}_{part}": name for name, parts in plan.parts.items() for part in parts}
    baseline = baseline_values(plan)
    forces = [in_force(measure, list(values.values())) for measure in model.measures]
    varying = [column.name for column in plan.policy_columns]
    uncertain = plan.uncertain
    for row, (trial, policy) in enumerate(policies.items()):
        sentences, told = Sentences(), set[str]()
        for measure, flags in zip(model.measures, forces, strict=True):
            if not flags[row]:
                told.update(measure.levers)
            elif measure.words and (text := measure.words(watched := _Watched(values[trial]))):
                told |= watched.read
                medians = [spoken(n) for n in uncertain if n in watched.read and n not in policy]
                note = f" (Uncertain, and here at the median: {listed(medians)}.)" * bool(medians)
                sentences[measure.name] = str(text) + note
        own = plan.fixed | dict(policy)
        rest = {
            name: own[name]
            for name in varying
            if whole.get(name, name) not in told and own[name] != baseline.get(name, ...)
        }
        if rest:
            sentences[REST] = values_in_words(rest, {})
        yield trial, sentences


def in_force(measure: Measure, runs: Sequence[Mapping[str, Any]]) -> list[bool]:
    """In its condition, a parameter with named parts stands for their sum."""

    def plain(value: Any) -> Any:
        return sum(value.values()) if isinstance(value, Mapping) else value

    names = columns_in(measure.when, "when")
    columns = {name: [plain(run[name]) for run in runs] for name in names}
    frame = pl.DataFrame({"\0": range(len(runs)), **columns}, strict=False)
    holds = condition(measure.when, frame.schema, "when").fill_null(value=True)
    return frame.with_columns(holds.alias("\0"))["\0"].to_list()


def _assumptions(model: Model, policies: Sequence[Mapping[str, Any]]) -> dict[str, list[str]]:
    """Those of any policy. A sentence that is not true of all says so."""
    parameters = {parameter.name for parameter in model.parameters}
    counts: dict[str, dict[str, int]] = {}
    for values in policies:
        for topic, entries in model.assumptions(values).items():
            own = counts.setdefault(str(topic), {})
            for entry in dict.fromkeys([entries] if isinstance(entries, str) else entries):
                own[str(entry)] = own.get(str(entry), 0) + 1
    return {
        topic: [
            entry if entry in parameters or count == len(policies) else f"In some policies: {entry}"
            for entry, count in own.items()
        ]
        for topic, own in counts.items()
        if own
    }


def _past(model: Model, past: Past) -> Iterator[str]:
    taken = [
        str(measure.words(past.values))
        for measure in model.measures
        if measure.words and in_force(measure, [past.values])[0]
    ]
    yield (
        f"A policy acts only from day {math.ceil(past.last_day):,}, when the data end. Whatever "
        "its words put before that day is void."
    )
    yield f"Until then, in every policy: {' '.join(taken) or 'no intervention.'}"


def _typical(state: StudyState) -> dict[str, Any]:
    """The median draw of each uncertain parameter."""
    draws = state.draws
    return {
        column.name: column.decode(draws[column.name].sort()[len(draws) // 2])
        for column in state.plan.columns
        if column.name in draws.columns and len(draws)
    }


def _other_parts(default: object, *, parts: bool) -> float | None:
    return default if parts and isinstance(default, int | float) else None
