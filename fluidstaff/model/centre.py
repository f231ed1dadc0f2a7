"""A call centre, as the planner describes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, get_args

from fluidstaff.model.calls import CallClass, Steps, Target, checked_steps
from fluidstaff.model.horizon import Horizon
from fluidstaff.support.checks import (
    check_number,
    check_type,
    check_unique,
    checked_list,
    checked_path,
)
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.size_limits import MAX_AGENTS, MAX_CLASSES, MAX_POOLS, check_limit

ServiceLevel = Literal["offered", "excluding-short", "answered"]

SERVICE_LEVEL_WORDING: Mapping[ServiceLevel, str] = {
    "offered": "answered in time ÷ offered",
    "excluding-short": "answered in time ÷ (offered − abandoned within that time)",
    "answered": "answered in time ÷ answered",
}


@dataclass(frozen=True)
class Pool:
    """Agents with the same skills and wage.

    Attributes
    ----------
    skills
        The classes that they can serve.
    handle_minutes
        This pool's own handle time, for the classes where it differs.
    handle_factor
        Multiplies the handle time of its other classes: 1.1 takes 10% longer.
    min_agents, max_agents
        Limits on the agents scheduled at any time.
    max_occupancy
        The largest share of their time that agents may spend on calls.
    inherits
        For a pool that a design generated: the centre's own pools, closest first, whose settings
        in the tables of extensions apply to it.
    """

    name: str
    skills: Sequence[str]
    hourly_cost: float
    handle_minutes: Mapping[str, Steps] = field(default_factory=dict)
    handle_factor: float = 1.0
    min_agents: int = 0
    max_agents: int | None = None
    max_occupancy: float | None = None
    inherits: Sequence[str] = ()

    def __post_init__(self) -> None:
        place = f"pools.{self.name}"
        object.__setattr__(self, "skills", checked_list(f"{place}.skills", self.skills, "classes"))
        if not self.skills:
            raise InputError(f"{place}.skills: found none. List at least one class.")
        check_unique(f"{place}.skills", self.skills)
        check_number(f"{place}.hourly_cost", self.hourly_cost)
        check_number(f"{place}.handle_factor", self.handle_factor, least=0.01, most=100)
        check_number(f"{place}.min_agents", self.min_agents, most=MAX_AGENTS)
        if self.max_agents is not None:
            check_number(
                f"{place}.max_agents", self.max_agents, least=self.min_agents, most=MAX_AGENTS
            )
        if self.max_occupancy is not None:
            check_number(f"{place}.max_occupancy", self.max_occupancy, least=0.01, most=1)
        if not isinstance(self.handle_minutes, Mapping):
            raise InputError(
                f"{place}.handle_time: found {self.handle_minutes!r:.60}. Give minutes by class."
            )
        own_minutes = {}
        for skill, minutes in self.handle_minutes.items():
            if skill not in self.skills:
                raise InputError(
                    f'{place}.handle_time: "{skill}" is not one of this pool\'s skills. '
                    + suggest(skill, self.skills)
                )
            own_minutes[skill] = checked_steps(f"{place}.handle_time.{skill}", minutes)
        object.__setattr__(self, "handle_minutes", own_minutes)


@dataclass(frozen=True)
class Choice:
    """A component chosen by name, with its options spelt as in the centre file."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)


class _DefaultGap(float):
    """A gap that nobody chose, and that an extension may therefore replace."""


@dataclass(frozen=True)
class SolveSettings:
    """How hard an optimizer tries.

    Attributes
    ----------
    gap
        Stop once the plan is proven within this share of the best.
    time_limit_seconds
        Stop then with the best plan so far.
    whole_agents
        False allows fractions of an agent, as the paper does.
    seed
        For optimizers that use chance.
    start
        Counts of the decisions from which an optimizer may start.
    """

    gap: float = _DefaultGap(1e-4)
    time_limit_seconds: float = 60.0
    whole_agents: bool = True
    seed: int = 0
    start: Any = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        check_number("optimizer.gap", self.gap, most=1)
        check_number("optimizer.time_limit", self.time_limit_seconds)

    def with_default_gap(self, gap: float) -> "SolveSettings":
        """Return the settings with this gap, unless the user has chosen one."""
        return replace(self, gap=_DefaultGap(gap)) if isinstance(self.gap, _DefaultGap) else self


