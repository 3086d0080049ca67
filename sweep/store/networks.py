"""The network, kept with the results so that the folder resumes alone.

Draw d is `ties-d.parquet` and `people-d.parquet`. Its n-th layer is `layer-n-d.parquet`, and the
layers' names are in the metadata of its people, since a name may not be fit for a file.
"""

import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl
from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.networks.network import Network, fingerprint, tie_arrays
from sweep.store.files import UNREADABLE, write_parquet
from sweep.store.folder import Folder
from sweep.store.location import Location
from sweep.store.manifest import Manifest

_ATTRIBUTE, _GROUP, _LAYERS = "attribute ", "group ", "layers"

Arrays = Mapping[str, NDArray[Any]]


def save_networks(folder: Folder, networks: Sequence[Network]) -> None:
    for draw, network in enumerate(networks):
        _write(tie_arrays(network), _path(folder, "ties", draw))
        for number, layer in enumerate(network.layers.values()):
            _write(tie_arrays(layer), _path(folder, f"layer-{number}", draw))
        people = {"label": network.labels}
        people |= {_ATTRIBUTE + name: values for name, values in network.attributes.items()}
        people |= {_GROUP + name: members for name, members in network.groups.items()}
        metadata = {_LAYERS: json.dumps(list(network.layers))} if network.layers else None
        _write(people, _path(folder, "people", draw), metadata)


def stored_networks(folder: Folder, manifest: Manifest) -> tuple[Network, ...]:
    try:
        networks = tuple(_network(folder, draw) for draw in range(manifest.networks))
        if fingerprint(networks) == manifest.fingerprints.network:
            return networks
    except (OSError, ValueError, *UNREADABLE):
        pass
    raise InputError(
        f"{folder.path / 'network'} is damaged. `sweep run` on the study's file restores it."
    )


def _network(folder: Folder, draw: int) -> Network:
    def ties(name: str) -> dict[str, Any]:
        return _read(_path(folder, name, draw).read_bytes())

    content = _path(folder, "people", draw).read_bytes()
    people = _read(content)
    names = json.loads(pl.read_parquet_metadata(io.BytesIO(content)).get(_LAYERS, "[]"))
    labels = people["label"]
    return Network(
        labels,
        **ties("ties"),
        attributes=_starting_with(_ATTRIBUTE, people),
        layers={name: Network(labels, **ties(f"layer-{n}")) for n, name in enumerate(names)},
        groups=_starting_with(_GROUP, people),
    )


def _starting_with(prefix: str, arrays: Arrays) -> Arrays:
    return {key.removeprefix(prefix): one for key, one in arrays.items() if key.startswith(prefix)}


def _path(folder: Folder, name: str, draw: int) -> Location:
    return folder.path / "network" / f"{name}-{draw}.parquet"


def _write(arrays: Arrays, path: Location, metadata: Mapping[str, str] | None = None) -> None:
    columns = {name: _series(array) for name, array in arrays.items()}
    write_parquet(pl.DataFrame(columns), path, metadata)


def _series(array: NDArray[Any]) -> pl.Series:
    return pl.Series(array.tolist(), dtype=pl.String) if array.dtype == object else pl.Series(array)


def _read(content: bytes) -> dict[str, NDArray[Any]]:
    return {column.name: column.to_numpy() for column in pl.read_parquet(content)}
