"""A network's people and ties as a run's parameters make them, kept from one run to the next."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any, TypeVar

from sweep.model import Network
from sweep_models.attributes import is_personal
from sweep_models.outbreak.closure import Units
from sweep_models.outbreak.layers import DEFAULTS, layers_of
from sweep_models.outbreak.paths import Paths
from sweep_models.outbreak.reproduction import Reproduction
from sweep_models.outbreak.traits import PERSONAL, Kinds, Traits

Values = Mapping[str, Any]
Made = TypeVar("Made")

_TRAITS = (*PERSONAL, "infectious_days")
_WEEK = ("layer_weight", "days_a_week")
BEHIND_R0 = (*_TRAITS, *_WEEK, "infectious_sd", "dispersion", "asymptomatic_infectiousness")
"""The parameters on which the `beta` of an `r0` depends."""


class Population:
    """Each public attribute is a function of a run's values."""

    def __init__(self, network: Network) -> None:
        self.traits = _kept(_TRAITS, 16, lambda v: Traits.of(self._kinds(_personal(v)), v))
        self.layers = _kept(tuple(DEFAULTS), 256, lambda v: layers_of(network, v))
        self.units = lru_cache(8)(lambda by: Units.of(network, by))
        self.reproduction = _kept(BEHIND_R0, 4, self._reproduction)
        self.beta = _kept(
            ("r0", *BEHIND_R0), 4096, lambda v: self.reproduction(v).beta_for(v["r0"])
        )
        self._kinds = lru_cache(4)(lambda personal: Kinds.of(network, dict(personal)))
        self._paths = lru_cache(2)(
            lambda personal, *week: Paths.of(network, self._kinds(personal).of_person, *week)
        )

    def _reproduction(self, values: Values) -> Reproduction:
        paths = self._paths(_personal(values), *(values[name] for name in _WEEK))
        return Reproduction(paths, self.traits(values), values)


def _personal(values: Values) -> tuple[tuple[str, Any], ...]:
    return tuple((name, values[name]) for name in PERSONAL if is_personal(values[name]))


def _kept(
    names: Sequence[str], most: int, make: Callable[[Values], Made]
) -> Callable[[Values], Made]:
    """`make`, which sees only these parameters, with its latest results kept."""
    pick = itemgetter(*names)
    cached = lru_cache(most)(lambda picked: make(dict(zip(names, picked, strict=True))))
    return lambda values: cached(pick(values))
