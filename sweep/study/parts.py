"""Parameters with named parts.

A study is resolved and searched as if each part were a parameter of its own, named as its column
is. `Plan.run` puts the parts together again.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from sweep.errors import suggest
from sweep.model import Parameter
from sweep.study.schema import Study
from sweep.study.values import Choices, FrozenDict, Range, Shares
from sweep.tables import as_toml, problems_of

_KEYS = ("by", "choices", "high", "log", "low", "shares", "step", "when")
_SUFFIXES = ("change", "replicates")


@dataclass
class Flattened:
    """A study's parameters and scenarios, with each named part as a parameter."""

    declared: dict[str, Parameter] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    scenarios: dict[str, dict[str, Any]] = field(default_factory=dict)
    parts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The names of each such parameter's parts."""
    keys: dict[str, str] = field(default_factory=dict)
    """For messages: `cut.work` for `cut_work`."""
    problems: list[str] = field(default_factory=list)


def flatten(study: Study, parameters: list[Parameter]) -> Flattened:
    flat = Flattened(
        settings=dict(study.parameters),
        scenarios={name: dict(values) for name, values in study.scenarios.items()},
    )
    taken = {parameter.name for parameter in parameters}
    for parameter in parameters:
        tables = {"parameters": flat.settings}
        tables |= {f"scenarios.{name}": values for name, values in flat.scenarios.items()}
        tables = {key: table for key, table in tables.items() if parameter.name in table}
        if parameter.type is dict or (parameter.parts and _has_parts(parameter, tables)):
            _split(parameter, tables, taken, flat)
            continue
        flat.declared[parameter.name] = parameter
        for key, table in tables.items():
            if problems := list(
                _misplaced(f"{key}.{parameter.name}", parameter, table[parameter.name])
            ):
                flat.problems += problems
                del table[parameter.name]
    return flat


def _has_parts(parameter: Parameter, tables: Mapping[str, dict[str, Any]]) -> bool:
    """For a parameter that also takes one number. A table with a key of a range is no parts."""
    settings = [table[parameter.name] for table in tables.values()]
    return any(isinstance(one, Mapping) and one and not one.keys() & _KEYS for one in settings)


def _split(
    parameter: Parameter, tables: Mapping[str, dict[str, Any]], taken: set[str], flat: Flattened
) -> None:
    name = parameter.name
    default = parameter.default if isinstance(parameter.default, Mapping) else {}
    parts, shares = dict.fromkeys(default), None
    for key, table in tables.items():
        setting = table.pop(name)
        if parameter.type is not dict and not isinstance(setting, Mapping):
            flat.problems.append(
                f"{key}.{name} is one value, but has named parts elsewhere in the study. Give "
                "parts here too."
            )
            continue
        if isinstance(setting, Shares):
            shares, setting = setting, dict.fromkeys(setting.shares, setting)
            if left_out := [part for part in default if part not in setting]:
                flat.problems.append(f"{key}.{name}.shares lacks {left_out[0]}. Add it.")
        elif not isinstance(setting, Mapping):
            flat.problems.append(
                f"{key}.{name} = {as_toml(setting)} is not allowed. It takes named parts, each "
                "fixed or searched, as in { school = 1.0, work = { low = 0, high = 1 } }."
            )
            continue
        elif shares is not None:
            flat.problems += _split_problems(f"{key}.{name}", setting, shares)
            setting = dict.fromkeys(shares.shares, 0.0) | dict(setting)
        for part, value in setting.items():
            column = f"{name}_{part}"
            if part in (*_KEYS, *_SUFFIXES) or not part or (column in taken and part not in parts):
                flat.problems.append(
                    f'{key}.{name} has a part named "{part}", but that or its column {column} '
                    "already means something else. Rename it."
                )
            else:
                parts[part], table[column] = None, value
                taken.add(column)
    if not parts:
        flat.declared[name] = parameter
        return
    flat.parts[name] = tuple(part for part in default) + tuple(
        sorted(parts.keys() - default.keys())
    )
    for part in flat.parts[name]:
        column, value = f"{name}_{part}", default.get(part)
        is_number = (
            shares is not None
            or type(value) is float
            or parameter.high is not None
            or parameter.low is not None
        )
        flat.keys[column] = f"{name}.{part}"
        meaning = f"{parameter.meaning} This is the part {part}.".strip()
        if parameter.type is not dict:
            flat.declared[column] = replace(parameter, name=column, meaning=meaning, parts=False)
            continue
        flat.declared[column] = replace(
            parameter,
            name=column,
            type=float if is_number else object,
            default=float(value) if is_number and isinstance(value, int) else value,
            meaning=meaning,
            # A lever's part that nobody sets is left out. A function may need it.
            required=part not in default and not parameter.lever and column in flat.settings,
        )


def _split_problems(key: str, split: Mapping[str, Any], shares: Shares) -> Iterator[str]:
    """A scenario's shares must be valid ones."""
    for part in split.keys() - set(shares.shares):
        yield f"{key}.{part} is not one of the shares. {suggest(part, shares.shares)}"
    numbers = [value for value in split.values() if type(value) in (int, float) and value >= 0]
    if len(numbers) < len(split) or abs(sum(numbers) - 1) > 1e-6:
        yield f"{key} = {as_toml(dict(split))} is not allowed. Give shares that sum to 1."


def _misplaced(key: str, parameter: Parameter, setting: Any) -> Iterator[str]:
    """A table where the parameter takes none is most likely a range with a mistake."""
    if isinstance(setting, Shares):
        yield f"{key} cannot have shares, as the model does not declare it as a dict. Use a range."
    elif isinstance(setting, Mapping) and "by" in setting:
        if not parameter.attribute:
            yield f"{key} cannot differ between people, so it takes no `by`. Give one value."
        elif any(isinstance(value, Range | Choices | Shares) for value in setting.values()):
            yield f"{key} has a searched band. Fix each band, or list whole tables as choices."
    elif isinstance(setting, FrozenDict) and key.startswith("parameters."):
        try:
            Range.model_validate(dict(setting))
        except ValidationError as error:
            yield from (f"{key}.{problem}" for problem in problems_of(error))
