"""The commented study that `sweep new` prints, made from a model's declarations."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from sweep.model import Model, Parameter
from sweep.model.ranges import allowed
from sweep.model.source import summary
from sweep.tables import as_toml

_SEARCH = """\
[search]
sampler = "nsga2"  # or tpe, random, sobol, lhs, grid
{budget}
check_replicates = {check_replicates}  # fresh runs behind each reported point"""

_TRIALS = "trials = {trials}  # distinct policies"
_RUNS = "runs = {runs}  # policies race for these. Other samplers than nsga2 and tpe take trials."


def by_topic(parameters: Iterable[Parameter]) -> dict[str, list[Parameter]]:
    """In their order. A model without topics has one, which is empty text."""
    topics: dict[str, list[Parameter]] = {}
    for parameter in parameters:
        topics.setdefault(parameter.topic, []).append(parameter)
    return topics


def template(name: str, model: Model) -> str:
    return "\n".join(_lines(name, model)) + "\n"


def _lines(name: str, model: Model) -> Iterator[str]:
    example = model.example
    yield from _comment(summary(model))
    yield f"model = {as_toml(name)}"
    yield "seed = 1"
    search = {"trials": 500, "check_replicates": 32, **example.get("search", {})}
    if "runs" not in search:
        replicates = example.get("replicates", 8)
        yield f"replicates = {replicates}  # runs of each policy during the search"
    if "network" in model.tables:
        yield '\n[network]  # for your own, replace these keys with: file = "contacts.csv"'
        yield from _entries(example.get("network", {"generator": "social", "nodes": 1000}))
    if "disease" in example:
        yield "\n[disease]"
        yield from _entries(example["disease"])
    yield "\n[parameters]  # a plain value is fixed; a range or choices are searched"
    settings = {p.name: p.search for p in model.parameters if p.search}
    settings |= example.get("parameters", {})
    for topic, parameters in by_topic(model.parameters).items():
        if topic:
            yield f"\n# ---- {topic.capitalize()} ----"
        for parameter in sorted(parameters, key=lambda p: p.name not in settings):
            yield from _parameter(parameter, settings)
    outcomes = ", ".join(outcome.name for outcome in model.outcomes)
    yield "\n[objectives]"
    yield from _comment(f"Any of: {outcomes}." if outcomes else "Any that the model returns.")
    yield from _entries(
        example.get("objectives", {"cost": "minimize", "infection_load": "minimize"})
    )
    budget = _RUNS if "runs" in search else _TRIALS
    yield "\n" + _SEARCH.replace("{budget}", budget).format_map(search)


def _parameter(parameter: Parameter, settings: Mapping[str, Any]) -> Iterator[str]:
    unit = f" ({parameter.unit})" if parameter.unit else ""
    takes = f" One of: {allowed(parameter)}." if parameter.choices else ""
    takes += " One number, or named parts." * parameter.parts
    yield ""
    yield from _comment(f"{parameter.meaning}{unit}{takes}")
    if parameter.name in settings:
        yield f"{parameter.name} = {as_toml(settings[parameter.name])}"
    else:
        default = "..." if parameter.default is None else as_toml(parameter.default)
        yield f"# {parameter.name} = {default}"


def _entries(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield from (f"{key} = [", *(f"  {as_toml(item)}," for item in value), "]")
        else:
            yield f"{key} = {as_toml(value)}"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ")
