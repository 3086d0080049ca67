"""`sweep export`."""

from sweep.results import Results
from sweep.search.export import journal
from sweep.store.files import atomically
from sweep.store.folder import Folder
from sweep.store.location import Location, locate


def export_journal(path: str) -> Location:
    manifest, file = Folder(path).manifest(), locate(path) / "optuna.log"
    with atomically(file) as scratch:
        journal(manifest.plan, Results(path).trials(), manifest.name, scratch)
    return file
