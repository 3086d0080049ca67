"""`sweep network`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sweep.cli.output import Figure, show_record, show_table
from sweep.errors import InputError
from sweep.networks.build import build
from sweep.networks.summary import summarize
from sweep.notes import log
from sweep.study.file import apply_overrides, draft_of, read_study


def show_network(file: Path, overrides: Sequence[str], form: str) -> None:
    if file.suffix.lower() == ".toml":
        draft = read_study(file, overrides)
    else:
        table: dict[str, Any] = {"model": "", "network": {"file": str(file)}}
        if stray := [keys for keys in apply_overrides(table, overrides) if keys[0] != "network"]:
            raise InputError(f"--set {'.'.join(stray[0])} has no use here. Set keys under network.")
        draft = draft_of(table, "")
    if draft.problems:
        raise draft.refusal()
    if draft.study.network is None:
        raise draft.refusal("there is no [network] to describe.")
    reading = build(draft.study.network, draft.study.seed)[0]
    summary = summarize(reading)
    if form == "table":
        _show_tables(summary)
    else:
        show_record(summary, form)
    for note in reading.notes:
        log.warning("%s", note)


def _show_tables(summary: dict[str, Any]) -> None:
    parts = {key: summary.pop(f"{key}s", {}) for key in ("layer", "group", "distance")}
    distances = parts.pop("distance")
    show_record(summary, "table")
    for kind, rows in parts.items():
        if rows:
            print()
            header = (kind, *next(iter(rows.values())))
            show_table(header, [(name, *row.values()) for name, row in rows.items()])
    if distances:
        print()
        show_table(("input", "distance"), [(k, Figure(f"{x:.1%}")) for k, x in distances.items()])