@dataclass(frozen=True)
class Centre:
    """Everything that a centre file says. Change a copy with `dataclasses.replace`.

    Attributes
    ----------
    demand, routing, optimizer, solver
        Each a `Choice` of a registered component, or such a component itself.
    preemptive
        Whether the policy may interrupt a call for a more urgent one.
    service_level_definition, within_seconds
        How service level is defined, and its threshold for classes whose target names none.
    tables
        The other tables of the file, by name: those of extensions, refinement and designs.
    retired_pools
        Pools that a design replaced, which the tables may still name.
    path
        The file that it came from. Relative paths start at its folder.
    target
        A target over the calls of all classes together, apart from deferred work.
    always_covered
        Whether a plan for targets keeps somebody on the phones whenever calls are expected.
    """

    horizon: Horizon
    classes: Sequence[CallClass]
    pools: Sequence[Pool]
    demand: Any
    name: str = "Call centre"
    routing: Any = field(default_factory=lambda: Choice("lp"))
    preemptive: bool = False
    optimizer: Any = field(default_factory=lambda: Choice("decomposition"))
    solver: Any = field(default_factory=lambda: Choice("batch"))
    solve_settings: SolveSettings = SolveSettings()
    service_level_definition: ServiceLevel = "offered"
    within_seconds: float = 20.0
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    retired_pools: Sequence[str] = ()
    path: Path | None = None
    target: Target | None = None
    always_covered: bool = True

    def __post_init__(self) -> None:
        check_type("horizon", self.horizon, Horizon)
        check_type("solve_settings", self.solve_settings, SolveSettings)
        check_type("tables", self.tables, Mapping)
        if self.path is not None:
            object.__setattr__(self, "path", checked_path("the centre's path", self.path))
        for key, kind, limit in (("classes", CallClass, MAX_CLASSES), ("pools", Pool, MAX_POOLS)):
            members = checked_list(key, getattr(self, key), kind.__name__)
            for member in members:
                check_type(key, member, kind)
            object.__setattr__(self, key, members)
            if not members:
                raise InputError(f"there are no {key}. Add at least one [{key}.NAME] table.")
            check_limit(len(members), limit, key, f"Merge similar {key}.")
            check_unique(key, (member.name for member in members))
        check_number("service.within", self.within_seconds)
        if self.service_level_definition not in get_args(ServiceLevel):
            raise InputError(
                f'service.definition: found "{self.service_level_definition}". '
                + suggest(self.service_level_definition, get_args(ServiceLevel))
            )
        self._check_skills()
        self._check_aims()
        self._check_channels()

    def _check_aims(self) -> None:
        if self.target is not None:
            check_type("service.target", self.target, Target)
            return
        for call_class in self.classes:
            if call_class.penalty is None and call_class.target is None:
                raise InputError(
                    f"classes.{call_class.name} has neither a penalty nor a target. Add penalty = "
                    '10.0 (the cost of a lost call), or target = { answered = 0.8, within = "20 s" '
                    "}, here or under [service] for all classes together."
                )

    def _check_channels(self) -> None:
        if self.target and all(each.deferred for each in self.classes):
            raise InputError(
                "service.target is for live calls and chats, and every class is deferred. Take "
                "it out."
            )
        for name in (
            each.name for each in self.classes if self.preemptive and each.concurrency > 1
        ):
            raise InputError(
                f'routing.preemptive: the chats of "{name}" cannot be interrupted. Take it out. '
                "To let calls interrupt deferred work, put interruptible = true under its class."
            )

    def _check_skills(self) -> None:
        names = set(self.class_names)
        for pool in self.pools:
            for skill in pool.skills:
                if skill not in names:
                    raise InputError(
                        f'pools.{pool.name}.skills: "{skill}" is not a class of calls. '
                        + suggest(skill, names)
                    )
        served = {skill for pool in self.pools for skill in pool.skills}
        for name in self.class_names:
            if name not in served:
                raise InputError(
                    f'classes.{name}: no pool serves this class. Add "{name}" to the skills of '
                    f"one of: {', '.join(self.pool_names)}."
                )

    @property
    def class_names(self) -> tuple[str, ...]:
        """The classes, in the order of every array's class axis."""
        return tuple(call_class.name for call_class in self.classes)

    @property
    def pool_names(self) -> tuple[str, ...]:
        """The pools, in the order of every array's pool axis."""
        return tuple(pool.name for pool in self.pools)

    def pools_named(self, name: str) -> list[int]:
        """Return the pools, by number, that a pool's name in an extension's table stands for.

        That is the pool itself, and those generated by a design that are closest to it.
        """
        known = (*self.pool_names, *self.retired_pools)
        if name not in known:
            raise InputError(f'"{name}" is not a pool. {suggest(name, known)}')
        return [k for k, pool in enumerate(self.pools) if (*pool.inherits, pool.name)[0] == name]

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self.path.parent if self.path else Path()

    @property
    def has_channels(self) -> bool:
        """Whether any class is chat or deferred work."""
        return any(each.deferred or each.concurrency > 1 for each in self.classes)

    @property
    def has_targets(self) -> bool:
        """Whether there is any service target, or any pool has an occupancy limit."""
        targets = [self.target, *(call_class.target for call_class in self.classes)]
        return any(targets) or any(pool.max_occupancy is not None for pool in self.pools)

    @property
    def threshold_seconds(self) -> tuple[float, ...]:
        """By class, the wait up to which a call counts as answered in time."""
        own = (c.target.within_seconds if c.target else None for c in self.classes)
        usual = self.target.within_seconds if self.target else None
        usual = self.within_seconds if usual is None else usual
        return tuple(usual if seconds is None else seconds for seconds in own)

    @property
    def overall_threshold_seconds(self) -> float | None:
        """The threshold of the target over all classes, if some class has another of its own."""
        seconds = self.target.within_seconds if self.target else None
        return None if set(self.threshold_seconds) == {seconds} else seconds
