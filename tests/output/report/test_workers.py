from concurrent.futures import ThreadPoolExecutor
from copy import copy

import fluidstaff


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *task):
        self.tasks += 1
        return super().submit(*task)


def test_a_reports_further_simulations_run_on_the_workers_given(result, tmp_path):
    plan = copy(result("targets"))
    with Counting(1) as workers:
        fluidstaff.save(plan, tmp_path / "plan.html", workers=workers)
    assert workers.tasks > 0
