"""The report's picture of a fit: the data over its band, and each prior beside its posterior."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from sweep.analysis.fit import Fitted
from sweep.analysis.words import spoken
from sweep.report.cells import estimate, for_plots
from sweep.wording import cell

BINS = 40
FINE_BINS = 16
"""At least so many span the posterior, however narrow it is beside its prior."""
MOST_LEVELS = 12


def shown_fit(fitted: Fitted) -> dict[str, Any]:
    series = []
    for one in fitted.fit.series:
        band = fitted.result.bands[one.name]
        (low, _, high), (inner_low, median, inner_high) = band.observable, band.expected
        columns = {"day": one.days, "value": one.values, "low": low, "high": high}
        columns |= {"inner_low": inner_low, "median": median, "inner_high": inner_high}
        table = pl.DataFrame(columns, dict.fromkeys(columns, pl.Float64))
        inside = int(table["value"].is_between(table["low"], table["high"]).sum())
        series.append({"name": spoken(one.name), "inside": inside, **for_plots(table)})
    return {
        "summary": fitted.summary(),
        "warnings": fitted.warnings(),
        "start": fitted.fit.start and fitted.fit.start.isoformat(),
        "series": series,
        "rows": [
            (spoken(name), estimate(mean, low, high), estimate(*prior))
            for name, mean, _, low, high, *prior in fitted.table().rows()
        ],
        "parameters": [
            {"name": spoken(draws.name), **_distributions(fitted.priors[draws.name], draws)}
            for draws in fitted.posterior
        ],
    }


def _distributions(prior: Sequence[Any], draws: pl.Series) -> dict[str, Any]:
    """Shares of each level, or else densities between edges."""
    both = {"prior": prior, "posterior": draws.to_list()}
    if not draws.dtype.is_numeric() or len(set(prior)) <= MOST_LEVELS:
        levels = sorted({*prior, *draws}, key=lambda level: (level is None, level))
        counts = {name: Counter(values) for name, values in both.items()}
        shares = {name: [own[x] / own.total() for x in levels] for name, own in counts.items()}
        return {"levels": list(map(cell, levels)), **shares}
    own = np.array(both["posterior"], float)
    low, high = np.percentile(prior, (0.5, 99.5))
    low, high = min(low, own.min()), max(high, own.max())
    found = {}
    for name, values in both.items():
        edges = np.linspace(low, high, BINS + 1)
        if name == "posterior" and 0 < np.ptp(own) < FINE_BINS * (edges[1] - edges[0]):
            edges = np.linspace(own.min(), own.max(), FINE_BINS + 1)
        if draws.dtype.is_integer():  # Each bin holds whole numbers, and at least one.
            edges = np.unique(np.r_[np.round(edges[:-1]) - 0.5, np.round(edges[-1]) + 0.5])
        density = np.histogram(values, edges)[0] / len(values) / np.diff(edges)
        found[name] = {"edges": edges.tolist(), "density": density.tolist()}
    return found
