"""The layout of a results folder, on a disk or in a bucket, and reading it."""

import os
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from sweep.errors import InputError
from sweep.notes import log
from sweep.store import lock
from sweep.store.files import UNREADABLE, atomically, is_intact, move, remove
from sweep.store.location import Location, locate, original
from sweep.store.manifest import Manifest
from sweep.store.rows import schema
from sweep.store.s3.copies import copies, place_of
from sweep.store.s3.path import BucketPath
from sweep.study.plan import Plan

SECONDS = "sweep.seconds"
"""In a file's metadata: the time in which its runs were done."""


@dataclass(frozen=True, init=False)
class Folder:
    """A results folder, which need not exist yet."""

    path: Location

    def __init__(self, path: str | os.PathLike[str]) -> None:
        object.__setattr__(self, "path", locate(path))

    @property
    def resume_command(self) -> str:
        return f"sweep resume {shlex.quote(str(self.path))}"

    @property
    def has_study(self) -> bool:
        return (self.path / "manifest.json").is_file()

    def manifest(self) -> Manifest:
        path = self.path / "manifest.json"
        try:
            return Manifest.from_json(path.read_bytes(), path)
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"{self.path} holds no results: it has no manifest.json. Name the folder that "
                "`sweep run` made, such as results/NAME, or start the study with `sweep run`."
            ) from None
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None

    def write_manifest(self, manifest: Manifest) -> None:
        with atomically(self.path / "manifest.json") as scratch:
            scratch.write_bytes(manifest.to_json())

    def files(self, part: str = "runs") -> list[Path]:
        """In the order of writing, and on this disk: a bucket's files are copied first."""
        place = self.path / part
        if isinstance(place, BucketPath):
            return copies(place, _is_ours)
        return sorted(file for file in place.glob("*.parquet") if _is_ours(file.name))

    @property
    def on_disk(self) -> Path:
        """The folder itself, or the one that holds the copies of a bucket's files."""
        return place_of(self.path) if isinstance(self.path, BucketPath) else self.path.absolute()

    def fetch(self, part: str) -> Path:
        """All of a part on this disk, for what cannot read a bucket."""
        if isinstance(self.path, BucketPath):
            copies(self.path / part, lambda name: True)
        return self.on_disk / part

    def runs(self, plan: Plan) -> pl.LazyFrame:
        return scan_runs(self.files(), plan)

    @contextmanager
    def snapshot(self) -> Iterator[tuple[Plan, pl.LazyFrame]]:
        """The plan and the runs of this moment. A damaged file is named if reading fails."""
        files = self.files()  # First, since the manifest is never older than a file.
        plan = self.manifest().plan
        try:
            yield plan, scan_runs(files if plan.outcomes else [], plan)
        except (OSError, *UNREADABLE):
            if damaged := [original(file) for file in files if not is_intact(file, schema(plan))]:
                raise InputError(
                    f"{', '.join(map(str, damaged))} is damaged. To set it aside and do its runs "
                    f"again: {self.resume_command}"
                ) from None
            raise

    def recent_rate(self) -> float | None:
        """Runs a second, over the last few files."""
        runs = seconds = 0.0
        for file in self.files()[-5:]:
            with file.open("rb") as content:
                if taken := float(pl.read_parquet_metadata(content).get(SECONDS, 0)):
                    seconds += taken
                    runs += pl.scan_parquet(file, glob=False).select(pl.len()).collect().item()
        return round(runs / seconds, 3) if seconds else None

    def is_locked(self) -> bool:
        return lock.is_locked(self.path)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Become the one writer, until this process ends in any way."""
        try:
            # In this order, since a rival that has just begun makes its lock before any other file.
            if not self.has_study and self._has_files() and not (self.path / lock.LOCK).exists():
                raise InputError(
                    f"{self.path} holds other files, and no study. Name a new or empty folder."
                )
        except OSError as error:
            raise lock.unwritable(self.path, error) from None
        with lock.locked(self.path):
            yield

    def _has_files(self) -> bool:
        if isinstance(self.path, BucketPath):
            names = (name for name, _ in self.path.listing())
        else:
            names = (entry.name for entry in (self.path.iterdir() if self.path.is_dir() else ()))
        return any(name != "lost+found" and name[0] != "." for name in names)

    def set_damaged_aside(self, plan: Plan, others: Mapping[str, pl.Schema]) -> None:
        """`others` are further parts, with their columns."""
        parts = {"runs": schema(plan), "curves": None, "without": None, **others}
        for part, columns in parts.items():
            for file in self.files(part):
                if not is_intact(file, columns):
                    aside = self.path / "damaged" / part / file.name
                    move(file, aside)
                    log.warning(
                        "%s is damaged. It is now %s; its runs are done again.",
                        *(original(file), aside),
                    )

    def next_file(self, part: str) -> Location:
        """A name that no file has had, since readers may remember the old ones."""
        names = [file.stem for file in (*self.files(part), *self.files(f"damaged/{part}"))]
        number = max((int(name) for name in names if name.isdecimal()), default=-1) + 1
        return self.path / part / f"{number:06}.parquet"

    def has_rows(self) -> bool:
        """A damaged file may have held some, and so counts."""
        try:
            scans = (pl.scan_parquet(file, glob=False) for file in self.files())
            found = any(scan.select(pl.len()).collect().item() for scan in scans)
        except (OSError, *UNREADABLE):
            return True
        return found or (self.path / "damaged" / "runs").exists()

    def start_afresh(self) -> None:
        """Remove a study that never stored a run. Stored rows are never deleted."""
        if self.has_rows() or self.files("fit"):
            raise InputError(
                f"{self.path} holds stored runs but no manifest.json, so there is no telling whose "
                "they are. Restore that file from a copy, or name a new folder with --out. The "
                "rows in runs/ can still be read as plain Parquet."
            )
        names = "manifest.json", "decisions.json", "descriptions.json", "fit.json"
        for file in (*(self.path / name for name in names), *self.files()):
            remove(file)
        for part in ("curves", "without", "network", "model"):
            remove(self.path / part)


def _is_ours(name: str) -> bool:
    """Hidden files, such as those that macOS adds, are not."""
    return name.endswith(".parquet") and name[0] != "." and "/" not in name


def scan_runs(files: list[Path], plan: Plan) -> pl.LazyFrame:
    if not files:
        return pl.LazyFrame(schema=schema(plan))
    # A bracket or an `=` in a folder's name must stay text.
    return pl.scan_parquet([f.absolute() for f in files], glob=False, hive_partitioning=False)
