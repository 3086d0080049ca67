"""The report's picture of the people: their ages, and who meets whom in each layer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.networks.network import Network
from sweep.networks.population.bands import YEARS, Bands
from sweep.networks.population.inputs import illustrative
from sweep.networks.population.mixing import total_contacts
from sweep.networks.spec import NetworkSpec
from sweep.networks.summary import groups_of, layers_of
from sweep.store.folder import Folder
from sweep.store.manifest import Manifest
from sweep.store.networks import stored_networks

LAST_BAND = 85
MOST_SINGLE_YEARS = 20
"""Ages that span no more than this, as a school's do, are drawn year by year."""
MOST_MATRICES = 12


def population(folder: Folder, manifest: Manifest) -> dict[str, Any] | None:
    """Of the first draw, or `None` if it has no ages, layers or groups to show."""
    try:
        networks = stored_networks(folder, manifest)
    except InputError:  # The results are worth a report even if their network is damaged.
        return None
    if not networks:
        return None
    network, table = networks[0], manifest.study["network"]
    by_age = _by_age(network)
    if not (by_age or network.layers or network.groups):
        return None
    is_generated = table.get("generator") == "population"
    return {
        "people": network.people,
        "draws": len(networks),
        "notes": _illustrative(table) if is_generated else [],
        "weight": "contacts a day"
        if is_generated
        else "ties"
        if network.weights is None
        else "weight",
        "layers": list(layers_of(network).items()),
        "groups": list(groups_of(network).items()),
        "by_age": by_age,
    }


def _illustrative(table: Mapping[str, Any]) -> list[str]:
    spec = NetworkSpec.model_validate({k: v for k, v in table.items() if k != "workplaces"})
    return illustrative(spec.ages, spec.household_sizes, spec.contacts)


def _by_age(network: Network) -> dict[str, Any] | None:
    ages = network.attributes.get("age")
    if ages is None or ages.dtype == object:
        return None
    is_known = (ages >= 0) & (ages < YEARS)
    if not is_known.any():
        return None
    years = np.where(is_known, ages, 0).astype(np.int64)
    bands = _bands(int(years[is_known].min()), int(years.max()))
    # Those of no known age go into one more band, which is not drawn.
    band, count = np.where(is_known, bands.of_year[years], len(bands)), len(bands) + 1
    people = np.bincount(band, minlength=count)[:-1]
    layers = list((network.layers or {"all ties": network}).items())[:MOST_MATRICES]
    return {
        "bands": bands.names,
        "unknown": int((~is_known).sum()),
        "pyramid": [
            [name, _rounded(np.bincount(band[members], minlength=count)[:-1] / network.people)]
            for name, members in (network.groups or {"people": is_known}).items()
        ],
        "contacts": [
            [
                name,
                _rounded(
                    total_contacts(one, band, count)[:-1, :-1] / np.maximum(people, 1)[:, None]
                ),
            ]
            for name, one in layers
        ],
    }


def _bands(youngest: int, oldest: int) -> Bands:
    if oldest - youngest < MOST_SINGLE_YEARS:
        return Bands(tuple(range(youngest, oldest + 1)), oldest + 1)
    starts = tuple(range(min(youngest // 5 * 5, LAST_BAND), min(oldest, LAST_BAND) + 1, 5))
    return Bands(starts, None if oldest >= LAST_BAND else starts[-1] + 5)


def _rounded(values: NDArray[np.float64]) -> list[Any]:
    """With no more digits than a plot can show."""
    return [_rounded(one) if values.ndim > 1 else float(f"{one:.4g}") for one in values]
