"""The what-if step: four levers, the answers for their positions, and the pinned cases."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import fluidstaff
from fluidstaff import Centre, InputError, Job, Plan, QuickWhatIf, Target, WhatIf
from fluidstaff.kit import one_or_many
from fluidstaff.web.embedding import embedded
from fluidstaff.web.toml_edits import Key

Position = tuple[tuple[str, float], ...]
"""The levers that are moved, each with how far: 0.1 is 10%, or 10 points."""

_MOST_PINNED, _LONGEST_NAME = 12, 80
_HIGHEST_TARGET = 0.99


@dataclass(frozen=True)
class Lever:
    """A slider, in percent. One that `is_change` counts from today, and the others from zero."""

    name: str
    label: str
    least: float
    most: float
    today: float = 0.0
    is_change: bool = True

    def words(self, move: float) -> str:
        """Return a position as a planner would say it."""
        value = round(self.today + 100 * move, 6)
        return f"{value:+g}%".replace("-", "−") if self.is_change else f"{value:g}%"


class WhatIfStep:
    """What has been asked of one plan. `load` gives its centre with some changes."""

    def __init__(
        self, plan: Plan, load: Callable[[Mapping[Key, Any]], Centre], workers: int | None
    ) -> None:
        self.plan, self._load, self._workers = plan, load, workers
        self.position: Position = ()
        self.pinned: dict[str, Position] = {}
        self.answers: dict[Position, Any] = {}
        self.revision = 0
        self._replanned: set[Position] = set()
        self._shrinkages, self._targets = _shrinkages(plan.centre), _targets(plan.centre)
        levers = [Lever("volume", "Call volume", -50, 50), Lever("handle", "Handle time", -50, 50)]
        for name, label, shares, (least, most) in (
            ("shrinkage", "Shrinkage", self._shrinkages, (0, 60)),
            ("target", "Target", self._targets, (50, 99)),
        ):
            for today in [round(100 * share, 6) for share in shares.values()][:1]:
                levers.append(Lever(name, label, min(least, today), max(most, today), today, False))
        self.levers = {lever.name: lever for lever in levers}

    @cached_property
    def _quick(self) -> QuickWhatIf:
        return QuickWhatIf(self.plan)

    @cached_property
    def _unchanged(self) -> WhatIf:
        return fluidstaff.what_if(self.plan)

    @cached_property
    def today(self) -> Any:
        """The plan's own case."""
        return fluidstaff.what_if(self.plan, sensitivities=False).cases[0]

    def move(self, values: Mapping[str, float]) -> None:
        """Set the levers to these percentages."""
        moves = []
        for name, lever in self.levers.items():
            if not lever.least <= (value := values.get(name, lever.today)) <= lever.most:
                raise InputError(f"{lever.label}: give {lever.least:g}% to {lever.most:g}%.")
            moves.append((name, round((value - lever.today) / 100, 9)))
        self.position = tuple((name, move) for name, move in moves if move)
        self.revision += 1

    def describe(self, position: Position) -> str:
        """Return a name for a case, such as "Call volume +10%, target 90%"."""
        levers = self.levers
        parts = (f"{levers[name].label} {levers[name].words(move)}" for name, move in position)
        return ", ".join(parts).capitalize()

    def estimate(self, position: Position) -> Any:
        """Return the quick estimate."""
        moves, shrinkage = dict(position), next(iter(self._shrinkages.values()), 0.0)
        return self._quick.estimate(
            volume=1 + moves.get("volume", 0),
            handle_time=1 + moves.get("handle", 0),
            availability=1 - moves.get("shrinkage", 0) / max(1 - shrinkage, 0.1),
            target_change=moves.get("target", 0),
        )

    def changes(self, position: Position) -> dict[Key, Any]:
        """Return the keys of the centre file that a position stands for."""
        moves, centre = dict(position), self.plan.centre
        changes: dict[Key, Any] = {}
        if move := moves.get("volume"):
            growth = centre.demand.options.get("growth", 1.0)
            changes["demand", "growth"] = (
                {name: round(growth.get(name, 1) * (1 + move), 9) for name in centre.class_names}
                if isinstance(growth, Mapping)
                else round(growth * (1 + move), 9)
            )
        if move := moves.get("handle"):
            for pool in centre.pools:
                key = ("pools", pool.name)
                changes[*key, "handle_factor"] = round(pool.handle_factor * (1 + move), 9)
                for skill, minutes in pool.handle_minutes.items():
                    steps = [f"{60 * step * (1 + move):.3f} s" for step in one_or_many(minutes)]
                    changes[*key, "handle_time", skill] = steps if len(steps) > 1 else steps[0]
        for name, shares, least in (
            ("shrinkage", self._shrinkages, 0.0),
            ("target", self._targets, 1 - _HIGHEST_TARGET),
        ):
            if move := moves.get(name):
                moved = {key: max(share + move, least) for key, share in shares.items()}
                changes |= {k: round(min(share, _HIGHEST_TARGET), 9) for k, share in moved.items()}
        return changes

    def pin(self, name: str) -> None:
        """Keep the present position, to show beside the others."""
        name = name.strip()[:_LONGEST_NAME] or self.describe(self.position)
        if not self.position:
            raise InputError("Move a slider first: today's plan is always shown.")
        if name in (self.today.name, *self.pinned):
            raise InputError(f'A case is called "{name}" already. Give this one another name.')
        if len(self.pinned) >= _MOST_PINNED:
            raise InputError(f"{_MOST_PINNED} cases are pinned. Unpin one first.")
        self.pinned[name] = self.position
        self.revision += 1

    def unpin(self, name: str) -> None:
        """Forget a pinned case."""
        self.pinned.pop(name, None)
        self.revision += 1

    def next_question(self) -> tuple[Position, bool] | None:
        """Return a position that lacks an answer, and whether to replan it."""
        wanted = [position for position in (self.position, *self.pinned.values()) if position]
        questions = [(position, False) for position in wanted if position not in self.answers]
        questions += [(position, True) for position in wanted if position not in self._replanned]
        return next(iter(questions), None)

    def answer_all(self, job: Job) -> None:
        """Simulate and replan until nothing that is shown lacks an answer."""
        while not job.is_cancelled and (question := self.next_question()):
            position, replan = question
            cases = {self.describe(position): self._load(self.changes(position))}
            found = fluidstaff.what_if(
                self.plan, cases, replan=replan, sensitivities=False, workers=self._workers
            )
            self.answers[position] = replace(found.cases[1], plan=None)
            self._replanned |= {position} if replan else set()
            self.revision += 1

    def pinned_state(self) -> str:
        """Return something that changes whenever the pinned cases should be shown anew."""
        pinned = list(self.pinned.items())
        return repr([(name, at in self.answers, at in self._replanned) for name, at in pinned])

    def side_by_side(self) -> WhatIf:
        """Return the pinned cases that have an answer, after today's."""
        pinned = {name: self.answers.get(position) for name, position in self.pinned.items()}
        cases = [replace(case, name=name) for name, case in pinned.items() if case]
        return replace(self._unchanged, cases=(*self._unchanged.cases, *cases))

    def side_by_side_html(self) -> str:
        """Return those as a part of the page, without what the plan's own page warns of."""
        result = self.side_by_side()
        report = result.to_report()
        warnings = [words for words in report.warnings if words not in self.today.warnings]
        return embedded(replace(report, headline="", summary=(), scope="", warnings=warnings))


def _shrinkages(centre: Centre) -> dict[Key, float]:
    """Return the shrinkage of all pools and then of single ones; none if any varies by time."""
    table = centre.tables.get("capacity", {})
    shares: dict[Key, Any] = {("capacity", "shrinkage"): table.get("shrinkage", 0.0)}
    for pool in centre.pool_names:
        if isinstance(own := table.get(pool), Mapping) and "shrinkage" in own:
            shares["capacity", pool, "shrinkage"] = own["shrinkage"]
    return shares if all(isinstance(share, int | float) for share in shares.values()) else {}


def _targets(centre: Centre) -> dict[Key, float]:
    targets: dict[Key, Target | None] = {("service",): centre.target}
    targets |= {("classes", one.name): one.target for one in centre.classes}
    return {
        (*key, "target", "answered"): target.answered
        for key, target in targets.items()
        if target and target.answered
    }
