"""What a study tells of its own model: the names that `**kwargs` takes, and files that it names."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from sweep.model import Model, Parameter
from sweep.model.function import FunctionModel
from sweep.notes import log
from sweep.study.schema import Study, distributions
from sweep.study.values import Choices, Shares


def declare_keywords(model: Model, study: Study, drawn: Iterable[str]) -> None:
    """Each further name becomes a parameter, which has no default unless only scenarios set it."""
    if not (isinstance(model, FunctionModel) and model.takes_keywords):
        return
    named = [parameter.name for parameter in model.parameters]
    given = {k: v for values in study.scenarios.values() for k, v in values.items()}
    always = {**dict.fromkeys(drawn), **distributions(study), **study.parameters}
    given |= always
    for name in sorted(given.keys() - {*named}):
        kind = dict if isinstance(given[name], Mapping | Shares) else object
        model.parameters = (*model.parameters, Parameter(name, kind, required=name in always))
        for close in get_close_matches(name, named, n=1, cutoff=0.8):
            log.warning("%s goes to the model's **kwargs. Did you mean %s?", name, close)


def strings_in(study: Study) -> Iterator[str]:
    choices = [uncertainty.choices for uncertainty in distributions(study).values()]
    return _strings((study.parameters, study.scenarios, *choices))


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Choices):
        yield from _strings(value.choices)
    elif isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)
