"""The measures of the probability models, in words."""

from sweep_models.words import Values, attribute, counted, number, order, percent, weakest_ties


def confinement(values: Values) -> str:
    return (
        f"Confine from day {number(values['confinement_start'])} for "
        f"{counted(values['confinement_duration'], 'day')}: "
        f"{weakest_ties(values['confinement_level'])}."
    )


def rounds(values: Values) -> str:
    return (
        f"Vaccinate up to {percent(values['vaccine_coverage'])} of people from day "
        f"{number(values['vaccine_start'])}, {percent(values['vaccine_rate'])} a day, "
        f"{order(values['vaccine_priority'])}."
    )


def flow(values: Values) -> str:
    priority = values["vaccine_priority"]
    whom = "everyone alike"
    if priority != "random":
        whom = f"each in proportion to their score for {attribute(priority)}"
    return (
        f"Vaccinate from day {number(values['vaccine_start'])} on, at a rate of "
        f"{number(values['vaccine_rate'])} a day, {whom}."
    )
