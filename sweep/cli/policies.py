"""Policies in one block that fits the screen: a line of figures for each, and its words."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from sweep.analysis.decision import ratio_in_words, unit_in_words
from sweep.analysis.front import Front
from sweep.analysis.ladder import Ladder
from sweep.analysis.words import changes_in_words, sentences
from sweep.cli.output import printable, width
from sweep.store.descriptions import read_descriptions
from sweep.store.folder import Folder
from sweep.store.location import Location
from sweep.study.criteria import judged_columns
from sweep.study.descriptions import Descriptions, Sentences
from sweep.study.plan import Plan
from sweep.wording import cell, with_interval

LONGEST_LABEL = 28
_GAP, _INDENT = "   ", "    "


def show_policies(title: str, table: pl.DataFrame, plan: Plan, folder: Location) -> None:
    columns = {name: figures(table, name) for name in judged_columns(plan)}
    if table["checked"].n_unique() > 1:
        columns["checked"] = list(map(cell, table["checked"]))
    words = [" ".join(own.values()) for own in _sentences(table, plan, folder)]
    _show_block(title, table, columns, words)


def show_steps(
    title: str, table: pl.DataFrame, steps: Ladder, found: Front, folder: Location
) -> None:
    """`table` is that of `step_table`. A measure that stays as it was is only named."""
    columns = {name: figures(table, name) for name in (steps.money, steps.effect)}
    ratios = table.select("icer", "icer_low", "icer_high").rows()
    columns["icer"] = ["", *(ratio_in_words(*ratio) for ratio in ratios[1:])]
    if "best" in table.columns:
        columns["net benefit"] = figures(table, "net_benefit")
    if "best" in table.columns and steps.draws.width:
        columns["P(best)"] = [f"{share:.0%}" for share in table["probability_best"]]
    own = _sentences(table, found.plan, folder)
    _show_block(title, table, columns, list(changes_in_words(own)))
    say(f"icer is a step's extra {steps.money} for each {unit_in_words(steps, found)}.")


def figures(table: pl.DataFrame, name: str) -> list[str]:
    return [with_interval(*row) for row in table.select(name, f"{name}_low", f"{name}_high").rows()]


def say(text: str, indent: str = "") -> None:
    """A paragraph, wrapped to the screen."""
    for line in Text(_one_line(text)).wrap(Console(), max(width() - len(indent), 20)):
        print(indent + line.plain.rstrip())


def _sentences(table: pl.DataFrame, plan: Plan, folder: Location) -> list[Sentences]:
    """In a merged front, each policy has the words of its own study."""
    if table.columns[0] != "study":
        return sentences(table, plan, read_descriptions(Folder(folder)))
    stored = {name: read_descriptions(Folder(name)) for name in set(table["study"])}
    by_values = sentences(table, plan, Descriptions())
    return [
        stored[study].policies.get(trial) or values
        for study, trial, values in zip(table["study"], table["trial"], by_values, strict=True)
    ]


def _show_block(
    title: str, table: pl.DataFrame, columns: Mapping[str, list[str]], words: Sequence[str]
) -> None:
    """Words stand beside their figures if all fit, and else below. So do figures that do not."""
    labels, words = list(_labels(table)), list(map(_one_line, words))
    for row, label in enumerate(labels):
        if cell_len(label) > LONGEST_LABEL:
            labels[row], words[row] = str(table["trial"][row]), f"{label}: {words[row]}"
    lines = _padded(["trial", *labels], left=True)
    for name, cells in columns.items():
        padded = _padded([_one_line(name), *cells], left=False)
        if cell_len(lines[0] + _GAP + padded[0]) <= width():
            lines = [line + _GAP + text for line, text in zip(lines, padded, strict=True)]
        else:
            words = [
                f"{own} {name}: {text}." if text else own
                for own, text in zip(words, cells, strict=True)
            ]
    beside = cell_len(lines[0] + _GAP) + max(map(cell_len, ["policy", *words])) <= width()
    say(title)
    print(lines[0] + f"{_GAP}policy" * beside)
    print("─" * (cell_len(lines[0] + _GAP) + max(map(cell_len, words)) if beside else width()))
    for line, text in zip(lines[1:], words, strict=True):
        print((line + (_GAP + text) * beside).rstrip())
        if not beside:
            say(text, _INDENT)


def _labels(table: pl.DataFrame) -> Iterator[str]:
    for row in table.iter_rows(named=True):
        study = f"{row['study']}: " if table.columns[0] == "study" else ""
        mark = " (best)" * (row.get("best") is True and "probability_best" in row)
        yield _one_line(f"{study}{row['scenario'] or row['trial']}{mark}")


def _padded(cells: Sequence[str], *, left: bool) -> list[str]:
    size = max(map(cell_len, cells))
    spaces = [" " * (size - cell_len(text)) for text in cells]
    return [a + b if left else b + a for a, b in zip(cells, spaces, strict=True)]


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ").replace("\t", " ")
