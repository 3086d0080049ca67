"""Outcomes that are derived from each run in SQL: `[outcomes]` and `--define`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

import numpy as np
import polars as pl

from sweep.errors import InputError, suggest
from sweep.model import Outcome
from sweep.sql import first_line
from sweep.sql_syntax import holds_query, tokens_of, unchained
from sweep.study.plan import Plan, Policy
from sweep.study.samples import Floats
from sweep.tables import as_toml

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)

_TYPES = {"bool": pl.Boolean(), "int": pl.Float64(), "float": pl.Float64(), "str": pl.String()}
_NAME = re.compile(r"[^\W\d]\w*")
_PROBES = 16
_TAKEN = "outcomes."
"""Before a derived name, it marks one that the model's own outcomes turned out to hold."""


def derive(
    plan: Plan, outcomes: Mapping[str, Floats], runs: Iterable[tuple[Policy, int]]
) -> dict[str, Floats]:
    """The model's `outcomes` of some runs, each a policy and a replicate, with the derived ones.

    A function's outcomes are known only from its runs. So an outcome that cannot be derived is
    left out here, and `derived_problems` then says why.
    """
    found = dict(outcomes)
    if not plan.derived or not found:
        return found
    values = [plan.values(policy, replicate) for policy, replicate in runs]
    types = parameter_types(plan)
    for name, text in plan.derived.items():
        columns = {}
        for needed in names_in(text):
            if needed in found:
                finite = np.where(np.isfinite(found[needed]), found[needed], np.nan)
                columns[needed] = pl.Series(finite, nan_to_null=True)
            elif needed in types:
                columns[needed] = pl.Series([run[needed] for run in values], dtype=types[needed])
        if len(columns) == len(names_in(text)):
            found[_TAKEN * (name in outcomes) + name] = _computed(text, columns, len(values))
    return found


def with_definition(rows: Frame, name: str, text: str, plan: Plan) -> Frame:
    """Stored rows with one outcome more, or with that one replaced. A failed run has no value."""
    stored: list[str] = rows.collect_schema().names()
    types = parameter_types(plan)
    used = [needed for needed in names_in(text) if needed in types]
    own = {column.name for column in plan.columns}
    inputs = {
        n: (pl.col(n) if n in own else pl.lit(plan.fixed[n])).cast(types[n]).alias(n) for n in used
    }
    value = _parsed(text, name).cast(pl.Float64)
    value = pl.when(pl.col("error").is_null() & value.is_finite()).then(value)
    # The names of parameters are back to what they were afterwards.
    kept = {f"\0{n}": pl.col(n) for n in used if n in stored}
    inputs = {n: column for n, column in inputs.items() if n not in plan.outcome_names}
    return (
        rows.with_columns(**kept, **inputs)
        .with_columns(value.alias(name), *(pl.col(n).alias(n[1:]) for n in kept))
        .select(dict.fromkeys([*stored, name]).keys())
    )


def declaring(plan: Plan) -> Plan:
    """With the derived outcomes after those that the model declares, if it declares any."""
    if not plan.outcomes:
        return plan
    own = plan.outcome_names
    more = (Outcome(_TAKEN * (name in own) + name, text) for name, text in plan.derived.items())
    return replace(plan, outcomes=(*plan.outcomes, *more))


def derived_problems(plan: Plan) -> Iterator[str]:
    """Those that hang on the model's outcomes show only once these are known."""
    known = [name for name in plan.outcome_names if name not in plan.derived]
    for name, text in plan.derived.items():
        key = f"outcomes.{name}"
        try:
            if _TAKEN + name in known:
                yield f"{key} is already an outcome of the model. Choose another name."
            else:
                check_definition(name, text, plan, known if plan.outcomes else None, key)
        except InputError as error:
            yield from error.problems
        known.append(name)


