"""How many actors one driver keeps busy, on a simulated cluster checked against real Ray."""

from collections.abc import Iterator

from benchmarks.harness import Row
from benchmarks.metering import costs_of_ray, on_actors, simulated, study
from tests.pool.simulated import Costs

REPLICATES, RUNS, REAL_ACTORS = 16, 4_000_000, 32


def busy(costs: Costs) -> Iterator[Row]:
    for actors, seconds, batch_size in ((1000, 0.1, 2048), (100, 0.001, 2048)):
        for kind, keys in (
            ("16 replicates", study(REPLICATES, trials=RUNS // REPLICATES, batch_size=batch_size)),
            ("racing", study(None, runs=RUNS, batch_size=8 * batch_size)),
        ):
            found = simulated(actors, seconds, keys, costs)
            what = (
                f"simulated: {actors:,} actors on runs of {1000 * seconds:g} ms, {kind}, "
                f"`batch_size` {keys['search']['batch_size']:,}"
            )
            ours = f"{1e6 * found.driver:.1f} µs a run"
            yield Row(what, ours, "", f"{found.busy:.0%} busy", "90%", found.busy >= 0.9)


def driver(costs: Costs) -> Iterator[Row]:
    for trials in (10_000, 100_000, 1_000_000):
        keys = study(REPLICATES, trials=trials, batch_size=1024)
        each = 1e6 * simulated(100, 0.001, keys, costs).driver
        what = f"simulated: the driver's processor time in a search of {trials:,} trials × 16"
        yield Row(what, "", "", f"{each:.1f} µs a run", "at most 10 µs", each <= 10)


def against_real_actors(costs: Costs) -> Iterator[Row]:
    """The first fills its actors. The second has batches that are too small to."""
    studies = {
        "`batch_size` 64": study(8, 0.1, trials=1000, check_replicates=8),
        "`batch_size` 2": study(8, 0.1, trials=100, batch_size=2, check_replicates=8),
        "racing": study(None, 0.1, runs=6000, check_replicates=8),
    }
    real = on_actors(REAL_ACTORS, *studies.values())
    for (name, keys), found in zip(studies.items(), real, strict=True):
        sleepless = keys | {"parameters": keys["parameters"] | {"sleep": 0.0}}
        expected = simulated(REAL_ACTORS, 0.1, sleepless, costs, in_bulk=False)
        yield Row(
            f"{REAL_ACTORS} real actors on runs that sleep 100 ms, {name}",
            f"{1e6 * found.driver:.0f} µs a run",
            f"simulated: {1e6 * expected.driver:.0f} µs, {expected.busy:.0%} busy",
            f"{found.busy:.0%} busy",
        )


def measure() -> Iterator[Row]:
    costs = costs_of_ray()
    yield Row(
        "the driver's processor time for a call to a real actor",
        "",
        "",
        f"{1000 * costs.call:.2f} ms",
    )
    yield from against_real_actors(costs)
    yield from busy(costs)
    yield from driver(costs)
