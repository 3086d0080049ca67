"""The real pool on a simulated cluster: many actors, kills for memory, and slow chunks."""

import numpy as np
import polars as pl
import pytest
from ray import exceptions

import sweep
from tests.pool.simulated import SimulatedRay
from tests.support import stored, toy_study

LOW_MEMORY = exceptions.OutOfMemoryError("Task was killed due to the node running low on memory.")


def lasting(seconds):
    return lambda tasks: np.full(len(tasks), seconds)


def calm(study):
    return stored(sweep.run(study, "calm", workers=0).path)


@pytest.mark.parametrize("budget", [{"trials": 1500}, {"trials": 1500, "runs": 6000}])
def test_a_thousand_actors_give_the_rows_of_none(here, budget):
    study = toy_study(search={"batch_size": 512, **budget})
    with SimulatedRay(1000, lasting(0.1)).installed() as ray:
        sweep.run(study, "out")
        assert ray.most > 500
    assert stored("out").equals(calm(study))


def test_a_kill_for_memory_blames_nobody_and_leaves_fewer_actors(here, caplog):
    study, at_work = toy_study(search={"trials": 200}), []
    with SimulatedRay(8, lasting(0.1)).installed() as ray:

        def monitor():
            """The node has room for three."""
            at_work.append(len(working := [actor for actor in ray.actors if actor.has_run]))
            if len(working) > 3:
                ray.kill(working[-1], LOW_MEMORY)

        ray.before_wait = monitor
        sweep.run(study, "out")
    assert max(at_work) > 3
    assert set(at_work[len(at_work) // 2 :]) == {3}
    assert caplog.text.count("ran low on memory") == 1
    assert stored("out").equals(calm(study))


def test_a_machine_without_room_for_one_run_stops_the_study_and_fails_no_run(here):
    with SimulatedRay(2, lasting(1.0)).installed() as ray:
        ray.before_wait = lambda: [ray.kill(a, LOW_MEMORY) for a in ray.actors[:] if a.has_run]
        with pytest.raises(sweep.StoppedError, match="too little memory for even one run"):
            sweep.run(toy_study(), "out")
    assert stored("out").is_empty()


@pytest.mark.parametrize("cause", ["its node has died", "its process has died"])
def test_actors_that_die_as_they_start_stop_the_study_unless_their_node_died(here, cause):
    study, deaths = toy_study(search={"trials": 200}), iter(range(60))
    error = exceptions.RayActorError(error_msg=f"The actor died because {cause}.")
    with SimulatedRay(2, lasting(0.1)).installed() as ray:

        def preempt():
            for actor, _ in zip(ray.actors, deaths, strict=False):
                actor.location.answer = error

        ray.before_wait = preempt
        if "node" in cause:
            assert stored(sweep.run(study, "out").path).equals(calm(study))
        else:
            with pytest.raises(sweep.StoppedError, match="keep dying while they prepare"):
                sweep.run(study, "out")


@pytest.mark.parametrize(("slow", "failed"), [(0.9, []), (60.0, [150])])
def test_run_timeout_is_for_a_run_and_not_for_its_chunk(here, slow, failed):
    """Chunks are sized on quick runs, and then each run takes nearly the whole timeout."""
    search = {"sampler": "sobol", "trials": 200, "batch_size": 200, "check_replicates": 0}
    study = toy_study(search=search | {"run_timeout": 1.0})

    def durations(tasks):
        return np.where(tasks.trials == 150, slow, np.where(tasks.trials > 100, 0.9, 0.001))

    with SimulatedRay(2, durations).installed() as ray:
        sweep.run(study, "out")
        assert (ray.used == 2) == (not failed)
    assert stored("out").filter(pl.col("error").is_not_null())["trial"].unique().to_list() == failed