def check_definition(
    name: str, text: str, plan: Plan, outcomes: Iterable[str] | None, key: str
) -> None:
    """Raises `InputError`. With `outcomes` unknown, any name that is no parameter may be one."""
    if not _NAME.fullmatch(name):
        raise InputError(f"{key}: an outcome's name takes letters, digits and _, as total_cost.")
    if name in plan.fixed or name in plan.parts:
        raise InputError(
            f"{key} is a parameter, which cannot change once its runs are done. For another "
            f'price, define the cost itself, as in cost = "cost + (20 - {name}) * amount".'
        )
    start = f"{key} = {as_toml(text)}"
    _parsed(text, start)
    types = parameter_types(plan)
    names = [n for n in names_in(text) if n not in types] if outcomes is None else outcomes
    types |= dict.fromkeys(names, pl.Float64())
    for needed in names_in(text):
        if needed not in types:
            raise InputError(
                f"{start} names {needed}, which is no outcome before it and no parameter with a "
                f"plain value. {suggest(needed, types)}"
            )
    rng = np.random.default_rng(0)
    probe = pl.DataFrame(
        {"\0": range(_PROBES)}
        | {n: pl.Series(rng.random(_PROBES)).cast(types[n]) for n in names_in(text)}
    )
    try:
        raw = probe.with_columns(_parsed(text, start).alias("\0"))["\0"]
        if not (raw.dtype.is_numeric() or raw.dtype == pl.Boolean):
            raise InputError(f"{start} is not a number. Write it like cost + 8000 * admissions.")
        alone = [probe[[row]].select(_parsed(text, start)).item() for row in range(_PROBES)]
    except (pl.exceptions.PolarsError, ValueError) as error:
        raise InputError(f"{start} cannot be computed: {first_line(error)}.") from None
    if not np.allclose(raw.cast(pl.Float64), np.array(alone, float), equal_nan=True):
        raise InputError(
            f"{start} looks at several runs, as SUM and MAX do, but is computed for each alone. "
            "For the larger of two numbers, use GREATEST."
        )


def parameter_types(plan: Plan) -> dict[str, pl.DataType]:
    """Of those that SQL can use. Whole numbers count as real ones, so that 1 / 2 is a half."""
    kinds = {name: type(value).__name__ for name, value in plan.fixed.items()}
    kinds |= {column.name: column.kind for column in plan.columns}
    return {name: _TYPES[kind] for name, kind in kinds.items() if kind in _TYPES}


@cache
def names_in(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_parsed(text, text).meta.root_names()))


def _computed(text: str, columns: Mapping[str, Any], count: int) -> Floats:
    # Polars divides one row by a number and multiplies several by its inverse, which differs in
    # the last bit. The first row comes twice, so that no value depends on the runs beside it.
    frame = pl.DataFrame({"\0": range(count), **columns})[[0, *range(count)]]
    try:
        values = frame.with_columns(_parsed(text, text).cast(pl.Float64).alias("\0"))["\0"]
    except pl.exceptions.PolarsError:
        if count == 1:
            return np.full(1, np.nan)
        rows = ({name: column[[row]] for name, column in columns.items()} for row in range(count))
        return np.concatenate([_computed(text, row, 1) for row in rows])
    return np.array(values[1:].to_numpy(), np.float64)


@cache
def _parsed(text: str, start: str) -> pl.Expr:
    tokens = tokens_of(text)
    # Polars would run a subquery while parsing it, and open any file or address that it names.
    if holds_query(tokens):
        raise InputError(f"{start} holds a query. Give only an expression of the run's columns.")
    try:
        expression = pl.sql_expr(unchained(tokens, start).strip())
    except pl.exceptions.PolarsError as error:
        raise InputError(
            f"{start} is not an SQL expression: {first_line(error)}. Write it like "
            "cost + 8000 * admissions."
        ) from None
    if not expression.meta.eq(expression.meta.undo_aliases()):
        word = expression.meta.output_name()
        raise InputError(f"{start} ends with the stray word {word}. Remove it, or add an operator.")
    if expression.meta.has_multiple_outputs():
        raise InputError(f"{start} stands for several columns. Name each one.")
    return expression
