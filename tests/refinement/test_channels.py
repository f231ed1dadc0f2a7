"""Planning chats and deferred work."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import fluidstaff
from fluidstaff import CallClass, Horizon, InputError, PossibleDays, Target
from fluidstaff.demand.backlogs import even_pace
from fluidstaff.kit import build_problem
from tests.simulation.centres import run
from tests.simulation.test_channels import centre_of, email

THREE_DAYS = Horizon("09:00", "13:00", 60, 120, ["mon", "tue", "wed"])
QUICK = {"refinement": {"budget": 20_000_000}}


def chat(**aim):
    return CallClass("chat", 6, 2, concurrency=3, slowdown=[1, 1.2, 1.5, 9], **aim)


@pytest.mark.parametrize("aim", [{"penalty": 6.0}, {"target": Target(0.8, 30)}])
def test_a_small_chat_centre_gets_the_best_plan_by_enumeration(aim):
    horizon = Horizon("09:00", "13:00", 60, 120)
    centre = centre_of([chat(**aim)], [["chat"]], [0.6, 1.3], horizon, tables=QUICK)
    costs = {}
    for agents in product(range(2, 5), range(3, 7)):
        result = run(centre, np.reshape(agents, (2, 1)), days=400)
        if "penalty" in aim or result.overall.service_level.mean >= 0.8:
            costs[agents] = result.total.mean
    plan = fluidstaff.plan(centre)
    assert costs[tuple(plan.staffing.mean_agents(2).ravel())] == min(costs.values())
    # With four chats an agent finishes far fewer than with three.
    assert [row["concurrency"] for row in plan.concurrency if row["cheapest"]] == [3]
    (chats,) = [section for section in plan.to_report().sections if section.key == "chats"]
    assert 'The cheapest limit for "chat" is 3, as planned.' in chats.blocks


def test_the_even_pace_does_each_item_in_half_its_time_and_none_before_it_comes():
    own = email(target=Target(0.9, 4 * 3600), backlog=60, max_backlog_at_end=1)
    problem = build_problem(centre_of([own], [["email"]], [0, 0, 0, 0], THREE_DAYS))
    assert even_pace(problem.backlogs[0]) == pytest.approx([20, 20, 20] + [0] * 9)


def test_a_plan_for_email_alone_does_the_work_and_little_more():
    own = email(6, Target(0.95, 4 * 3600), backlog=60)
    centre = centre_of([own], [["email"]], [1.0], THREE_DAYS, tables=QUICK)
    plan = fluidstaff.plan(centre)
    fresh = fluidstaff.simulate(centre, plan, days=300, seed=7).best
    assert [(target.subject, target.verdict) for target in fresh.targets] == [("email", "met")]
    assert fresh.classes["email"].backlog_at_end.mean <= 60
    assert 72 <= plan.staffing.agent_hours(centre)[0] <= 1.09 * 72
    assert len(fluidstaff.chart(plan, "backlog").axes[0].lines) > 3


def test_quiet_days_do_the_email():
    # The same eight people work each day. Calls leave them nothing to spare on Monday.
    calls = CallClass("calls", 4, 3, target=Target(0.7, 30))
    own = email(6, Target(0.9, 12 * 3600), backlog=0, max_backlog_at_end=20)
    days = [PossibleDays(np.array([[[rate, 0.5]]])) for rate in (1.6, 0.5, 0.5)]
    centre = centre_of([calls, own], [["calls", "email"], ["email"]], [0, 0], THREE_DAYS)
    pools = [replace(centre.pools[0], min_agents=8, max_agents=8), centre.pools[1]]
    plan = fluidstaff.plan(
        replace(centre, demand=fluidstaff.Demand(days), pools=pools, tables=QUICK)
    )
    assert plan.refinement.targets_met
    assert not plan.staffing.agents[:, 1].any()


def test_blended_agents_do_it_all_where_there_are_no_writers():
    calls = CallClass("calls", 4, 3, target=Target(0.8, 20))
    classes, skills = [calls, email(6, backlog=30)], [["calls"], ["calls", "email"]]
    centre = centre_of(classes, skills, [1.5, 0.5], THREE_DAYS, tables=QUICK)
    assert fluidstaff.plan(centre).refinement.targets_met


def test_a_staffing_that_leaves_work_past_the_end_is_told_so():
    own = email(6, Target(0.95, 40 * 3600), backlog=60)
    centre = centre_of([own], [["email"]], [1.0], THREE_DAYS)
    simulation = fluidstaff.simulate(centre, {"pool 0": 4}, days=30)
    assert simulation.to_dict()["verdict"] == "missed"
    assert "left at the end against 60" in simulation.to_report().headline


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"classes.chat.slowdown": [1, 1.2]}, "a factor for each load from 1 to 3"),
        ({"classes.chat.slowdown": [3, 3.5, 4]}, "it starts at 1"),
        ({"classes.chat.concurrency": 0}, "from 1 to 20"),
        ({"classes.chat.backlog": 0}, "Add deferred = true"),
        ({"classes.email.target": None}, "needs a deadline"),
        ({"classes.email.patience": "2 h"}, "patience does not go with deferred"),
        ({"classes.email.backlog": -1}, "backlog"),
        ({"routing.preemptive": True}, "interruptible = true"),
    ],
)
def test_settings_that_make_no_sense_are_refused(examples, changes, words):
    with pytest.raises(InputError, match=words):
        fluidstaff.load(examples / "centres" / "channels.toml", changes=changes)
