"""`curves/*.parquet`: the course of the front's policies over time, kept for the report."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from sweep.model import Course
from sweep.store.files import write_parquet
from sweep.store.folder import Folder

POINTS = 121
BAND = (10, 90)
"""The percentiles of runs that a curve's band lies between."""
INTERVENTIONS = ("confinement", "vaccination", "testing")
MOST_COURSES = 12

_SCHEMA = pl.Schema(
    {"trial": pl.Int64, "course": pl.String}
    | dict.fromkeys(("day", "mean", "low", "high", *INTERVENTIONS), pl.Float64)
)
_AS_INFECTED = {"mean": "infected", "low": "infected_low", "high": "infected_high"}


def read_curves(folder: Folder) -> pl.DataFrame:
    """Rows for each trial and course. A trial whose model gave none has one row, with no day."""
    frames = [pl.DataFrame(schema=_SCHEMA)]
    for file in folder.files("curves"):
        frame = pl.read_parquet(file.read_bytes())
        if "course" not in frame.columns:
            frame = frame.rename({stored: name for name, stored in _AS_INFECTED.items()})
            frame = frame.with_columns(course=pl.lit("infected"))
        frames.append(frame.select(_SCHEMA.names()))
    return pl.concat(frames).sort("trial", maintain_order=True)


def write_curves(folder: Folder, courses: Mapping[int, Sequence[Course]]) -> None:
    """A function's courses are all kept. Of a `Model` that gives `infected`, that alone is."""
    given = dict.fromkeys(name for own in courses.values() for course in own for name in course)
    names = [name for name in given if name not in ("day", *INTERVENTIONS)][:MOST_COURSES]
    is_epidemic = not folder.manifest().returns_course and ("infected" in given or not names)
    frames = []
    for trial in sorted(courses):
        curves = [
            _curve(trial, name, having)
            for name in (["infected"] if is_epidemic else names)
            if (having := [course for course in courses[trial] if name in course])
        ]
        frames += curves or [pl.DataFrame([{"trial": trial}], _SCHEMA)]
    table = pl.concat(frames)
    table = table.drop("course").rename(_AS_INFECTED) if is_epidemic else table
    write_parquet(table, folder.next_file("curves"))


def _curve(trial: int, name: str, courses: Sequence[Course]) -> pl.DataFrame:
    """The mean of some runs. An intervention is the share of runs in which it is in force.

    A run that has ended stays at its last value. A day without a value in any run is left out.
    """
    longest = max((course["day"] for course in courses), key=lambda days: days[-1])
    days = longest if len(longest) <= POINTS else np.linspace(longest[0], longest[-1], POINTS)
    values = np.array([np.interp(days, course["day"], course[name]) for course in courses])
    values[np.isinf(values)] = np.nan
    if not (is_known := ~np.isnan(values).all(axis=0)).any():
        return pl.DataFrame([{"trial": trial}], _SCHEMA)
    days, values = days[is_known], values[:, is_known]
    percentile = np.nanpercentile if np.isnan(values).any() else np.percentile
    low, high = percentile(values, BAND, axis=0)
    columns = {"day": days, "mean": np.nanmean(values, axis=0), "low": low, "high": high}
    for shade in INTERVENTIONS:
        active = [np.interp(days, c["day"], c[shade] > 0, right=0) for c in courses if shade in c]
        columns[shade] = np.mean(active, axis=0) if active else np.zeros(len(days))
    return pl.DataFrame(
        {"trial": [trial] * len(days), "course": [name] * len(days), **columns}, _SCHEMA
    )
