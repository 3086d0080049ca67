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

_NUMBERS = ("day", "infected", "infected_low", "infected_high", *INTERVENTIONS)
_SCHEMA = pl.Schema({"trial": pl.Int64, **dict.fromkeys(_NUMBERS, pl.Float64)})


def read_curves(folder: Folder) -> pl.DataFrame:
    """A trial whose model gave no course has one row, with no day."""
    frames = [pl.read_parquet(file.read_bytes()) for file in folder.files("curves")]
    return pl.concat([pl.DataFrame(schema=_SCHEMA), *frames]).sort("trial", "day")


def write_curves(folder: Folder, courses: Mapping[int, Sequence[Course]]) -> None:
    frames = [_curve(trial, courses[trial]) for trial in sorted(courses)]
    write_parquet(pl.concat(frames), folder.next_file("curves"))


def _curve(trial: int, courses: Sequence[Course]) -> pl.DataFrame:
    """The mean of some runs. An intervention is the share of runs in which it is in force."""
    if not (courses := [course for course in courses if "infected" in course]):
        return pl.DataFrame([{"trial": trial}], _SCHEMA)
    longest = max((course["day"] for course in courses), key=lambda days: days[-1])
    days = longest if len(longest) <= POINTS else np.linspace(0, longest[-1], POINTS)
    infected = np.array([np.interp(days, course["day"], course["infected"]) for course in courses])
    low, high = np.percentile(infected, BAND, axis=0)
    columns = {
        "day": days,
        "infected": infected.mean(0),
        "infected_low": low,
        "infected_high": high,
    }
    for name in INTERVENTIONS:
        in_force = [np.interp(days, c["day"], c[name] > 0, right=0) for c in courses if name in c]
        columns[name] = np.mean(in_force, axis=0) if in_force else np.zeros(len(days))
    return pl.DataFrame({"trial": np.full(len(days), trial), **columns}, _SCHEMA)
