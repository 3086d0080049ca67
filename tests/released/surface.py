"""All that programs may rest on, one fact to a line. Run it to print them for `surface.txt`."""

import dataclasses
import inspect

import typer

import sweep
from sweep.cli.commands import app
from sweep.model.source import Source, installed_models
from sweep.networks.generators import GENERATORS
from sweep.networks.spec import NetworkSpec
from sweep.study import fit_keys, schema, uncertainty, values

TABLES = {
    "": schema.Study,
    "search.": schema.Search,
    "resources.": schema.Resources,
    "objectives.NAME.": schema.Objective,
    "constraints.NAME.": schema.Constraint,
    "network.": NetworkSpec,
    "parameters.NAME.": values.Range,
    "parameters.NAME (shares).": values.Shares,
    "uncertainties.NAME.": uncertainty.Uncertainty,
    "fit.": fit_keys.Fit,
    "fit.file.": fit_keys.DataFile,
    "fit.series.NAME.": fit_keys.Series,
}
BUILT_BY_USERS = (sweep.Parameter, sweep.Outcome, sweep.Measure)
WITH_MEMBERS = (
    *BUILT_BY_USERS,
    sweep.Results,
    sweep.Model,
    sweep.Simulator,
    sweep.Run,
    sweep.Setup,
    sweep.Network,
)


def members(kind):
    own = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    return sorted({name for name in (*own, *dir(kind)) if name[0] != "_"})


def arguments(name, function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if one.kind is one.KEYWORD_ONLY else f"argument {place}"
        default = "" if one.default is one.empty else f" = {one.default!r}"
        if one.name != "self":
            yield f"{name}: {where}, {one.name}{default}"


def python():
    for name in sweep.__all__:
        yield f"sweep.{name}"
        if inspect.isfunction(thing := getattr(sweep, name)) or thing in BUILT_BY_USERS:
            yield from arguments(f"sweep.{name}", thing)
    for kind in WITH_MEMBERS:
        for name in members(kind):
            yield f"{kind.__name__}.{name}"
            if inspect.isfunction(method := getattr(kind, name, None)):
                yield from arguments(f"{kind.__name__}.{name}", method)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"sweep {name}"
        yield from (f"sweep {name} {o}" for p in command.params for o in p.opts if o[0] == "-")


def study_file():
    yield from (
        f"key {prefix}{key}" for prefix, table in TABLES.items() for key in table.model_fields
    )
    yield from (f"sampler {name}" for name in schema.SAMPLERS)
    yield from (f"generator {name}" for name in GENERATORS)


def models():
    for name in installed_models():
        model = Source.of(name).load()
        for parameter in model.parameters:
            yield f"{name}: parameter {parameter.name} = {parameter.default!r}"
            yield from (f"{name}: choice {parameter.name} = {c!r}" for c in parameter.choices)
        yield from (f"{name}: outcome {outcome.name}" for outcome in model.outcomes)


def surface():
    return [*python(), *commands(), *study_file(), *models()]


if __name__ == "__main__":
    print(*surface(), sep="\n")
