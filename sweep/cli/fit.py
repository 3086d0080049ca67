"""A fit in the terminal: prior beside posterior, the data against the band, and the warnings."""

import os
import textwrap
from collections.abc import Sequence

import numpy as np

from sweep.analysis.fit import Fitted
from sweep.cli.output import Figure, printable, show_frame, show_table, width
from sweep.notes import log
from sweep.store.folder import Folder
from sweep.study.fit_plan import Observed
from sweep.study.fit_record import Band
from sweep.wording import number

MOST_OBSERVATIONS = 16
BAR = 48


def show_fit(folder: str | os.PathLike[str], form: str) -> None:
    fitted = Fitted.of(Folder(folder))
    if form != "table":
        show_frame(fitted.table(), form)
        for note in (fitted.summary(), *fitted.warnings()):
            log.warning("%s", note)
        return
    rows = [
        (name, mean, _span(low, high), prior, _span(prior_low, prior_high))
        for name, mean, _, low, high, prior, prior_low, prior_high in fitted.table().rows()
    ]
    header = ("parameter", "mean", "95% interval", "prior mean", "prior 95%")
    show_table(header, rows, title="The posterior")
    for series in fitted.fit.series:
        print()
        _show_series(series, fitted.result.bands[series.name])
    for note in (fitted.summary(), *fitted.warnings()):
        print("\n" + textwrap.fill(printable(note), width()))


def _show_series(series: Observed, band: Band) -> None:
    (low, _, high), values = map(np.array, band.observable), np.array(series.values)
    inside = int(((low <= values) & (values <= high)).sum())
    shown = np.linspace(0, len(values) - 1, min(len(values), MOST_OBSERVATIONS)).round().astype(int)
    scale = min(0.0, low.min(), values.min()), max(high.max(), values.max())
    rows = [
        (
            Figure(number(series.days[n], 5)),
            float(values[n]),
            _span(low[n], high[n]),
            _bar((low[n], high[n], values[n]), *scale),
        )
        for n in shown
    ]
    some = f", {len(shown)} shown" * (len(shown) < len(values))
    title = f"{series.name}: {inside} of {len(values)} observations lie in the 90% band{some}"
    show_table(("day", "observed", "90% band", "o is observed"), rows, title=title)


def _span(low: float, high: float) -> Figure:
    return Figure(f"{number(low)} to {number(high)}")


def _bar(marks: Sequence[float], least: float, most: float) -> str:
    low, high, value = (round((x - least) / (most - least or 1) * (BAR - 1)) for x in marks)
    cells = ("o" if n == value else "-" if low <= n <= high else " " for n in range(BAR))
    return "|" + "".join(cells).rstrip()
