"""Whether stored runs are still those of the model as it is now."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from sweep.model.data import digest_of
from sweep.model.dependencies import Dependencies
from sweep.model.source import Source
from sweep.notes import log
from sweep.store import format1
from sweep.store.manifest import Manifest

MOST_NAMED = 5


def model_changes(stored: Manifest, new: Manifest) -> list[str]:
    """Each part that has changed. If none has, notes say what could not be compared."""
    source, before, now = new.source, stored.dependencies, new.dependencies
    assert now is not None
    old, fresh = stored.fingerprints.model, new.fingerprints.model
    if before is None and source.is_own:
        fresh = format1.model_fingerprints(source, old)
    changed = [
        part for part in sorted(old.keys() | fresh.keys()) if old.get(part) != fresh.get(part)
    ]
    changes = [f"{part} is not as it was" for part in changed]
    if before is not None and not changes:
        changes += _data_changes(before, now, source)
    if not changes and source.is_own:
        doubts = [format1.UNRECORDED] if before is None else _doubts(before, now, source)
        for doubt in doubts:
            log.warning("%s The stored runs are used; for new ones, name another folder.", doubt)
    return [f"the model has changed: {change}." for change in changes]


def _data_changes(before: Dependencies, now: Dependencies, source: Source) -> Iterator[str]:
    for name, digest in before.data.items():
        found = now.data.get(name) or digest_of(source.path_of(name))
        if found is None and not Path(name).is_absolute():
            yield f"{name} is gone"
        elif found not in (None, digest):
            yield f"{name} is not as it was"
    for name in _new_files(before, now, source):
        if name in source.read_on_loading:
            yield f"it now reads {name}"


def _doubts(before: Dependencies, now: Dependencies, source: Source) -> Iterator[str]:
    if names := {*before.uncompared, *now.uncompared}:
        yield f"A change in the model's {listed(names)} cannot be noticed."
    moved = set(now.data.values())
    if gone := [
        n for n, d in before.data.items() if d not in moved and not source.path_of(n).exists()
    ]:
        yield f"The model depended on {listed(gone)}, which is not here to compare."
    if new := _new_files(before, now, source):
        yield f"The model names {listed(new)}, which was not there when its runs began."
    if before.programs:
        yield (
            f"The model starts {listed(before.programs)}. A change in a program of the system, or "
            "in a file that only the program names, cannot be noticed."
        )


def _new_files(before: Dependencies, now: Dependencies, source: Source) -> list[str]:
    """One with a known digest has only moved."""
    paths = set(map(source.path_of, (*before.data, *before.written)))
    digests = set(before.data.values())
    return [
        n for n, text in now.data.items() if source.path_of(n) not in paths and text not in digests
    ]


def listed(names: Iterable[str]) -> str:
    words = sorted(names)
    more = f" and {len(words) - MOST_NAMED} more" * (len(words) > MOST_NAMED)
    return ", ".join(words[:MOST_NAMED]) + more
