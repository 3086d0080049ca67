"""Policies and assumptions as a reader gets them: in the model's stored words, or by values."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import polars as pl

from sweep.analysis.state import StudyState
from sweep.analysis.trials import idle_parameters
from sweep.study.descriptions import REST, Descriptions, Meaning, Sentences
from sweep.study.plan import BASELINE, Plan
from sweep.wording import cell, number

DIGITS = 4
MOST_CHOICES = 6
MOST_KEPT = 3
LONGEST_VALUE = 200
OTHERS = "Other parameters"
MONEY = "money"
"""The unit of a parameter that is a price."""


class Assumption(NamedTuple):
    """A parameter that is not the planner's to choose."""

    name: str
    value: str
    unit: str
    meaning: str
    is_default: bool


class Topic(NamedTuple):
    title: str
    sentences: list[str]
    parameters: list[Assumption]


def spoken(name: str) -> str:
    return name.replace("_", " ")


def listed(items: Iterable[str]) -> str:
    *others, last = [*items] or [""]
    return " and ".join(filter(None, (", ".join(others), last)))


def values_in_words(values: Mapping[str, Any], usual: Mapping[str, Any]) -> str:
    """First those that differ from `usual`, which are the baseline's."""
    kept = [name for name, value in values.items() if name in usual and usual[name] == value]
    changed = listed(f"{spoken(n)} to {_value(x)}" for n, x in values.items() if n not in kept)
    left = listed(f"{spoken(name)} at {_value(values[name])}" for name in kept)
    if len(kept) > MOST_KEPT:
        left = f"{'all else' if changed else 'everything'} as in the baseline"
    parts = [f"Set {changed}."] * bool(changed) + [f"Leave {left}."] * bool(kept)
    return " ".join(parts) or "Change nothing."


def baseline_values(plan: Plan) -> dict[str, Any]:
    return plan.fixed | plan.scenarios[BASELINE] if BASELINE in plan.scenarios else {}


def sentences(table: pl.DataFrame, plan: Plan, described: Descriptions) -> list[Sentences]:
    """For each row of policies. One without stored words has its values that are in use."""
    found, usual = [], baseline_values(plan)
    columns = [column for column in plan.policy_columns if column.name in table.columns]
    for row, idle in zip(table.iter_rows(named=True), idle_parameters(table, plan), strict=True):
        if (stored := described.policies.get(row["trial"])) is not None:
            found.append(stored or {REST: "No intervention."})
            continue
        values = {
            column.name: column.decode(row[column.name])
            for column in columns
            if column.name not in idle and row[column.name] is not None
        }
        found.append({REST: values_in_words(values, usual)})
    return found


def changes_in_words(steps: Sequence[Sentences]) -> Iterator[str]:
    """For policies that stand one below the other. A measure that stays as it was is only named."""
    for before, now in pairwise([Sentences(), *steps]):
        kept = [name for name, text in now.items() if name and before.get(name) == text]
        same = [f"Keep {listed(kept)} as above."] * bool(kept)
        yield " ".join([*same, *(text for name, text in now.items() if name not in kept)])


def in_words(table: pl.DataFrame, plan: Plan, described: Descriptions) -> list[str]:
    return [" ".join(own.values()) for own in sentences(table, plan, described)]


def topics(state: StudyState, study: Mapping[str, Any], described: Descriptions) -> list[Topic]:
    """The model's main assumptions, then what is uncertain, and last all else as `OTHERS`."""
    every = {one.name: one for one in _assumptions(state, study, described)}
    found = [
        Topic(
            title,
            [entry for entry in entries if entry not in described.parameters],
            [every[entry] for entry in entries if entry in every],
        )
        for title, entries in described.assumptions.items()
    ]
    derived = (*state.plan.derived.items(), *state.definitions)
    found.append(Topic("Derived outcomes", [*dict.fromkeys(f"{k} = {v}" for k, v in derived)], []))
    told = {one.name for topic in found for one in topic.parameters}
    uncertain = [name for name in state.plan.uncertain if name in every.keys() - told]
    found.append(
        Topic("Also uncertain" if told else "Uncertain", [], [every[n] for n in uncertain])
    )
    found.append(Topic(OTHERS, [], [every[n] for n in every if n not in {*told, *uncertain}]))
    return [topic for topic in found if topic.sentences or topic.parameters]


def default_prices(assumed: Sequence[Topic]) -> str:
    """A warning, if a price that matters to these policies is not the study's own."""
    main = (one for topic in assumed if topic.title != OTHERS for one in topic.parameters)
    prices = [f"{one.name} = {one.value}" for one in main if one.is_default and one.unit == MONEY]
    if len(prices) > MOST_CHOICES:
        prices[MOST_CHOICES - 1 :] = [f"{len(prices) - MOST_CHOICES + 1} more"]
    if not prices:
        return ""
    return f"Costs rest on default prices, which are only illustrations: {listed(prices)}."


def _assumptions(
    state: StudyState, study: Mapping[str, Any], described: Descriptions
) -> Iterator[Assumption]:
    plan = state.plan
    whole = {f"{name}_{part}": name for name, parts in plan.parts.items() for part in parts}
    columns = {column.name: column for column in plan.columns}
    varying = {column.name for column in plan.policy_columns}
    has_words = bool(described.policies) and BASELINE in plan.scenarios
    for name in dict.fromkeys(whole.get(key, key) for key in (*plan.fixed, *plan.uncertain)):
        meaning = described.parameters.get(name, Meaning())
        keys = {part: f"{name}_{part}" for part in plan.parts.get(name, ())}
        varies = not varying.isdisjoint(keys.values() or [name])
        is_default = name not in study.get("parameters", {})
        if name in plan.uncertain:
            drawn = [columns[name].decode(x) for x in state.draws[name].drop_nulls().sort()]
            value, is_default = _spread(drawn), False
        elif (meaning.lever and (has_words or varies)) or (varies and not has_words):
            continue  # A policy's words give it.
        elif keys:
            parts = {p: plan.fixed[key] for p, key in keys.items() if plan.fixed[key] is not None}
            other = {"any other": meaning.other_parts} if meaning.other_parts is not None else {}
            value = _value(parts | other)
        elif plan.fixed[name] is not None:
            value = _value(plan.fixed[name])
        else:
            continue
        value += ", unless a policy says otherwise" * varies
        yield Assumption(name, value, meaning.unit, meaning.text, is_default and not varies)


def _spread(drawn: list[Any]) -> str:
    distinct = list(dict.fromkeys(map(_value, drawn)))
    if len(distinct) <= MOST_CHOICES or not all(type(x) in (int, float) for x in drawn):
        return f"uncertain: {_value(' or '.join(distinct))}" if drawn else "uncertain"
    low, high = (drawn[round(share * (len(drawn) - 1))] for share in (0.05, 0.95))
    return f"uncertain: {number(float(low))} to {number(float(high))} in 90% of draws"


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        by = f"by {value['by']}: " if "by" in value else ""
        text = by + ", ".join(f"{k}: {_value(x)}" for k, x in value.items() if k != "by")
    elif isinstance(value, tuple | list):
        text = f"[{', '.join(map(_value, value[:LONGEST_VALUE]))}]"
    else:
        text = number(value, DIGITS) if isinstance(value, float) else cell(value) or "none"
    return text if len(text) <= LONGEST_VALUE else f"{text[:LONGEST_VALUE]}…"
