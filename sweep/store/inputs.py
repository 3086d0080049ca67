"""The network and the model's files, kept with the results so that the folder resumes alone."""

from collections.abc import Sequence
from pathlib import Path

from sweep.errors import InputError
from sweep.model import Network
from sweep.model.files import ModelFiles
from sweep.model.source import Source
from sweep.store.files import atomically
from sweep.store.folder import Folder
from sweep.store.manifest import Manifest
from sweep.store.networks import save_networks


def save_inputs(folder: Folder, networks: Sequence[Network], source: Source) -> None:
    save_networks(folder, networks)
    for name, content in source.files.contents.items() if source.files else ():
        with atomically(folder.path / "model" / name) as scratch:
            scratch.write_bytes(content)


def stored_source(folder: Folder, manifest: Manifest) -> Source:
    name = manifest.plan.model
    if manifest.model_is == "installed":
        return Source.of(name)
    if manifest.model_is == "object":
        raise InputError(
            f"The model of {folder.path}, {name}, was given in Python and is not stored. To go on, "
            f"call sweep.run(study, out={str(folder.path)!r}) again."
        )
    place = (folder.path / "model").absolute()
    try:
        contents = {file: (place / file).read_bytes() for file in manifest.fingerprints.model}
    except OSError as error:
        raise InputError(
            f"{error.filename} cannot be read. `sweep run` on the study's file restores it."
        ) from None
    # Its first home is better while it is unchanged, since its data files may lie there.
    first = ModelFiles(name.rpartition(":")[0], contents, Path(manifest.study["model"]).parent)
    return Source(name, first if first.is_in_place() else ModelFiles(first.main, contents, place))
