"""The commands and their flags."""

import shlex
import sys
from contextlib import redirect_stdout
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sweep.errors import InputError
from sweep.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class Shown(StrEnum):
    steps = "steps"
    information = "information"
    measures = "measures"


StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file.")]
# Text, since `Path` would turn s3:// into s3:/.
Dir = Annotated[str, typer.Argument(metavar="DIR", help="A results folder, or s3://BUCKET/NAME.")]
StudyOrDir = Annotated[
    str, typer.Argument(metavar="STUDY_OR_DIR", help="A study file or a results folder.")
]
As = Annotated[Format, typer.Option("--format", help="How results are printed.")]
Sets = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a dotted key of the study."),
]
Trials = Annotated[
    int | None, typer.Option(metavar="N", help="How many policies to search. More extend a study.")
]
Runs = Annotated[
    int | None,
    typer.Option(metavar="N", help="A budget of runs to race with. More extend a study."),
]
Time = Annotated[
    str | None,
    typer.Option(
        metavar="DURATION", help="End the search in time to finish within this, as in 2h."
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="The most actors; all CPUs by default. 0 runs without Ray."),
]
Address = Annotated[
    str | None,
    typer.Option("--address", metavar="ADDRESS", help="A Ray cluster to join: HOST:PORT or auto."),
]
Out = Annotated[
    str | None,
    typer.Option(metavar="DIR", help="A folder or s3://BUCKET/NAME; results/<name> by default."),
]
Reuse = Annotated[
    str | None,
    typer.Option(metavar="DIR", help="Copy the matching runs of these results, not run them."),
]
Defines = Annotated[
    list[str] | None,
    typer.Option(
        "--define", metavar="NAME=SQL", help="Add or replace an outcome, as for other prices."
    ),
]
Pay = Annotated[
    float | None,
    typer.Option(metavar="AMOUNT", help="What one unit of the other objective is worth."),
]
Cost = Annotated[
    str | None, typer.Option(metavar="NAME", help="The outcome that is money, if not cost.")
]


