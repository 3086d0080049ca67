"""The town's measures and main assumptions, in words."""

from sweep_models.amounts import nearest_step
from sweep_models.town.population import CLASSES
from sweep_models.town.strategy import MEASURES
from sweep_models.words import (
    DISEASE,
    EFFECTS,
    PRICES,
    SPENDING,
    Values,
    counted,
    first_cases,
    percent,
)

_ABSTRACT = (
    "The vaccine is perfect. The strong and the mild measure multiply susceptibility by their "
    "factors."
)
_CONCRETE = (
    "The vaccine is perfect. The strong measure isolates people while they have symptoms. The "
    "mild one protects in hospital, and closes all schools once anyone has it."
)


def measure(kind: str, c: int, values: Values) -> str:
    what = "the vaccine" if kind == "vaccine" else f"the {kind} measure"
    hours = max(1, nearest_step(values[f"{kind}_delay_class{c}"]))
    return (
        f"Give {what} to {percent(values[f'{kind}_share_class{c}'])} of class {c}, "
        f"{counted(hours, 'hour')} after the alert."
    )


def assumptions(values: Values) -> dict[str, list[str]]:
    effects = [_CONCRETE] if values["measures"] == "concrete" else [_ABSTRACT, "strong_factor"]
    return {
        DISEASE: [
            *("transmissibility", "latent_hours", "infectious_hours"),
            first_cases(values, "initial_infected"),
            *(f"susceptibility_class{c}" for c in CLASSES),
        ],
        EFFECTS: [*effects, "mild_factor", "alert_share", "classes"],
        PRICES: [
            *(f"{kind}_price_class{c}" for c in CLASSES for kind in MEASURES),
            *(f"economic_value_class{c}" for c in CLASSES),
        ],
        SPENDING: [
            "A measure is paid for once, if it comes into force before the last case and the "
            "horizon. It is never lifted.",
            "hours",
        ],
    }
