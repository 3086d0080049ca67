"""What differs between people. Those who are alike in all of it are one kind."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.model import Network
from sweep_models.attributes import Personal, per_person
from sweep_models.compiled import inlined

PERSONAL = (
    "susceptibility",
    "asymptomatic_share",
    "hospital_probability",
    "death_probability",
    "initial_immune",
)
"""The parameters that may be given for each person."""

TRAIT = np.dtype([(name, np.float64) for name in (*PERSONAL, "leaving_hazard")])


class Kinds(NamedTuple):
    of_person: NDArray[np.uint32]
    """A single 0 if everyone is alike."""
    values: Mapping[str, NDArray[np.float64]]
    """By kind, for the parameters that are given for each person."""

    @classmethod
    def of(cls, network: Network, personal: Mapping[str, Personal]) -> "Kinds":
        columns = {name: per_person(value, network) for name, value in personal.items()}
        kinds, examples = np.zeros(1, np.int64), np.zeros(1, np.int64)
        for column in columns.values():
            codes = kinds * network.people + np.unique(column, return_inverse=True)[1]
            _, examples, kinds = np.unique(codes, return_index=True, return_inverse=True)
        return cls(kinds.astype(np.uint32), {name: own[examples] for name, own in columns.items()})


class Traits(NamedTuple):
    kinds: NDArray[np.uint32]
    table: NDArray[Any]
    """A `TRAIT` for each kind."""

    @classmethod
    def of(cls, kinds: Kinds, values: Mapping[str, Any]) -> "Traits":
        table = np.empty(max(map(len, kinds.values.values()), default=1), TRAIT)
        for name in PERSONAL:
            table[name] = kinds.values.get(name, values[name])
        recovery, hospital = 1 / values["infectious_days"], table["hospital_probability"]
        leaving = np.minimum(recovery / (1 - hospital + hospital * recovery), 1)
        with np.errstate(divide="ignore"):
            table["leaving_hazard"] = -np.log1p(-leaving)
        return cls(kinds.of_person, table)


@inlined
def traits_of(traits: Traits, person: int) -> Any:
    return traits.table[traits.kinds[person]] if len(traits.table) > 1 else traits.table[0]
