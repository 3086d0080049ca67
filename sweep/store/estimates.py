"""`estimates.parquet`: the replicates that each trial earned, and the search's estimates.

It is there if trials have different numbers of replicates, whose raw means do not compare.
"""

import polars as pl

from sweep.errors import InputError
from sweep.store.files import UNREADABLE, remove, write_parquet
from sweep.store.folder import Folder

_NAME = "estimates.parquet"


def read_estimates(folder: Folder) -> pl.DataFrame | None:
    try:
        return pl.read_parquet((folder.path / _NAME).read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, *UNREADABLE):
        raise InputError(
            f"{folder.path / _NAME} is damaged. To make it again from the stored runs: "
            f"{folder.resume_command}"
        ) from None


def write_estimates(folder: Folder, estimates: pl.DataFrame) -> None:
    write_parquet(estimates, folder.path / _NAME, scratch_folder=folder.path)


def discard_if_damaged(folder: Folder) -> None:
    """They follow from the rows, so a resume makes them again."""
    try:
        read_estimates(folder)
    except InputError:
        remove(folder.path / _NAME)
