"""Calls, chat and e-mail in one week: blended, with specialists only, and by spreadsheet."""

import time
from collections.abc import Iterator

import numpy as np

import fluidstaff
from benchmarks.common import EXAMPLES, Row, main, show_seconds
from fluidstaff.kit import Problem

CENTRE = EXAMPLES / "centres" / "channels.toml"
SPECIALISTS_ONLY = {"pools.blended": None, "pools.digital": None}
SECONDS_ALLOWED = 60
FRESH_SEED = 99


def by_spreadsheet(problem: Problem, chat_rule: str) -> dict[str, list[int]]:
    """Staff each period for its mean: Erlang C for calls and chats, and e-mail spread evenly."""
    horizon, (calls, chat, email) = problem.horizon, problem.centre.classes
    rates = problem.mean_calls_per_minute.reshape(horizon.periods, -1, 3).mean(axis=1)

    def erlang_c(own: fluidstaff.CallClass, rate: np.ndarray, minutes: float) -> np.ndarray:
        assert own.target
        agents: np.ndarray = fluidstaff.erlang_c_agents(
            calls_per_minute=rate,
            handle_minutes=minutes,
            answered=own.target.answered,
            within_seconds=own.target.within_seconds or 0,
        )
        return agents

    call_minutes, alone, item_minutes = (
        np.mean(c.handle_minutes or 0) for c in (calls, chat, email)
    )
    chat_minutes = alone * (chat.slowdowns[-1] if chat_rule == "when full" else 1)
    agents = {
        "phones": erlang_c(calls, rates[:, 0], float(call_minutes)),
        "chatters": np.ceil(erlang_c(chat, rates[:, 1], float(chat_minutes)) / chat.concurrency),
        "writers": np.full(horizon.periods, np.ceil(rates[:, 2].mean() * item_minutes)),
    }
    return {pool: own.astype(int).tolist() for pool, own in agents.items()}


def _service(result: fluidstaff.SimulationResult) -> str:
    worst_days = [f"{t.subject} {t.format(t.achieved.mean)} ({t.verdict})" for t in result.targets]
    left = result.classes["email"].backlog_at_end
    assert left
    return f"worst day: {', '.join(worst_days)}; {left.mean:.0f} e-mails left"


def run(quick: bool) -> Iterator[Row]:
    weeks = 600 if quick else 3000
    budget = {"refinement.budget": 100_000_000} if quick else {}
    centre = fluidstaff.load(CENTRE, changes=budget)
    warm_up = {"refinement.budget": 2_000_000, "refinement.check_days": 4}
    fluidstaff.plan(fluidstaff.load(CENTRE, changes=warm_up))
    specialists = fluidstaff.load(CENTRE, changes=SPECIALISTS_ONLY | budget)
    wages = []
    for name, own in (("specialists only", specialists), ("blended", centre)):
        start = time.perf_counter()
        plan = fluidstaff.plan(own)
        seconds = time.perf_counter() - start
        fresh = fluidstaff.simulate(own, plan, days=weeks, seed=FRESH_SEED).best
        wages.append(plan.staffing.personnel_cost)
        is_met = not fresh.targets_missed and seconds <= SECONDS_ALLOWED
        yield Row(
            f"Three channels, {name}",
            f"{wages[-1]:,.0f} in {show_seconds(seconds)}",
            result=f"{wages[-1] / wages[0] - 1:+.1%}",
            target=f"targets met in {SECONDS_ALLOWED} s" + ", for less" * (own is centre),
            met=is_met and (own is specialists or wages[1] < wages[0]),
            answers=_service(fresh),
        )
    problem = fluidstaff.kit.build_problem(specialists)
    for rule in ("alone", "when full"):
        agents = by_spreadsheet(problem, rule)
        fresh = fluidstaff.simulate(specialists, agents, days=weeks // 5, seed=FRESH_SEED).best
        yield Row(
            f"By spreadsheet, with a chat's time {rule}",
            f"{fresh.personnel:,.0f}",
            result=f"{fresh.personnel / wages[0] - 1:+.1%}",
            answers=_service(fresh),
        )


if __name__ == "__main__":
    main(run)
