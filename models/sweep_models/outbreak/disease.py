"""The disease: its parameters, and the hazards that a run makes of them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.model import Parameter, Run
from sweep_models.amounts import whole_people
from sweep_models.declare import days, share
from sweep_models.outbreak.distributions import MOST_DAYS, gamma_days, gamma_factors, hazard
from sweep_models.outbreak.state import NO_KEY, Keys
from sweep_models.outbreak.traits import Traits


def _factor(name: str, default: float, meaning: str, **more: Any) -> Parameter:
    return Parameter(name, float, default, meaning, unit="factor", **{"low": 0, **more})


def _sd(name: str, stage: str) -> Parameter:
    meaning = f"The standard deviation of {stage}, which is then gamma and not geometric."
    return days(name, None, meaning, high=MOST_DAYS)


EPIDEMIC = (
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
    _factor(
        "susceptibility", 1.0, "Multiplies each chance that a person is infected.", attribute=True
    ),
    Parameter(
        "import_rate",
        float,
        0.0,
        "Exposures from outside, each of a person at random.",
        unit="people a day",
        low=0,
        high=1e6,
    ),
    share("initial_immune", 0.0, "Those who are immune at the start.", attribute=True),
    days("immunity_days", None, "The mean time for which immunity lasts, if not for life.", low=1),
    days("days", 365.0, "The horizon.", low=1, high=MOST_DAYS),
)

COURSE = (
    days("latent_days", 4.0, "The mean time from exposure to being infectious.", low=1),
    _sd("latent_sd", "the latent time"),
    days("infectious_days", 7.0, "The mean time for recovery, hospital aside.", low=1),
    _sd("infectious_sd", "the infectious time"),
    days("presymptomatic_days", 0.0, "The part of the infectious time before symptoms."),
    share("asymptomatic_share", 0.3, "The infectious who never have symptoms.", attribute=True),
    _factor("asymptomatic_infectiousness", 1.0, "How infectious they are, against the others."),
    Parameter(
        "dispersion",
        float,
        None,
        "The k of superspreading: cases differ in infectiousness, with a variance of 1 / k.",
        unit="k",
        low=0.01,
        high=1e6,
    ),
    share("hospital_probability", 0.05, "The infectious who go to hospital.", attribute=True),
    days("hospital_days", 7.0, "The mean stay in hospital.", low=1),
    _sd("hospital_sd", "the stay"),
    share("death_probability", 0.0, "The infections that end in death.", attribute=True),
    share("hospital_beds", None, "The beds, if they can run out.", unit="per person"),
    _factor(
        "overflow_risk", 2.0, "Multiplies the chance of death of those who find no bed.", low=1
    ),
)

_DECISIONS = ("contact", "repeat", "onset", "symptoms", "leaving", "hospital", "discharge")
_OPTIONAL = ("presymptomatic_days", "dispersion", "import_rate", "initial_immune", "immunity_days")
"""Each names a decision that is made only if it is set."""


class Disease(NamedTuple):
    traits: Traits
    contact_hazard: float
    """Across a tie of weight 1."""
    most_susceptible: float
    onset_hazard: float
    discharge_hazard: float
    waning_hazard: float
    latent_chances: NDArray[np.float64]
    infectious_chances: NDArray[np.float64]
    hospital_chances: NDArray[np.float64]
    """These three are from `gamma_days`."""
    infectiousness: NDArray[np.float64]
    """Equally likely factors."""
    asymptomatic_infectiousness: float
    presymptomatic_days: float
    beds: float
    overflow_risk: float
    import_rate: float
    some_are_immune: bool
    contact_key: np.uint64
    repeat_key: np.uint64
    onset_key: np.uint64
    symptoms_key: np.uint64
    leaving_key: np.uint64
    hospital_key: np.uint64
    discharge_key: np.uint64
    presymptomatic_key: np.uint64
    infectiousness_key: np.uint64
    imports_key: np.uint64
    immune_key: np.uint64
    waning_key: np.uint64

    @classmethod
    def of(cls, run: Run, keys: Keys, traits: Traits, beta: float, people: int) -> "Disease":
        beds = run["hospital_beds"]
        return cls(
            traits,
            hazard(beta),
            max(traits.table["susceptibility"].tolist()),
            hazard(1 / run["latent_days"]),
            hazard(1 / run["hospital_days"]),
            hazard(1 / (run["immunity_days"] or math.inf)),
            gamma_days(run["latent_days"], run["latent_sd"]),
            gamma_days(run["infectious_days"], run["infectious_sd"]),
            gamma_days(run["hospital_days"], run["hospital_sd"]),
            gamma_factors(run["dispersion"]),
            run["asymptomatic_infectiousness"],
            run["presymptomatic_days"],
            math.inf if beds is None else float(whole_people(beds, people)),
            run["overflow_risk"],
            run["import_rate"],
            bool(run["initial_immune"]),
            *map(keys, _DECISIONS),
            *[keys(name) if run[name] else NO_KEY for name in _OPTIONAL],
        )
