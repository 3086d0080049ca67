from sweep.driver.order import in_calling_order
from sweep.pool.worker import Task
from sweep.study.job import Job, as_draft

POLICIES = [{"confinement_level": 0.8, "confinement_duration": n * 7 % 32} for n in range(32)]
TASKS = [Task(trial, r, policy) for trial, policy in enumerate(POLICIES) for r in range(8)]


def calls(model, **network):
    network = {"generator": "watts_strogatz", "nodes": 60, **network}
    job = Job.of(as_draft({"model": model, "network": network}))
    tasks, width = in_calling_order(TASKS, job), job.model.width
    assert sorted(task[:2] for task in tasks) == [task[:2] for task in TASKS]
    return [tasks[first : first + width] for first in range(0, len(tasks), width)]


def test_runs_share_a_replicate_by_default():
    assert all(len({task.replicate for task in call}) == 1 for call in calls("outbreak"))


def test_lanes_hold_the_policies_that_confine_most_alike():
    durations = [{task.policy["confinement_duration"] for task in call} for call in calls("sir")]
    assert durations == [set(range(first, first + 4)) for first in range(0, 32, 4)]


def test_lanes_share_a_draw_of_the_network():
    assert all(len({task.replicate % 4 for task in call}) == 1 for call in calls("sir", draws=4))
