"""`sweep export`."""

from pathlib import Path

from sweep.results import Results
from sweep.search.export import journal
from sweep.store.files import atomically
from sweep.store.folder import Folder


def export_journal(path: Path) -> Path:
    manifest, file = Folder(path).manifest(), path / "optuna.log"
    with atomically(file) as scratch:
        journal(manifest.plan, Results(path).trials(), manifest.name, scratch)
    return file
