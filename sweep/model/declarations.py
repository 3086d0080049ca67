"""What a model says of its parameters, measures and outcomes."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, TypeAlias

Value: TypeAlias = bool | int | float | str | tuple[Any, ...] | Mapping[str, Any] | None


@dataclass(frozen=True)
class Parameter:
    """One input of a model. Validation, `sweep models` and `sweep new` all come from this."""

    name: str
    type: type
    """`float`, `int`, `bool`, `str`, `tuple` for a list, `dict` for named parts, or `object`."""
    default: Value = None
    meaning: str = ""
    _: KW_ONLY
    unit: str = ""
    low: float | None = None
    above: float | None = None
    """A lower bound that is itself not allowed."""
    high: float | None = None
    choices: tuple[Value, ...] = ()
    attribute: bool = False
    """Whether the name of an attribute of people may stand in for a value."""
    parts: bool = False
    """Whether named parts, each such a number, may stand in for one number."""
    lever: bool = False
    """Whether it is the planner's to choose. A lever's default means no intervention."""
    required: bool = False
    search: Mapping[str, Any] | None = None
    """The range or choices that `sweep new` proposes, as a study file writes them."""
    topic: str = ""
    """The heading under which a model with many parameters lists it."""


@dataclass(frozen=True)
class Measure:
    """One intervention, such as vaccination, the levers that set it, and its words."""

    name: str
    levers: Mapping[str, Literal["low", "high"] | None]
    """For each, the end of its range at which the measure is strongest or earliest, if any."""
    _: KW_ONLY
    when: str
    """An SQL condition on the parameters. Where it does not hold, the levers have no effect."""
    words: Callable[[Mapping[str, Any]], str] | None = field(default=None, compare=False)
    """Says what the measure does at these values of all parameters, so that it can be set up.

    It is called only where `when` holds. It must state each value that it reads.
    """


@dataclass(frozen=True)
class Outcome:
    """One number that every run of a model gives."""

    name: str
    meaning: str = ""
    _: KW_ONLY
    unit: str = ""