def _definitions(flags: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for flag in flags or ():
        name, _, text = (part.strip() for part in flag.partition("="))
        if not text:
            raise InputError(f'--define {flag} needs NAME=SQL, as in "cost=cost + 20 * doses".')
        if name in found:
            raise InputError(f"--define {name} is given twice. Keep one.")
        found[name] = text
    return found


def _version(wanted: bool) -> None:
    if wanted:
        print(f"episweep {__version__}")
        raise typer.Exit


@app.callback()
def _sweep(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Find the best trade-offs between the cost of epidemic control and what it prevents."""


@app.command()
def run(
    study: StudyFile,
    out: Out = None,
    trials: Trials = None,
    runs: Runs = None,
    time: Time = None,
    workers: Workers = None,
    address: Address = None,
    overrides: Sets = None,
    reuse: Reuse = None,
    form: As = Format.table,
) -> None:
    """Run a study and print its front. If the folder holds the same study, go on from there."""
    from sweep.cli.fronts import show_own_front
    from sweep.cli.startup import import_generator_lightly
    from sweep.driver import launch
    from sweep.study.file import read_study

    with redirect_stdout(sys.stderr):
        draft = read_study(study, overrides or ())
        import_generator_lightly(draft.study)
        results = launch.run(
            draft,
            out,
            trials=trials,
            runs=runs,
            time=time,
            workers=workers,
            address=address,
            reuse=reuse,
        )
    show_own_front(results.path, form)


@app.command()
def fit(
    source: StudyOrDir,
    out: Out = None,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="The fit's budget of runs. More extend it.")
    ] = None,
    workers: Workers = None,
    address: Address = None,
    overrides: Sets = None,
    reuse: Reuse = None,
    form: As = Format.table,
) -> None:
    """Fit a study's model to its data and show the posterior, or show that of a results folder."""
    from sweep.cli.fit import show_fit
    from sweep.cli.startup import import_generator_lightly
    from sweep.driver import launch
    from sweep.store.location import is_folder
    from sweep.study.file import read_study

    if is_folder(source):
        if any(flag is not None for flag in (out, runs, workers, address, overrides, reuse)):
            raise InputError(f"{source} is a folder, whose fit is only shown. Name its study file.")
        show_fit(source, form)
        return
    with redirect_stdout(sys.stderr):
        draft = read_study(Path(source), overrides or ())
        import_generator_lightly(draft.study)
        results = launch.fit(draft, out, runs=runs, workers=workers, address=address, reuse=reuse)
    show_fit(results.path, form)


@app.command()
def resume(
    folder: Dir,
    trials: Trials = None,
    runs: Runs = None,
    time: Time = None,
    workers: Workers = None,
    address: Address = None,
    form: As = Format.table,
) -> None:
    """Go on with a study from its results alone, or extend it."""
    from sweep.cli.fronts import show_own_front
    from sweep.driver import launch

    with redirect_stdout(sys.stderr):
        results = launch.resume(
            folder, trials=trials, runs=runs, time=time, workers=workers, address=address
        )
    show_own_front(results.path, form)


@app.command()
def pareto(
    folders: Annotated[
        list[str], typer.Argument(metavar="DIR...", help="Results folders. Several are merged.")
    ],
    where: Annotated[
        str | None, typer.Option(metavar="SQL", help='Filter policies first: "cost <= 40".')
    ] = None,
    objectives: Annotated[
        list[str] | None,
        typer.Option(
            "--objective",
            metavar="NAME[=GOAL]",
            help="Take the front over this outcome instead; repeat for more. GOAL is minimize, the "
            "default, or maximize.",
        ),
    ] = None,
    knee: Annotated[bool, typer.Option("--knee", help="Only the knee of the front.")] = False,
    unchecked: Annotated[
        bool, typer.Option("--unchecked", help="The search's own front, with its own figures.")
    ] = False,
    scenarios: Annotated[
        bool, typer.Option("--scenarios", help="The scenarios instead of the front.")
    ] = False,
    wide: Annotated[
        bool, typer.Option("--wide", help="The whole front, with a column for each parameter.")
    ] = False,
    defines: Defines = None,
    form: As = Format.table,
) -> None:
    """Print the front, also while the study runs."""
    from sweep.analysis.views import front_of
    from sweep.cli.fronts import show_front, show_own_front
    from sweep.store.location import locate

    if scenarios and (where or knee):
        raise InputError("--scenarios shows every scenario, so it takes no --where or --knee.")
    goals = {
        name: goal or "minimize" for name, _, goal in (o.partition("=") for o in objectives or ())
    }
    define = _definitions(defines)
    flags = [*(["--where", where] if where else []), *["--unchecked"] * unchecked]
    flags += [word for objective in objectives or () for word in ("--objective", objective)]
    if len(folders) == 1 and not (flags or define or knee or scenarios or wide):
        show_own_front(locate(folders[0]), form)
        return
    front = front_of(folders, where, goals or None, knee=knee, checked=not unchecked, define=define)
    flags += [word for flag in defines or () for word in ("--define", flag)]
    command = shlex.join(["sweep", "pareto", *map(str, folders), *flags])
    show_front(front, locate(folders[0]), form, command, only_scenarios=scenarios, wide=wide)


@app.command()
def decide(
    folder: Dir,
    pay: Pay = None,
    cost: Cost = None,
    defines: Defines = None,
    show: Annotated[
        Shown | None, typer.Option(help="Print only this table. CSV and JSON have the steps.")
    ] = None,
    form: As = Format.table,
) -> None:
    """Print the efficient steps with the price of each, and the best at a willingness to pay."""
    from sweep.cli.decide import show_decision

    show_decision(folder, pay, cost, _definitions(defines), show, form)


@app.command()
def query(
    folder: Dir,
    sql: Annotated[str, typer.Argument(metavar="SQL", help="A SELECT statement.")],
    form: As = Format.table,
) -> None:
    """Run Polars SQL over the tables runs, trials, front and posterior."""
    from sweep.cli.output import show_frame
    from sweep.results import Results

    show_frame(Results(folder).query(sql), form)


@app.command()
def report(folder: Dir, pay: Pay = None, cost: Cost = None, defines: Defines = None) -> None:
    """Write DIR/report.html, which opens offline."""
    from sweep.results import Results

    print(Results(folder).report(pay=pay, cost=cost, define=_definitions(defines)))


@app.command()
def status(folder: Dir, form: As = Format.table) -> None:
    """Say how far a study has come, and whether its front is still improving."""
    from sweep.cli.output import show_record
    from sweep.results import Results

    show_record(Results(folder).status(), form)


@app.command()
def simulate(
    source: StudyOrDir,
    replicates: Annotated[
        int | None, typer.Option(metavar="N", help="Runs of each policy.")
    ] = None,
    trial: Annotated[
        int | None, typer.Option(metavar="N", help="Repeat this stored policy of DIR exactly.")
    ] = None,
    phase: Annotated[
        str, typer.Option(metavar="NAME", help="Whose replicates: search, select or check.")
    ] = "search",
    course: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each run over time: .csv or .parquet."),
    ] = None,
    overrides: Sets = None,
    form: As = Format.table,
) -> None:
    """Run the baseline and the scenarios, or a stored trial, in this process, storing nothing."""
    from sweep.cli.fronts import show_simulation
    from sweep.driver import simulate
    from sweep.store.location import is_folder
    from sweep.study.file import read_study

    if is_folder(source) and overrides:
        raise InputError("--set changes a study file. Stored policies are repeated as they were.")
    with redirect_stdout(sys.stderr):
        study = source if is_folder(source) else read_study(Path(source), overrides or ())
        table = simulate.simulate(
            study, replicates=replicates, trial=trial, phase=phase, course=course
        )
    show_simulation(table, form)


@app.command()
def importance(folder: Dir, form: As = Format.table) -> None:
    """Say which parameters drive each objective."""
    from sweep.cli.output import show_frame
    from sweep.results import Results

    show_frame(Results(folder).importance(), form)


@app.command()
def export(folder: Dir) -> None:
    """Write DIR/optuna.log, which optuna-dashboard opens."""
    from sweep.results import Results
    from sweep.search.export import journal
    from sweep.store.files import atomically
    from sweep.store.folder import Folder
    from sweep.store.location import locate

    manifest, file = Folder(folder).manifest(), locate(folder) / "optuna.log"
    with atomically(file) as scratch:
        journal(manifest.plan, Results(folder).trials(), manifest.name, scratch)
    print(file)


@app.command()
def network(
    file: Annotated[Path, typer.Argument(metavar="FILE_OR_STUDY", help="A network or a study.")],
    overrides: Sets = None,
    form: As = Format.table,
) -> None:
    """Say what was read of a network, and what was dropped or merged."""
    from sweep.cli.network import show_network

    show_network(file, overrides or (), form)


@app.command()
def models(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One model.")] = None,
    form: As = Format.table,
) -> None:
    """List the models, or one's parameters and outcomes."""
    from sweep.cli.describe import show_model, show_models

    if name is None:
        show_models(form)
    else:
        show_model(name, form)


@app.command()
def new(model: Annotated[str, typer.Argument(metavar="MODEL", help="A model's name.")]) -> None:
    """Print a commented study, ready to run."""
    from sweep.model.source import Source
    from sweep.study.template import template

    print(template(model, Source.of(model).load()), end="")
