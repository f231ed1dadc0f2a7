"""What the commands do alike: plugins, progress, workers, and handing over the result."""

import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

from fluidstaff.centre_file.changes import parse_changes
from fluidstaff.cli.delivery import Delivery
from fluidstaff.cli.progress_bar import TerminalProgress
from fluidstaff.output.files import FileInUseError, check_output, json_text, spare_path
from fluidstaff.output.reporting import report_of
from fluidstaff.output.saving import DATA_ENDINGS, REPORT_ENDINGS, input_files, save
from fluidstaff.output.terminal.console import make_console, print_warnings, text
from fluidstaff.output.terminal.report_text import print_report
from fluidstaff.parallel import dask_cluster
from fluidstaff.registry import register
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.progress import Job
from fluidstaff.support.units import parse_duration


@contextmanager
def working(
    plugins: Sequence[str] | None, workers: int | None = None, scheduler: str | None = None
) -> Iterator[int | Executor | None]:
    """Load plugins and show progress while a command works; yield the workers to use.

    Anything that a plugin prints goes to standard error, which keeps JSON output clean.
    """
    if workers and scheduler:
        raise InputError("found both --workers and --scheduler. Give one of them.")
    listener = TerminalProgress()
    with ExitStack() as stack:
        stack.callback(listener.close)
        stack.enter_context(Job(listener))
        stack.enter_context(redirect_stdout(sys.stderr))
        for plugin in plugins or ():
            register(plugin)
        yield stack.enter_context(dask_cluster(scheduler)) if scheduler else workers


def check_outputs(
    out: Sequence[Path] | None, report: Path | None, inputs: Iterable[object]
) -> list[Path]:
    """Return the files to write, refusing a bad one before any long work.

    `inputs` are centres and paths; None is passed over.
    """
    read = input_files(inputs)
    for path in out or ():
        check_output(path, read, DATA_ENDINGS)
    if report:
        check_output(report, read, REPORT_ENDINGS)
    return [*(out or ()), *([report] if report else ())]


def hand_over(result: Any, *, as_json: bool, in_full: Collection[str] = ()) -> None:
    """Print a result as JSON, or as the text of its report, and then its warnings."""
    report = report_of(result)
    if as_json:
        sys.stdout.write(json_text(result.to_dict(), ascii_only=True) + "\n")
    else:
        print_report(make_console(), report, in_full)
    sys.stdout.flush()
    print_warnings(report.warnings)


def write_files(
    result: Any, delivery: Delivery, workers: int | None, scheduler: str | None
) -> None:
    """Write the files that were asked for, and name each. One that fails costs no other."""

    def say(written: object) -> None:
        make_console(stderr=True).print(text(f"Wrote {written}"), soft_wrap=True)

    def write(path: Path) -> None:
        simulates = path.suffix.lower() in REPORT_ENDINGS
        with working(None, workers, scheduler if simulates else None) as executor:
            written = save(result, path, inputs=delivery.inputs, workers=executor)
        for file in written:
            say(file)

    def write_or_spare(path: Path) -> None:
        try:
            write(path)
        except FileInUseError:
            write(spare := spare_path(path))
            raise InputError(
                f"{path} is open in another program, so it was left as it was, and the result "
                f"is in {spare}."
            ) from None

    failures = []
    for task in [
        *(partial(write_or_spare, path) for path in delivery.files),
        *(partial(lambda later: say(later()), later) for later in delivery.afterwards),
    ]:
        try:
            task()
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("\n".join(failures))


def parse_staff(staff: Sequence[str] | None, plan_file: Path | None) -> dict[str, float] | Path:
    """Return the staffing that ``--staff`` or ``--plan`` gives."""
    if bool(staff) == (plan_file is not None):
        raise InputError(
            "give a staffing in one way: --staff POOL=N for each pool, or --plan FILE."
        )
    if plan_file is not None:
        return plan_file
    agents: dict[str, float] = {}
    for pair in staff or ():
        pool, _, number = pair.rpartition("=")
        try:
            count = float(number)
        except ValueError:
            pool = ""
        if not pool:
            raise InputError(f'--staff: found "{pair}". Write POOL=N, such as agents=12.')
        if pool in agents:
            raise InputError(f'--staff: "{pool}" is given twice. Give each pool once.')
        agents[pool] = count
    return agents


def parse_set(assignments: Sequence[str] | None, flag: str = "--set") -> dict[str, Any]:
    """Return the changes to a centre file that a flag gives."""
    with located(flag):
        return parse_changes(assignments or ())


def parse_seconds(flag: str, duration: str | None) -> float | None:
    """Return the seconds in an option such as "2 min". On a command line, a bare 30 is seconds."""
    if duration is None:
        return None
    with located(flag):
        is_bare = duration.replace(".", "", 1).isdigit()
        return parse_duration(f"{duration} s" if is_bare else duration) * 60
