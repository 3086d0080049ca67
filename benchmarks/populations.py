"""Generating a town, against Covasim's hybrid population."""

from collections.abc import Iterator

from benchmarks.harness import Row, at_most, best_times, peak_gigabytes, speedup
from sweep.networks.build import build
from sweep.networks.spec import NetworkSpec

PEOPLE = 100_000
MANY_PEOPLE = 1_000_000


def town(people: int) -> None:
    build(NetworkSpec(generator="population", nodes=people), seed=0)


def measure(people: int = PEOPLE, many_people: int = MANY_PEOPLE) -> Iterator[Row]:
    import covasim
    import starsim

    def with_prognoses() -> None:
        covasim.Sim(pop_size=people, pop_type="hybrid", verbose=0).init()

    def ties_alone() -> None:
        """Covasim's people and layers, in the engine beneath it and with no disease."""
        networks = covasim.network.make_networks("hybrid")
        starsim.Sim(people=covasim.People(people), networks=networks, verbose=0).init()

    ours, whole, bare = best_times(lambda: town(people), with_prognoses, ties_alone, rounds=5)
    what = f"A town of {people:,}"
    yield speedup(what, ours, "Covasim, a hybrid `Sim` made ready", whole, target=1)
    yield speedup(what, ours, "Covasim, only its people and ties", bare)

    what = f"A town of {many_people:,}"
    (seconds,) = best_times(lambda: town(many_people), rounds=1)
    yield at_most(what, seconds, "s", target=30)
    peak = peak_gigabytes(f"from benchmarks.populations import town\ntown({many_people})")
    yield at_most(f"{what}: peak memory", peak, "GB", target=4)
