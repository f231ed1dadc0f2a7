"""One person's rules as a CP-SAT model: it finds a way to keep them, or the few that conflict."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from fluidstaff.kit import MINUTES_PER_DAY, Ints
from fluidstaff_team.contracts import Contract, ContractWeek, Rule, ShiftTimes
from fluidstaff_team.dates import SATURDAY, hours

_MOST_WORK = 20.0


class RuleModel:
    """A variable for each shift of the person's pool, and a switch for each rule."""

    def __init__(self, contract: Contract, shifts: ShiftTimes) -> None:
        self._contract, self._shifts = contract, shifts
        self._model: Any = cp_model.CpModel()
        self._switches: dict[Rule, Any] = {}
        self._minutes: dict[Rule, Any] = {}
        self._takes = [self._model.new_bool_var("") for _ in shifts.day]
        self._works = {day: self._model.new_bool_var("") for day in contract.dates.days}
        for day, works in self._works.items():
            self._model.add(works == self._count(shifts.day == day))
        for week in contract.weeks:
            self._add_week(week)
        for rule, is_barred in contract.bars(shifts).items():
            self._add(rule, self._count(is_barred) == 0)
        for day in (day for day, pin in contract.pins.items() if pin.shift):
            self._add(contract.pin_rule(day), self._works[day] == 1)
        self._add_rest()
        self._add_runs()
        self._add_caps()

    def tour(self) -> list[int] | None:
        """Return shifts that keep every rule, if there are any."""
        if solver := self._solved(self._switches):
            return [number for number, takes in enumerate(self._takes) if solver.value(takes)]
        return None

    def conflict(self) -> str:
        """Name rules that cannot all hold, none of which can be left out, and how to move them."""
        rules = list(self._switches)
        for rule in reversed(rules.copy()):
            if not self._solved(others := [other for other in rules if other != rule]):
                rules = others
        remedies = list(dict.fromkeys(map(self._remedy, rules)))
        named = "; ".join(rule.wording for rule in rules)
        if len(rules) == 1:
            named += "; the shifts on offer to their pool"
            remedies.append("offer another shift")
        advice = f"To mend it, {', or '.join(remedies)}."
        return f"{self._contract.name} cannot keep all of these: {named}. {advice}"

    def _remedy(self, rule: Rule) -> str:
        if rule not in self._minutes:
            return rule.remedy
        minutes = self._minutes[rule]
        solver = self._solved(self._switches.keys() - self._minutes.keys(), minutes)
        return rule.remedy + (f" (they can work {hours(solver.value(minutes))})" if solver else "")

    def _solved(self, rules: Iterable[Rule], most: Any = None) -> Any:
        model, solver = self._model.clone(), cp_model.CpSolver()
        for rule in rules:
            model.add(self._switches[rule] == 1)
        if most is not None:
            model.maximize(most)
        solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, _MOST_WORK
        solver.parameters.linearization_level = 2
        return solver if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None

    def _count(self, which: Any, weights: Ints | None = None) -> Any:
        numbers = np.flatnonzero(which).tolist()
        amounts = [1] * len(numbers) if weights is None else weights[numbers].tolist()
        return cp_model.LinearExpr.weighted_sum([self._takes[n] for n in numbers], amounts)

    def _add(self, rule: Rule, constraint: Any, *conditions: Any) -> None:
        if rule not in self._switches:
            self._switches[rule] = self._model.new_bool_var("")
        self._model.add(constraint).only_enforce_if(self._switches[rule], *conditions)

    def _add_week(self, week: ContractWeek) -> None:
        shifts, when = self._shifts, self._contract.dates.week_label(week.days[0])
        within = np.isin(shifts.day, week.days)
        minutes = self._count(within, shifts.paid)
        least = Rule(f"at least {hours(week.min_minutes)} in {when} (min_hours)", "lower min_hours")
        self._add(least, minutes >= week.min_minutes)
        self._minutes[least] = minutes
        most = Rule(f"at most {hours(week.max_minutes)} in {when} (max_hours)", "raise max_hours")
        self._add(most, minutes <= week.max_minutes)
        if week.max_days is not None:
            rule = Rule(f"at most {week.max_days} days in {when} (max_days)", "raise max_days")
            self._add(rule, self._count(within) <= week.max_days)
        if (window := self._contract.member.rules.start_window) is not None:
            rule = Rule(f"starts within {hours(window)} (start_window)", "widen start_window")
            earliest = self._model.new_int_var(0, MINUTES_PER_DAY, "")
            for day in week.days:
                start = self._count(shifts.day == day, shifts.clock)
                self._add(rule, start >= earliest, self._works[day])
                self._add(rule, start <= earliest + int(window), self._works[day])

    def _add_rest(self) -> None:
        shifts, least = self._shifts, self._contract.member.rules.min_rest
        rule = Rule(f"{hours(least)} of rest (min_rest)", "lower min_rest")
        for day, later in combinations(self._works, 2):
            if (later - day - 2) * MINUTES_PER_DAY > least:
                continue
            for end in np.unique(shifts.real_end[shifts.day == day]).tolist():
                late = (shifts.day == day) & (shifts.real_end >= end)
                if (overlap := (shifts.day == later) & (shifts.real_start < end)).any():
                    self._model.add(self._count(late | overlap) <= 1)
                if (early := (shifts.day == later) & (shifts.real_start < end + least)).any():
                    self._add(rule, self._count(late | early) <= 1)

    def _add_runs(self) -> None:
        contract, rules, before = (
            self._contract,
            self._contract.member.rules,
            self._contract.run_before,
        )
        known = [int(before < 0)] * (before != 0) + [int(before > 0)] * abs(before)
        works = [*known, *self._works.values()]
        if most := rules.max_days_running:
            after = ", counting the previous roster's" * (before > 0)
            wording = f"at most {most} days running{after} (max_days_running)"
            for end in range(max(most, len(known)), len(works)):
                self._add(
                    Rule(wording, "raise max_days_running"),
                    sum(works[end - most : end + 1]) <= most,
                )
        for key, states in (("running", works), ("off", [1 - day for day in works])):
            least = getattr(rules, f"min_days_{key}")
            rule = Rule(
                f"at least {least} days {key} in a row (min_days_{key})", f"lower min_days_{key}"
            )
            for first in range(1, len(states)):
                for later in states[max(first + 1, len(known)) : first + least]:
                    self._add(rule, later >= states[first] - states[first - 1])
        if most := rules.max_days_off:
            rule = Rule(f"at most {most} days off in a row (max_days_off)", "raise max_days_off")
            days: Sequence[int] = contract.dates.days
            for run in (days[first : first + most + 1] for first in range(len(days) - most)):
                if contract.away.isdisjoint(run):
                    self._add(rule, sum(self._works[day] for day in run) >= 1)

    def _add_caps(self) -> None:
        rules = self._contract.member.rules
        for name, most in rules.max_shifts.items():
            rule = Rule(f"{name} at most {most} times (max_shifts)", "raise max_shifts")
            self._add(rule, self._count(self._shifts.names == name) <= most)
        if rules.max_weekends is not None:
            weekends = {day // 7: self._model.new_bool_var("") for day in self._works}
            for day in (day for day in self._works if day % 7 >= SATURDAY):
                self._model.add_implication(self._works[day], weekends[day // 7])
            rule = Rule(
                f"at most {rules.max_weekends} weekends (max_weekends)", "raise max_weekends"
            )
            self._add(rule, sum(weekends.values()) <= rules.max_weekends)
