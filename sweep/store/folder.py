"""The layout of a results folder, its lock, and reading it."""

import shlex
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from sweep.errors import InputError
from sweep.notes import log
from sweep.store.files import SCRATCH_SUFFIX, UNREADABLE, atomically, is_intact
from sweep.store.manifest import Manifest
from sweep.store.rows import schema
from sweep.study.plan import Plan

SECONDS = "sweep.seconds"
"""In a file's metadata: the time in which its runs were done."""

_LOCK = "writer.lock"
_PROBE_SECONDS = 0.1


@dataclass(frozen=True)
class Folder:
    """A results folder, which need not exist yet."""

    path: Path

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
        """In the order of writing. Hidden files, such as those that macOS adds, are not ours."""
        return sorted((self.path / part).glob("[!.]*.parquet"))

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
            if damaged := [file for file in files if not is_intact(file, schema(plan))]:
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
        from filelock import FileLock, Timeout

        try:
            with FileLock(self.path / _LOCK, timeout=_PROBE_SECONDS):
                return False
        except Timeout:
            return True
        except OSError:  # A folder that we cannot write.
            return False

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Become the one writer. The system frees the lock when this process ends in any way."""
        from filelock import FileLock, Timeout

        # It waits a moment, since `sweep status` holds the lock to see whether it is free.
        lock = FileLock(self.path / _LOCK, timeout=3 * _PROBE_SECONDS)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if not self.has_study and self._has_other_files():
                raise InputError(
                    f"{self.path} holds other files, and no study. Name a new or empty folder."
                )
            lock.acquire()
        except Timeout:
            raise InputError(
                f"{self.path} is being written by another process. Wait for it or stop it, or name "
                "another folder with --out."
            ) from None
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be written: {error.strerror}. Name another folder with --out."
            ) from None
        try:
            for leftover in self.path.glob(f".*{SCRATCH_SUFFIX}"):
                leftover.unlink(missing_ok=True)
            yield
        finally:
            lock.release()

    def _has_other_files(self) -> bool:
        if (self.path / _LOCK).exists():
            return False
        return any(e.name != "lost+found" and e.name[0] != "." for e in self.path.iterdir())

    def set_damaged_aside(self, plan: Plan) -> None:
        for part, columns in (("runs", schema(plan)), ("curves", None), ("without", None)):
            for file in self.files(part):
                if not is_intact(file, columns):
                    aside = self.path / "damaged" / part / file.name
                    aside.parent.mkdir(parents=True, exist_ok=True)
                    file.replace(aside)
                    log.warning(
                        "%s is damaged. It is now %s; its runs are done again.", file, aside
                    )

    def next_file(self, part: str) -> Path:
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
        return found or (self.path / "damaged").exists()

    def start_afresh(self) -> None:
        """Remove a study that never stored a run. Stored rows are never deleted."""
        if self.has_rows():
            raise InputError(
                f"{self.path} holds stored runs but no manifest.json, so there is no telling whose "
                "they are. Restore that file from a copy, or name a new folder with --out. The "
                "rows in runs/ can still be read as plain Parquet."
            )
        names = "manifest.json", "decisions.json", "descriptions.json"
        for file in (*(self.path / name for name in names), *self.files()):
            file.unlink(missing_ok=True)
        for part in ("curves", "without", "network", "model"):
            shutil.rmtree(self.path / part, ignore_errors=True)


def scan_runs(files: list[Path], plan: Plan) -> pl.LazyFrame:
    if not files:
        return pl.LazyFrame(schema=schema(plan))
    # A bracket or an `=` in a folder's name must stay text.
    return pl.scan_parquet([f.absolute() for f in files], glob=False, hive_partitioning=False)
