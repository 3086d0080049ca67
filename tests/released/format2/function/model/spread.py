import numpy as np


def simulate(network, rng, *, beta: float = 0.3, coverage: float = 0.0, ages=(0, 100)):
    """One generation of infection, after vaccinating within a range of ages."""
    if coverage > 0.9:
        raise ValueError("Too few doses.")
    age = network.attributes["age"]
    dosed = (rng.random(network.people) < coverage) & (ages[0] <= age) & (age < ages[1])
    force = beta * (network.adjacency @ (rng.random(network.people) < 0.3))
    load = np.mean(~dosed * -np.expm1(-force))
    return {"cost": 50 * dosed.mean(), "infection_load": load, "doses": dosed.mean()}


def unlucky(network, rng, *, beta: float = 0.3, coverage: float = 0.0, ages=(0, 100)):
    """It fails on some replicates, and a side outcome is missing on others."""
    luck = rng.random()
    if luck < 0.15:
        raise ArithmeticError("It does not converge.")
    outcomes = simulate(network, rng, beta=beta, coverage=coverage, ages=ages)
    return outcomes | {"doubling_time": None if luck > 0.7 else 3 + coverage}
