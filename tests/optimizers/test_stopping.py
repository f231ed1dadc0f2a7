import _thread
import signal
import threading
import time

import numpy as np
import pytest

from fluidstaff.model.solution import Status
from fluidstaff.optimizers.extensive import Extensive
from fluidstaff.optimizers.lshaped.decomposition import Decomposition
from fluidstaff.support.errors import InfeasibleError, InputError
from tests.optimizers.problems import (
    family_problem,
    solve,
    total_cost,
    with_decisions,
    with_limits,
    with_shifts,
)

BOTH = pytest.mark.parametrize("optimizer", [Decomposition(), Extensive()], ids=["ours", "one"])


@BOTH
@pytest.mark.parametrize("shifts", [False, True])
def test_no_time_gives_a_plan_within_the_limits_that_is_not_called_proven(optimizer, shifts):
    problem = family_problem(3, 6, 20, hours=6)
    if shifts:
        problem = with_shifts(problem, 3, breaks=True)
        problem = with_limits(problem, ("heads", problem.decisions.cost > 0, 10, 400))

    hurried = solve(problem, optimizer, time_limit_seconds=0)

    assert hurried.status is Status.TIME_LIMIT
    assert not problem.decisions.broken_limits(hurried.counts)
    assert not (hurried.counts % 1).any()
    assert (hurried.lower_bound or 0) <= total_cost(problem, solve(problem, gap=0.01).counts)


def test_a_hurried_schedule_still_has_people_on_it():
    problem = with_shifts(family_problem(3, 6, 20, hours=6), 3, breaks=True)

    hurried = solve(problem, time_limit_seconds=0)

    nobody = total_cost(problem, 0 * hurried.counts)
    assert total_cost(problem, hurried.counts) < 0.7 * nobody


@BOTH
def test_only_the_limits_that_contradict_are_named(optimizer):
    problem = family_problem(2, 2, 3, hours=2)
    problem = with_limits(
        problem,
        ("budget", problem.decisions.cost, 0, 1e6),
        ("seats", [1, 1, 0, 0], 0, 8),
        ("seats", [0, 0, 1, 1], 0, 8),
        ("(bookkeeping)", [1, -1, 0, 0], 0, 0),
        ("early heads", [1, 0, 0, 0], 5, np.inf),
        ("late heads", [0, 0, 1, 0], 5, np.inf),
    )

    with pytest.raises(InfeasibleError, match=r"each other: seats; early heads\. "):
        solve(problem, optimizer)


def test_a_bound_is_named_when_it_is_part_of_the_contradiction():
    problem = with_decisions(family_problem(2, 2, 3), lower=[0, 9])

    with pytest.raises(InfeasibleError, match=r"seats; the bounds on .*pool2"):
        solve(with_limits(problem, ("seats", 1, 0, 8)))


def test_limits_that_only_fractions_can_meet_say_so():
    problem = with_limits(family_problem(2, 2, 3), ("pairs", 2, 7, 7))

    assert solve(problem, whole_agents=False).counts.sum() == pytest.approx(3.5)
    with pytest.raises(InfeasibleError, match="in whole agents: pairs"):
        solve(problem)


def test_a_start_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="each of 2 decisions"):
        solve(family_problem(2, 2, 3), start=[1.0])


@pytest.mark.parametrize("whole", [True, False])
def test_ctrl_c_stops_or_tools_and_not_just_the_waiting(whole, request):
    # A suite that is started in the background ignores SIGINT.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    problem = family_problem(20, 35, 200)

    def solving():
        return any(thread.name == "fluidstaff-ortools" for thread in threading.enumerate())

    def press_ctrl_c():
        while not solving():
            time.sleep(0.01)
        time.sleep(0.1)
        _thread.interrupt_main()

    threading.Thread(target=press_ctrl_c, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        solve(problem, Extensive(), whole_agents=whole, time_limit_seconds=600)

    deadline = time.monotonic() + 30
    while solving() and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not solving()
