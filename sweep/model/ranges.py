"""The values that a parameter takes."""

import math
from dataclasses import replace

from sweep.errors import suggest
from sweep.model.declarations import Parameter, Value

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    tuple: "a list",
    dict: "named parts",
    object: "any value",
}


def limits(parameter: Parameter) -> tuple[float, float]:
    """The lowest and the highest number allowed."""
    low = -math.inf if parameter.low is None else parameter.low
    if parameter.above is not None:
        low = (
            parameter.above + 1
            if parameter.type is int
            else math.nextafter(parameter.above, math.inf)
        )
    return low, math.inf if parameter.high is None else parameter.high


def allowed(parameter: Parameter) -> str:
    """The values that it takes, in words."""
    if parameter.choices:
        words = ", ".join(map(str, parameter.choices))
    else:
        words = _KINDS[parameter.type]
        if parameter.low is not None and parameter.high is not None:
            words += f" from {parameter.low:g} to {parameter.high:g}"
        else:
            bounds = {
                "of at least": parameter.low,
                "above": parameter.above,
                "up to": parameter.high,
            }
            words += "".join(f" {k} {v:g}" for k, v in bounds.items() if v is not None)
    words += ", or named parts" if parameter.parts else ""
    return words + (", or an attribute of people" if parameter.attribute else "")


def convert(parameter: Parameter, value: Value) -> Value:
    """The value in the parameter's type. Raises `ValueError` with the fix if it has none."""
    if parameter.attribute and isinstance(value, str):
        return value
    if parameter.attribute and isinstance(value, dict) and "by" in value:
        return _by_attribute(parameter, value)
    if parameter.choices:
        if value not in parameter.choices:
            raise ValueError(suggest(value, map(str, parameter.choices)))
        return parameter.choices[parameter.choices.index(value)]
    if parameter.type in (int, float):
        low, high = limits(parameter)
        if (
            isinstance(value, int | float)
            and not isinstance(value, bool)
            and math.isfinite(value)
            and low <= value <= high
            and (parameter.type is float or (value == int(value) and abs(value) < 2**63))
        ):
            return float(value) if parameter.type is float else int(value)
    elif isinstance(value, parameter.type):
        return value
    raise ValueError(f"It must be {allowed(parameter)}.")


def _by_attribute(parameter: Parameter, table: dict[str, Value]) -> Value:
    """`{ by = "age", 0 = 0.001, 60 = 0.02 }`, with each band's value converted."""
    bands = {key: value for key, value in table.items() if key != "by"}
    if any(isinstance(value, dict) for value in bands.values()):
        raise ValueError('Put a bound with a point in quotes, as in "0.5" = 1.')
    if not isinstance(table["by"], str) or not bands:
        raise ValueError('Name an attribute and give its values: { by = "age", 0 = 1, 60 = 2 }.')
    # Where the value is one of some choices, as a priority is, an attribute gives scores.
    each = Parameter("", float) if parameter.choices else replace(parameter, attribute=False)
    return type(table)(by=table["by"], **{key: convert(each, v) for key, v in bands.items()})
