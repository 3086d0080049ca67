"""What a population is built from: the user's files, and an illustration for the rest."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.networks.network import SETTINGS
from sweep.networks.population import illustration
from sweep.networks.population.bands import Bands
from sweep.networks.population.matrix import Matrix, read_matrix
from sweep.networks.population.pyramid import Pyramid, read_pyramid
from sweep.networks.population_keys import Matrices, PyramidFile, TableFile
from sweep.networks.readers.read_log import ReadLog

T = TypeVar("T")


@dataclass(frozen=True)
class Inputs:
    pyramid: Pyramid
    household_sizes: NDArray[np.float64]
    """The shares of households of 1, 2, ... people."""
    matrices: Mapping[str, Matrix | None]
    """For each layer that is wanted, its matrix if one is given."""
    notes: tuple[str, ...]


def read_inputs(
    ages: PyramidFile | None, household_sizes: Sequence[float] | None, contacts: Matrices | None
) -> Inputs:
    """Raises one `InputError` with the mistakes of every file."""
    sources = {name: one for name, one in contacts or Matrices() if one is not False}
    problems = list(_idle_keys(list(sources), household_sizes))
    notes: list[str] = []

    def read(key: str, source: TableFile, reader: Callable[[ReadLog], T]) -> T | None:
        read_log = ReadLog(source.file)
        try:
            content = reader(read_log)
        except InputError as error:
            problems.extend(f"{key}: {problem}" for problem in error.problems)
            return None
        notes.extend(f"{Path(source.file).name}: {note}" for note in read_log.notes)
        return content

    census = ages and read("ages", ages, partial(read_pyramid, ages))
    bands = census.bands if census else None
    matrices = {
        name: source and read(f"contacts.{name}", source, partial(read_matrix, source, bands))
        for name, source in sources.items()
    }
    if problems:
        raise InputError(*problems)
    pyramid = census or illustration.pyramid()
    for name, matrix in matrices.items():
        notes += _ages_beyond(name, matrix.bands, pyramid) if matrix else ()
    if household_sizes is None:
        sizes = illustration.household_sizes(pyramid)
    else:
        sizes = np.array(household_sizes) / max(household_sizes)
        if max(household_sizes) < 1 and abs(sum(household_sizes) - 1) > 0.02:
            notes.append(
                f"household_sizes add up to {sum(household_sizes):.3g}, and were scaled to 1."
            )
    notes += illustrative(ages, household_sizes, contacts)
    return Inputs(pyramid, sizes / sizes.sum(), matrices, tuple(notes))


def illustrative(
    ages: PyramidFile | None, household_sizes: Sequence[float] | None, contacts: Matrices | None
) -> list[str]:
    """A sentence on what is made up, if anything is."""
    sources = dict(contacts or Matrices())
    missing = ["ages"] * (ages is None)
    missing += ["household_sizes"] * (household_sizes is None and sources["home"] is not False)
    missing += [f"contacts.{name}" for name in SETTINGS[1:] if sources[name] is None]
    if ages is None and household_sizes is None and not any(sources.values()):
        return [
            "This town is only an illustration: its ages, households and contacts are made up. "
            "For a real place, give ages, household_sizes and contacts under [network]."
        ]
    sentence = f"What is not given is made up, as an illustration: {', '.join(missing)}."
    return [sentence] if missing else []


def _idle_keys(layers: Sequence[str], household_sizes: Sequence[float] | None) -> Iterator[str]:
    if not layers:
        yield "contacts leaves out every layer. Keep at least one."
    elif "home" not in layers and household_sizes is not None:
        yield "household_sizes has no use, as contacts.home = false. Remove one of them."


def _ages_beyond(layer: str, bands: Bands, pyramid: Pyramid) -> Iterator[str]:
    years = pyramid.by_year()
    if years[: bands.starts[0]].any():
        yield f"contacts.{layer} starts at age {bands.starts[0]}, so nobody younger is in it."
    if bands.end is not None and years[bands.end :].any():
        yield f"contacts.{layer} ends with {bands.names[-1]}, which stands for anyone older too."
