"""`without/*.parquet`: runs of a policy without one of its measures.

They have the columns of `runs`. `trial` is the whole policy's, and `without` names the measure.
"""

import polars as pl

from sweep.notes import log
from sweep.store.files import UNREADABLE
from sweep.store.folder import Folder
from sweep.store.rows import schema
from sweep.study.plan import Plan

PART = "without"


def read_without(folder: Folder, plan: Plan) -> pl.DataFrame:
    columns = pl.Schema([*schema(plan).items(), (measure_column(plan), pl.String())])
    frames = [pl.DataFrame(schema=columns)]
    for file in folder.files(PART):
        try:
            frames.append(pl.read_parquet(file.read_bytes()).select(columns.names()))
        except (OSError, *UNREADABLE):
            log.warning("%s is damaged. To do its runs again: %s", file, folder.resume_command)
    return pl.concat(frames)


def measure_column(plan: Plan) -> str:
    """`without`, unless the model has taken that name."""
    name = PART
    while name in plan.own_columns:
        name += "_"
    return name
