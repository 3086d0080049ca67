"""Influenza in a school of 763 boys, by the SIR equations, with two things that a head could do."""

import numpy as np
from scipy.integrate import odeint

BOYS, DAYS = 763, 60
DOSE_PRICE, LOST_DAY_PRICE = 20.0, 30.0
EFFICACY, CONTACTS_LEFT = 0.6, 0.4


def simulate(
    network,
    rng,
    *,
    beta: float,
    gamma: float,
    vaccinated: float = 0.0,
    pause_start: int = 0,
    pause_days: int = 0,
):
    """`vaccinated` is a share of the boys. While lessons pause, most contacts stop."""

    def change(state, day, rate):
        susceptible, ill = state
        infections = rate * susceptible * ill / BOYS
        return -infections, infections - gamma * ill

    states = np.array([[(BOYS - 1) * (1 - EFFICACY * vaccinated), 1.0]])
    periods = (
        (pause_start, 1.0),
        (pause_days, CONTACTS_LEFT),
        (DAYS - pause_start - pause_days, 1.0),
    )
    for days, contacts in periods:
        if days:
            more = odeint(change, states[-1], np.arange(days + 1), args=(beta * contacts,))
            states = np.vstack([states, more[1:]])
    susceptible, ill = states.T
    # To the epidemic's very end, so that a pause gains nothing by putting cases off.
    spared, _ = odeint(change, states[-1], [0, 5000], args=(beta,), mxstep=10_000)[-1]
    return {
        "cost": DOSE_PRICE * vaccinated + LOST_DAY_PRICE * pause_days,
        "infection_load": (1 + susceptible[0] - spared) / BOYS,
        "in_bed": ill,
    }
