"""The outbreak's measures and main assumptions, in words."""

from collections.abc import Mapping

from sweep_models.amounts import nearest_step
from sweep_models.outbreak.layers import is_set
from sweep_models.outbreak.outcomes import UNTIL_LAST_CASE
from sweep_models.outbreak.trigger import WINDOW
from sweep_models.words import (
    DISEASE,
    EFFECTS,
    PAID_AS_PLANNED,
    PRICES,
    SPENDING,
    Values,
    attribute,
    counted,
    first_cases,
    order,
    percent,
    shares,
    weakest_ties,
    whole_days,
)

_DISEASE = (
    "import_rate",
    "latent_days",
    "infectious_days",
    "presymptomatic_days",
    "asymptomatic_share",
    "hospital_probability",
    "death_probability",
)
_IF_SET = ("hospital_beds", "immunity_days", "initial_immune")
_ISOLATION = ("isolation_days", "isolation_adherence")
_OTHER_ILLNESS = ("other_illness_rate", "other_illness_days")
_EFFECTS = {
    "vaccine_coverage": (
        *("vaccine_efficacy", "vaccine_efficacy_severe", "vaccine_delay", "vaccine_refusal"),
    ),
    "test_coverage": (
        *("test_delay", "test_sensitivity", "test_specificity", "test_interval", "test_again"),
        *_ISOLATION,
        *_OTHER_ILLNESS,
    ),
    "symptom_isolation": (*_ISOLATION, *_OTHER_ILLNESS),
    "tracing_share": ("tracing_delay",),
}
_PRICES = {
    "confinement_level": ("confinement_price",),
    "confinement_cut": ("cut_price",),
    "precautions": ("precautions_price",),
    "closure_days": ("closure_price",),
    "vaccine_coverage": ("dose_price",),
    "test_coverage": ("test_price", "isolation_price"),
    "symptom_isolation": ("isolation_price",),
    "tracing_share": ("tracing_price",),
}
"""Both by the lever that makes them matter."""


def confinement(values: Values) -> str:
    level = values["confinement_level"]
    cuts = shares(values["confinement_cut"], "{share} of {part} ties", "{share} of ties")
    masks = shares(values["precautions"], "{share} in {part} ties", "{share}")
    acts = [
        weakest_ties(level) if level else "",
        cuts and f"stop {cuts}",
        masks and f"lower transmission by {masks}",
    ]
    start, duration = values["confinement_start"], values["confinement_duration"]
    when, limit = whole_days(start, duration), values["confinement_limit"]
    if trigger := values["confinement_trigger"]:
        when = (
            f"for {_days(duration)} once {percent(trigger)} of people were detected or admitted "
            f"within {WINDOW} days, from day {nearest_step(start):,} and at most "
            f"{counted(limit, 'time')}"
        )
    return f"Confine {when}: {'; '.join(filter(None, acts))}."


def closure(values: Values) -> str:
    by = values["closure_by"]
    if by is None:
        return ""
    unit = f"any {attribute(by)}" if isinstance(by, str | Mapping) else "the whole network"
    ties = "all its members' ties outside the home"
    if (cut := values["closure_cut"]) is not None:
        ties = shares(cut, "{share} of its members' {part} ties", "{share} of its members' ties")
    return (
        f"Close {unit} for {_days(values['closure_days'])} on finding "
        f"{counted(values['closure_cases'], 'case')} in it, which stops {ties or 'no ties'}."
    )


def vaccination(values: Values) -> str:
    split = shares(values["vaccine_shares"], "{share}{each} to {part}", "")
    return (
        f"Vaccinate up to {percent(values['vaccine_coverage'])} of people from day "
        f"{nearest_step(values['vaccine_start']):,}, {percent(values['vaccine_rate'])} a day, "
        f"{order(values['vaccine_priority'])}{split and f', with the doses going {split}'}."
    )


def symptom_isolation(values: Values) -> str:
    return f"Tell {percent(values['symptom_isolation'])} of those with symptoms to isolate at once."


def testing(values: Values) -> str:
    start, duration = values["test_start"], values["test_duration"]
    when = f"from day {nearest_step(start):,}" if duration is None else whole_days(start, duration)
    taking_part = values["test_participation"]
    screened = "anyone" if taking_part == 1 else f"the {percent(taking_part)} who take part"
    if values["test_symptomatic_first"]:
        asking = "those with symptoms"
        if (seeking := values["test_seeking"]) < 1:
            asking = f"the {percent(seeking)} of {asking} who ask"
        whom = f"first {asking}, then {screened}" if taking_part else f"only {asking}"
    else:
        whom = f"{screened}, whatever their symptoms"
    release = ""
    if after := values["release_after"]:
        release = (
            f" Test those who isolate as a precaution after {_days(max(after, 1))}, and release "
            "them if negative."
        )
    return (
        f"Test up to {percent(values['test_coverage'])} of people a day {when}: {whom}, "
        f"{order(values['test_priority'])}. Isolate the positive.{release}"
    )


def tracing(values: Values) -> str:
    traced = shares(values["tracing_share"], "{share} of their {part}", "{share} of their")
    further = f", up to {depth} ties away" if (depth := values["tracing_depth"]) > 1 else ""
    return f"Trace and isolate {traced} contacts{further}."


def assumptions(values: Values) -> dict[str, list[str]]:
    first = first_cases(values, "initial_share")
    has_cases = first == "initial_share" or values[first]
    if values["spending"] == UNTIL_LAST_CASE and not values["import_rate"] and has_cases:
        spending = (
            "Spending stops with the last case, or at the horizon. A real planner would not know "
            "that day, and would pay for longer."
        )
    else:
        spending = PAID_AS_PLANNED
    return {
        DISEASE: [
            "r0" if values["beta"] is None else "beta",
            first,
            *_DISEASE,
            *(name for name in _IF_SET if values[name]),
        ],
        EFFECTS: _in_use(_EFFECTS, values),
        PRICES: _in_use(_PRICES, values),
        SPENDING: [spending, "days"],
    }


def _in_use(by_lever: Mapping[str, tuple[str, ...]], values: Values) -> list[str]:
    return [name for lever, names in by_lever.items() if is_set(values[lever]) for name in names]


def _days(days: float) -> str:
    return counted(nearest_step(days), "day")
