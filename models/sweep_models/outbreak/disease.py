"""The disease: its parameters, and the hazards that a run makes of them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.model import Network, Parameter, Run
from sweep_models.attributes import Personal, is_personal, per_person
from sweep_models.declare import days, share

MOST_DAYS = 100_000

PARAMETERS = (
    Parameter(
        "r0",
        float,
        2.5,
        "How many a typical case infects while all are susceptible. It sets beta for the network.",
        unit="people",
        low=0,
    ),
    share(
        "beta",
        None,
        "The chance of infecting across a tie of mean weight, in place of r0.",
        unit="probability a day",
    ),
    days("latent_days", 4.0, "The mean time from exposure to being infectious.", low=1),
    days("infectious_days", 7.0, "The mean time for recovery, hospital aside.", low=1),
    share("asymptomatic_share", 0.3, "The infectious who have no symptoms."),
    Parameter(
        "susceptibility",
        float,
        1.0,
        "Multiplies each chance that a person is infected.",
        unit="factor",
        low=0,
        attribute=True,
    ),
    share("hospital_probability", 0.05, "The infectious who go to hospital.", attribute=True),
    days("hospital_days", 7.0, "The mean stay in hospital.", low=1),
    days("days", 365.0, "The horizon. A run ends when the epidemic does.", low=1, high=MOST_DAYS),
)


class Traits(NamedTuple):
    """By person. An array has one value if that is everyone's."""

    susceptibility: NDArray[np.float64]
    hospital_probability: NDArray[np.float64]
    leaving_hazard: NDArray[np.float64]

    @classmethod
    def of(
        cls,
        network: Network,
        infectious_days: float,
        susceptibility: float | Personal,
        hospital_probability: float | Personal,
    ) -> "Traits":
        susceptible, hospital = (
            np.array(per_person(value, network) if is_personal(value) else [value], np.float64)
            for value in (susceptibility, hospital_probability)
        )
        recovery = 1 / infectious_days
        leaving = np.minimum(recovery / (1 - hospital + hospital * recovery), 1)
        with np.errstate(divide="ignore"):
            return cls(susceptible, hospital, -np.log1p(-leaving))


TRAITS = ("infectious_days", "susceptibility", "hospital_probability")
"""The parameters that `Traits.of` takes."""


class Disease(NamedTuple):
    """A hazard h stands for a chance of 1 − exp(−h) a day."""

    traits: Traits
    contact_hazard: float
    """Across a tie of weight 1."""
    onset_hazard: float
    discharge_hazard: float
    asymptomatic_share: float
    contact_key: np.uint64
    repeat_key: np.uint64
    onset_key: np.uint64
    symptoms_key: np.uint64
    leaving_key: np.uint64
    hospital_key: np.uint64
    discharge_key: np.uint64

    @classmethod
    def of(cls, run: Run, traits: Traits, beta: float) -> "Disease":
        decisions = ("contact", "repeat", "onset", "symptoms", "leaving", "hospital", "discharge")
        return cls(
            traits,
            hazard(beta),
            hazard(1 / run["latent_days"]),
            hazard(1 / run["hospital_days"]),
            run["asymptomatic_share"],
            *map(run.key, decisions),
        )


def hazard(chance: float) -> float:
    return abs(math.log1p(-chance)) if chance < 1 else math.inf
