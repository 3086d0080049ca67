"""The morning on which a policy takes over from the measures of the observed past.

A policy keeps its own calendar, and what of it lies before that morning is void. So one that
repeats the past's levers simply goes on, except that a trigger must be met anew. Isolation and the
protection of doses outlast the day.
"""

from sweep_models.outbreak.closure import Closure
from sweep_models.outbreak.days import Response
from sweep_models.outbreak.state import State, supply


def hand_over(state: State, past: Response, policy: Response, day: int) -> Response:
    """End the past's measures in `state`, and give the policy as it acts from this day."""
    counts, confinement, vaccination = state.counts[0], policy.confinement, policy.vaccination
    is_confined = counts["confined_until"] > day
    counts["confined_until"], counts["offered_a_dose"] = min(counts["confined_until"], day), 0
    duration = confinement.duration
    if not confinement.trigger:
        duration -= max(day - confinement.start, 0)
    limit = int(counts["confinements"]) + confinement.limit if duration > 0 else 0
    if is_confined and confinement.limit and not confinement.trigger and confinement.start <= day:
        counts["confined_until"], limit = day + max(duration, 0), 0  # It goes on: no new start.
    given = int(counts["doses"]) - supply(vaccination.daily, max(day - vaccination.start, 0))
    return policy._replace(
        confinement=confinement._replace(duration=duration, limit=limit),
        closure=_closure(state, past.closure, policy.closure, day),
        vaccination=vaccination._replace(given=given),
    )


def _closure(state: State, past: Closure, policy: Closure, day: int) -> Closure:
    """A closed unit reopens at once, unless the policy closes the same units."""
    if policy.days and policy.of_person is past.of_person:
        return policy._replace(units=past.units)
    for unit in past.units[past.units["closed_until"] > day]:
        state.diary[unit["closed_until"]]["closed_change"] += unit["size"]
        state.diary[day]["closed_change"] -= unit["size"]
    return policy
