"""Conditions on rows and queries, written in Polars SQL."""

from collections.abc import Mapping

import polars as pl

from sweep.errors import InputError, suggest
from sweep.sql_syntax import holds_query, tokens_of, unchained
from sweep.tables import as_toml


def condition(text: str, schema: Mapping[str, pl.DataType], key: str) -> pl.Expr:
    """A filter for rows with these columns. `key` names the setting in messages."""
    start = f"{key} = {as_toml(text)}"
    expression = _parse(text, start)
    for name in expression.meta.root_names():
        if name not in schema:
            alike = [known for known in schema if known.casefold() == name.casefold()]
            hint = f"Did you mean {alike[0]}?" if alike else suggest(name, schema)
            if f'"{name}"' in text:
                hint += f" Text takes single quotes: '{name}'."
            raise InputError(f"{start} names {name}, which is not a column. {hint}")
    try:
        # Polars checks some types only when there is a row to compute.
        row = {name: pl.Series([None], dtype=schema[name]) for name in expression.meta.root_names()}
        result = pl.DataFrame(row).select(expression)
    except pl.exceptions.PolarsError as error:
        raise InputError(
            f"{start} cannot be computed: {first_line(error)}. Compare numbers with numbers, and "
            "text with 'quoted text'."
        ) from None
    if result.dtypes != [pl.Boolean]:
        raise InputError(f"{start} is not true or false for a row. Add a comparison, such as <= 4.")
    return expression


def columns_in(text: str, key: str) -> list[str]:
    """The names that a condition uses."""
    return list(dict.fromkeys(_parse(text, f"{key} = {as_toml(text)}").meta.root_names()))


def checked_query(sql: str) -> str:
    """The query, with each chain such as `10 < x < 60` written out as people mean it."""
    tokens = tokens_of(sql)
    rewritten = unchained(tokens, "The query")
    return sql if rewritten == "".join(tokens) else rewritten.strip()


def first_line(error: BaseException) -> str:
    """A library's own account of an error, without the advice for programmers that follows."""
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")[:200]


def _parse(text: str, start: str) -> pl.Expr:
    tokens = tokens_of(text)
    # Polars would run a subquery while parsing it, and open any file or address that it names.
    if holds_query(tokens):
        raise InputError(f"{start} holds a query. Give only a condition on the row's own columns.")
    try:
        expression = pl.sql_expr(unchained(tokens, start).strip())
    except pl.exceptions.PolarsError as error:
        raise InputError(
            f"{start} is not an SQL condition: {first_line(error)}. Write it like "
            "x <= 4 AND kind = 'home'."
        ) from None
    if not expression.meta.eq(expression.meta.undo_aliases()):
        word = expression.meta.output_name()
        raise InputError(f"{start} ends with the stray word {word}. Remove it, or add AND or OR.")
    return expression
