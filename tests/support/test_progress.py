import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import fluidstaff
from fluidstaff import Job, JobCancelled, testing
from fluidstaff.parallel import map_tasks
from fluidstaff.support.progress import progress


def test_jobs_in_one_process_hear_only_their_own_threads():
    both_running = threading.Barrier(2)

    def work(title):
        with progress(title):
            pass

    def run(name):
        heard = set()
        with Job(lambda job: heard.update(task.title for task in job.tasks)):
            both_running.wait()
            list(map_tasks(work, [f"{name}1", f"{name}2"], workers=2))
            both_running.wait()
        return heard

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, "ab")) == [{"a1", "a2"}, {"b1", "b2"}]


@pytest.mark.parametrize("stage", ["Optimizing", "Simulating"])
def test_a_cancelled_plan_stops_and_leaves_other_work_alone(stage):
    def cancel_at_stage(job):
        if any(task.title.startswith(stage) for task in job.tasks):
            job.cancel()

    with pytest.raises(JobCancelled), Job(cancel_at_stage) as job:
        fluidstaff.plan(testing.sample_centre(), optimizer="extensive")
    assert job.tasks == ()
    assert fluidstaff.plan(testing.sample_centre(), fluid_only=True).status == "optimal"
