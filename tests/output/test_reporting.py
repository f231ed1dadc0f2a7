import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from rich.console import Console

import fluidstaff
from fluidstaff import kit
from fluidstaff.output.terminal.report_text import print_report
from fluidstaff.testing import sample_centre


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *task):
        self.tasks += 1
        return super().submit(*task)


def test_a_reports_further_simulations_run_on_the_workers_given(result, tmp_path):
    plan = result("targets")
    with Counting(1) as workers:
        fluidstaff.save(plan, tmp_path / "plan.html", workers=workers)
    assert workers.tasks > 0


def test_showing_a_report_computes_nothing(result, kind, tmp_path):
    report, tasks = result(kind).to_report(), set()
    with fluidstaff.Job(lambda job: tasks.update(task.title for task in job.tasks)):
        fluidstaff.save(result(kind), tmp_path / "out.xlsx")
        fluidstaff.save(result(kind), tmp_path / "out.json")
        result(kind)._repr_html_()
        if kind == "targets":
            fluidstaff.to_html(report)
    assert tasks <= {"Drawing the charts"}


def test_an_extension_decides_where_its_tables_appear(tmp_path):
    class Notes(kit.Extension):
        def describe(self, problem, staffing):
            return kit.Findings(
                {"brief": [{"n": 1}], "hidden": [{"n": 2}], "long": [{"n": 3}] * 100},
                files_only=["hidden"],
                sections=[kit.Section("own", "Its own", ["A paragraph."])],
                sheets={"extra": [{"n": 4}]},
            )

    fluidstaff.register(extensions={"notes": Notes})
    plan = fluidstaff.plan(replace(sample_centre(), tables={"notes": {}}), fluid_only=True)
    console = Console(file=io.StringIO(), width=100)
    print_report(console, plan.to_report())
    lines = console.file.getvalue().splitlines()
    assert {"Brief", "Its own", "Hidden", "Long"} & set(lines) == {"Brief", "Its own"}
    assert '"Long"' in " ".join(lines[-2:])
    assert {"brief", "hidden", "long", "extra"} & set(plan.to_dict()) == {"brief", "hidden", "long"}
    assert {"brief", "hidden", "long", "extra"} <= set(plan.to_report().all_sheets())
