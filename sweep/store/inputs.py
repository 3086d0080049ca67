"""The network and the model's files, kept with the results so that the folder resumes alone."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from sweep.errors import InputError
from sweep.model import Network
from sweep.model.data import MOST_BYTES, MOST_FILES, digest
from sweep.model.dependencies import Dependencies
from sweep.model.files import ModelFiles, is_flag, write_file
from sweep.model.source import Source
from sweep.notes import log
from sweep.store import format1
from sweep.store.files import atomically
from sweep.store.folder import Folder
from sweep.store.manifest import Manifest
from sweep.store.networks import save_networks


def save_inputs(folder: Folder, networks: Sequence[Network], source: Source) -> None:
    save_networks(folder, networks)
    if (files := source.files) is None:
        return
    contents = {**files.contents, **files.data}
    if folder.has_study:  # Its own are restored.
        manifest = folder.manifest()
        if manifest.dependencies is None:
            contents = format1.model_files(files, manifest.fingerprints.model)
        else:
            names = _stored_data(manifest.dependencies.data)
            contents = {**files.contents, **{n: (files.folder / n).read_bytes() for n in names}}
    elif large := [f.name for f in sorted(source.elsewhere) if files.name_of(f) and not is_flag(f)]:
        log.warning(
            "A model's data is stored and sent to workers up to %d MB and %s files. Beyond that "
            "is %s: it is compared, but must stay where it is, and be on every node.",
            *(MOST_BYTES // 10**6, f"{MOST_FILES:,}", large[0]),
        )
    for name, content in contents.items():
        _save(folder, name, content)


def save_data(folder: Folder, source: Source, name: str, stored: Iterable[str]) -> bool:
    """Add a file that only a run has shown to be data, if it lies beside the model and fits."""
    if source.files is None or Path(name).is_absolute() or is_flag(source.path_of(name)):
        return False
    files = [source.path_of(other) for other in (name, *_stored_data(stored))]
    size = sum(file.stat().st_size for file in files if file.exists())
    if fits := size <= MOST_BYTES and len(files) <= MOST_FILES:
        _save(folder, name, files[0].read_bytes())
    return fits


def _save(folder: Folder, name: str, content: bytes) -> None:
    with atomically(folder.path / "model" / name) as scratch:
        write_file(scratch, content)


def _stored_data(names: Iterable[str]) -> list[str]:
    return [name for name in names if not Path(name).is_absolute()]


def stored_source(folder: Folder, manifest: Manifest) -> Source:
    name = manifest.plan.model
    if manifest.model_is == "installed":
        return Source.of(name)
    if manifest.model_is == "object":
        raise InputError(
            f"The model of {folder.path}, {name}, was given in Python and is not stored. To go on, "
            f"call sweep.run(study, out={str(folder.path)!r}) again."
        )
    place = folder.fetch("model")
    known = manifest.dependencies or Dependencies(main=name.rpartition(":")[0])

    def read(file: str, expected: str | None = None) -> bytes:
        try:
            content = (place / file).read_bytes()
            if expected in (None, digest(content)):
                return content
            fault = "is damaged"
        except OSError:
            fault = "cannot be read"
        stored = folder.path.absolute() / "model" / file
        raise InputError(f"{stored} {fault}. `sweep run` on the study's file restores it.")

    contents = {file: read(file) for file in manifest.fingerprints.model}
    data = {file: read(file, known.data[file]) for file in _stored_data(known.data)}
    # Its first home is better while it is unchanged, since it may need more that lies there.
    home = Path(manifest.study["model"]).parents[known.main.count("/")]
    files = ModelFiles(known.main, contents, home, data, known.working)
    files = files if files.is_in_place() else replace(files, folder=place)
    return Source(name, files, imports=set(known.imports))
