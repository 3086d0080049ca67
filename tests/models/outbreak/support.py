import numpy as np

from tests.models.support import Bench

SMALL_WORLD = {"generator": "watts_strogatz", "nodes": 500, "degree": 10, "rewiring": 0.2}
ENDLESS = {"beta": 0.0, "latent_days": 1e9, "initial_infected": 1}
"""One case that never becomes infectious, so that a run lasts to its horizon."""


def bench(policies=({},), network=SMALL_WORLD, **parameters):
    return Bench(policies, model="outbreak", seed=1, network=network, parameters=parameters)


def columns(bench, policy=0, replicates=range(20)):
    rows = bench.outcomes(policy, replicates)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def with_people(network, folder, **attributes):
    """The same network, with these attributes of people."""
    rows = zip(range(network["nodes"]), *attributes.values(), strict=True)
    lines = [",".join(map(str, row)) for row in [("id", *attributes), *rows]]
    (folder / "people.csv").write_text("\n".join(lines))
    return network | {"people": str(folder / "people.csv")}


def town(people=500):
    groups = {"children": "age < 20", "seniors": "age >= 65"}
    return {"generator": "population", "nodes": people, "groups": groups}


def head_counts(course, name, people):
    return (course[name] * people).round().astype(int).tolist()
