"""The measures and main assumptions of `rooms`, in words."""

from sweep_models.amounts import nearest_step
from sweep_models.words import (
    DISEASE,
    EFFECTS,
    PRICES,
    SPENDING,
    Values,
    first_cases,
    order,
    percent,
    whole_days,
)


def quarantine(values: Values) -> str:
    when = whole_days(values["confinement_start"], values["confinement_duration"])
    return f"Quarantine {when}: each day, {percent(values['confinement_level'])} keep their room."


def vaccination(values: Values) -> str:
    return (
        f"Vaccinate {percent(values['vaccine_coverage'])} of people on day "
        f"{nearest_step(values['vaccine_start']):,}, only the susceptible, "
        f"{order(values['vaccine_priority'])}."
    )


def testing(values: Values) -> str:
    return (
        f"Test {percent(values['test_coverage'])} of people each morning, "
        f"{order(values['test_priority'])}. Isolate the infected until they recover."
    )


def assumptions(values: Values) -> dict[str, list[str]]:
    return {
        DISEASE: ["beta", "infectious_days", "room_size", first_cases(values, "initial_infected")],
        EFFECTS: ["Tests and the vaccine are perfect, and act at once.", "self_report_share"],
        PRICES: ["confinement_price", "dose_price", "test_price", "isolation_price"],
        SPENDING: ["Spending stops with the last case, or at the horizon.", "days"],
    }
