"""`sweep decide`."""

from collections.abc import Mapping

import polars as pl

from sweep.analysis import decision
from sweep.analysis.front import Front, front
from sweep.analysis.ladder import Ladder, ladder
from sweep.analysis.measures import effects_in_words, measure_effects
from sweep.analysis.views import view_of
from sweep.analysis.words import default_prices, topics
from sweep.cli.output import Figure, show_frame, show_table
from sweep.cli.policies import say, show_steps
from sweep.errors import InputError
from sweep.notes import log
from sweep.results import Results
from sweep.store.descriptions import read_descriptions
from sweep.store.folder import Folder
from sweep.store.without import read_without
from sweep.wording import number


def show_decision(
    path: str,
    pay: float | None,
    cost: str | None,
    define: Mapping[str, str],
    only: str | None,
    form: str,
) -> None:
    results = Results(path)
    if only == "information":
        if pay is None:
            raise InputError("The value of information depends on what you would pay. Add --pay.")
        show_frame(results.value_of_information(pay, cost=cost, define=define), form)
    elif only == "measures":
        if pay is not None or cost is not None:
            raise InputError(
                "--show measures gives each objective, so it takes no --pay or --cost."
            )
        show_frame(results.measure_effects(define=define), form)
    elif form != "table":
        show_frame(results.decide(pay, cost=cost, define=define), form)
    else:
        pay = None if pay is None else decision.checked_pay(pay)
        _show_in_words(Folder(path), pay, cost, define, only_steps=only is not None)


def _show_in_words(
    folder: Folder,
    pay: float | None,
    cost: str | None,
    define: Mapping[str, str],
    *,
    only_steps: bool,
) -> None:
    manifest, described = folder.manifest(), read_descriptions(folder)
    without = read_without(folder, manifest.plan)
    with view_of(folder.path, define=define, cost=cost) as state:
        found = front(state)
        steps = ladder(state, found, cost)
        best = [] if pay is None else [steps.best(pay)]
        effects = measure_effects(state, without, steps.trials[best].tolist())
        prices = default_prices(topics(state, manifest.study, described))
    main = steps.thinned(best)
    table = decision.step_table(steps, found, described, pay)
    shown, title = table, "The efficient steps"
    if len(main.trials) < len(table):
        ratios = decision.step_table(main, found, described).select("trial", "^icer(_low|_high)?$")
        shown = table.drop(ratios.columns[1:]).join(ratios, "trial", maintain_order="right")
        title = f"{len(shown)} of the {len(table)} efficient steps"
        log.info("Each icer is against the step shown above it. For all steps: --format csv")
    show_steps(title, shown, main, found, folder.path)
    if pay is None:
        log.info("For the best of them, add what you would pay for that unit: --pay AMOUNT")
    elif not only_steps:
        _show_best(steps, found, table, effects, pay)
    for note in filter(None, (found.assurance, *found.notes, *decision.notes(main, found), prices)):
        log.warning("%s", note)


def _show_best(
    steps: Ladder, found: Front, table: pl.DataFrame, effects: pl.DataFrame, pay: float
) -> None:
    labels = [name or f"trial {trial}" for trial, name in table.select("trial", "scenario").rows()]
    best = table.row(position := steps.best(pay), named=True)
    unit = decision.unit_in_words(steps, found)
    print()
    say(f"At {number(pay, 6)} for each {unit}, the best is {labels[position]}:")
    say(best["words"], "    ")
    say(decision.lead_in_words(steps, pay, labels))
    if steps.draws.width:
        say(decision.share_in_words(best["probability_best"], best["probability_best_se"]))
    if len(effects):
        print("\nWhat carries it")
        for sentence in effects_in_words(effects, steps.effect):
            say(sentence, "    ")
    print()
    if steps.draws.width:
        rows = [
            (name, value, Figure(number(error, 2)))
            for name, value, error in decision.information_table(steps, pay).rows()
        ]
        title = f"What it would be worth to learn, in units of {steps.money}"
        show_table(("parameter", "value", "standard error"), rows, title=title)
    say(decision.basis_in_words(steps))
