"""Commands that describe a network or a model."""

import polars as pl

from sweep.cli.output import show_frame, show_table
from sweep.model.ranges import allowed
from sweep.model.source import Source, installed_models, summary
from sweep.study.template import by_topic
from sweep.tables import as_toml
from sweep.wording import cell


def show_models(form: str) -> None:
    rows = []
    for name in installed_models():
        try:
            rows.append((name, summary(Source.of(name).load())))
        except ImportError as error:
            rows.append((name, f"It is installed, but cannot be imported: {error}"))
    if form == "table":
        show_table(None, rows)
    else:
        show_frame(pl.DataFrame(rows, ("name", "summary"), orient="row"), form)


def show_model(name: str, form: str) -> None:
    model = Source.of(name).load()
    parameters = [
        (
            p.name,
            "lever" if p.lever else "parameter",
            None
            if p.default is None
            else cell(p.default)
            if form == "table"
            else as_toml(p.default),
            allowed(p),
            p.unit,
            p.meaning,
        )
        for p in model.parameters
    ]
    outcomes = [(o.name, "outcome", None, None, o.unit, o.meaning) for o in model.outcomes]
    if form != "table":
        columns = dict.fromkeys(("name", "kind", "default", "range", "unit", "meaning"), pl.String)
        show_frame(pl.DataFrame([*parameters, *outcomes], columns, orient="row"), form)
        return
    print(summary(model))
    for topic, members in by_topic(model.parameters).items():
        if topic:
            print(f"\n{topic.upper()}")
        names = {member.name for member in members}
        for kind in ("lever", "parameter"):
            rows = [
                (name, default, unit, f"{meaning} Takes {values}.".strip())
                for name, its_kind, default, values, unit, meaning in parameters
                if its_kind == kind and name in names
            ]
            if rows:
                print()
                show_table((kind, "default", "unit", "meaning"), rows)
    if outcomes:
        print()
        show_table(("outcome", "unit", "meaning"), [(o[0], *o[-2:]) for o in outcomes])
