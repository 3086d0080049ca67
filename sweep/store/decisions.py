"""`decisions.json`, and the migration of folders that were written before it."""

from dataclasses import replace
from functools import cache

from pydantic import TypeAdapter, ValidationError

from sweep.notes import log
from sweep.store import format1
from sweep.store.files import atomically
from sweep.store.folder import Folder
from sweep.store.manifest import FORMAT
from sweep.study.decisions import Decisions

_NAME = "decisions.json"


def read_decisions(folder: Folder) -> Decisions:
    """They follow from the rows, so a lost file only makes the study unfinished."""
    manifest = folder.manifest()
    if manifest.format == 1:
        with folder.snapshot() as (plan, runs):
            return format1.decisions(plan, runs, networks=manifest.networks)
    try:
        return _adapter().validate_json((folder.path / _NAME).read_bytes())
    except FileNotFoundError:
        pass
    except (OSError, ValidationError):
        log.warning(
            "%s is damaged. To make it again from the stored runs: %s",
            *(folder.path / _NAME, folder.resume_command),
        )
    return Decisions()


def write_decisions(folder: Folder, decisions: Decisions) -> None:
    with atomically(folder.path / _NAME) as scratch:
        scratch.write_bytes(_adapter().dump_json(decisions) + b"\n")


def migrate(folder: Folder) -> None:
    """Bring a locked folder to the present format. Its rows stay as they are."""
    if (manifest := folder.manifest()).format < FORMAT:
        write_decisions(folder, read_decisions(folder))
        folder.write_manifest(replace(manifest, format=FORMAT))  # last, so a kill does no harm


@cache
def _adapter() -> TypeAdapter[Decisions]:
    return TypeAdapter(Decisions)
