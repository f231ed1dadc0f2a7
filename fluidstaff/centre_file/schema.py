"""The tables and keys of a centre file, and how each becomes part of a Centre."""

import datetime
import math
import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, StrictBool

from fluidstaff.model.calls import CallClass, Distribution, Redial, Steps, Target
from fluidstaff.model.centre import Centre, Choice, Pool, ServiceLevel, SolveSettings
from fluidstaff.model.clock_changes import parse_timezone
from fluidstaff.model.horizon import Horizon
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.options import Count, Duration, Number, Options, one_or_many


def _clock_text(value: object) -> object:
    """TOML reads an unquoted 08:00:00 as a time."""
    return value.isoformat() if isinstance(value, datetime.time) else value


def _shape_table(value: object) -> object:
    return {"shape": value} if isinstance(value, str) else value


def _target_table(value: object) -> object:
    """Spell out a target that is written as planners say it, such as "80/20"."""
    if not isinstance(value, str | int | float):
        return value
    said = re.fullmatch(r"([1-9]\d)[^\d.]+(\d{1,3}) ?s?", str(value))
    percent, seconds = said.groups() if said else ("80", "20")
    raise InputError(
        f"found {value!r:.60}. For {percent}% answered within {seconds} s, write "
        f'target = {{ answered = {int(percent) / 100:g}, within = "{seconds} s" }}.'
    )


_ClockText = Annotated[str, BeforeValidator(_clock_text)]
_Durations = Annotated[list[Duration], BeforeValidator(one_or_many)]
_Names = Annotated[list[str], BeforeValidator(one_or_many)]


def _steps(minutes: list[float]) -> Steps:
    return minutes[0] if len(minutes) == 1 else minutes


def _seconds(minutes: float | None) -> float | None:
    return None if minutes is None else round(minutes * 60, 9)


class _HorizonTable(Options):
    open: _ClockText
    close: _ClockText
    interval: Duration = 30.0
    period: Duration | None = None
    days: _Names = []  # noqa: RUF012 (pydantic copies defaults)
    first_date: Any = Field(None, alias="from")
    last_date: Any = Field(None, alias="to")
    hours: Any = {}  # noqa: RUF012
    timezone: str | None = None

    def build(self, demand_timezone: object) -> Horizon:
        """Return the horizon. The demand's time zone is the centre's own, so it serves here too."""
        timezone = self.timezone
        if timezone is None and self.first_date and isinstance(demand_timezone, str):
            with located("demand.timezone"):
                timezone = parse_timezone(demand_timezone).key
        return Horizon(
            self.open,
            self.close,
            self.interval,
            self.period,
            self.days,
            self.first_date,
            self.last_date,
            self.hours,
            timezone,
        )


class _TargetTable(Options):
    answered: Number | None = None
    within: Duration | None = None
    max_abandoned: Number | None = None
    max_speed_of_answer: Duration | None = None
    per: Literal["day", "interval"] = "day"
    share_of_days: Number | None = None

    def build(self) -> Target:
        return Target(
            answered=self.answered,
            within_seconds=_seconds(self.within),
            max_abandoned=self.max_abandoned,
            max_speed_of_answer_seconds=_seconds(self.max_speed_of_answer),
            per=self.per,
            share_of_days=self.share_of_days,
        )


class _DistributionTable(Options):
    shape: Any
    cv: Number | None = None
    samples: list[Duration] | None = None

    def build(self) -> Distribution:
        return Distribution(self.shape, self.cv, self.samples or ())


class _RedialTable(Options):
    share: Number
    after: Duration = 5.0

    def build(self) -> Redial:
        return Redial(self.share, self.after)


class _ClassTable(Options):
    handle_time: _Durations | None = None
    patience: _Durations | None = None
    penalty: Number | None = None
    target: Annotated[_TargetTable | None, BeforeValidator(_target_table)] = None
    handle_distribution: Annotated[_DistributionTable | None, BeforeValidator(_shape_table)] = None
    patience_distribution: Annotated[_DistributionTable | None, BeforeValidator(_shape_table)] = (
        None
    )
    redial: _RedialTable | None = None
    min_agents: Count = 0
    concurrency: Count = 1
    slowdown: list[Number] = []  # noqa: RUF012
    deferred: StrictBool = False
    backlog: Count | None = None
    max_backlog_at_end: Number | None = None
    per_hour_when_closed: Number | None = None
    clock_hours: StrictBool = False
    interruptible: StrictBool = False

    def build(self, name: str) -> CallClass:
        parts = {}
        for key in ("target", "handle_distribution", "patience_distribution", "redial"):
            if table := getattr(self, key):
                with located(f"classes.{name}.{key}"):
                    parts[key] = table.build()
        return CallClass(
            name,
            handle_minutes=None if self.handle_time is None else _steps(self.handle_time),
            patience_minutes=None if self.patience is None else _steps(self.patience),
            penalty=self.penalty,
            min_agents=self.min_agents,
            concurrency=self.concurrency,
            slowdown=self.slowdown,
            deferred=self.deferred,
            backlog=self.backlog,
            max_backlog_at_end=self.max_backlog_at_end,
            per_hour_when_closed=self.per_hour_when_closed,
            clock_hours=self.clock_hours,
            interruptible=self.interruptible,
            **parts,
        )


class PoolTable(Options):
    """A ``[pools.NAME]`` table."""

    skills: _Names
    hourly_cost: Number
    handle_time: dict[str, _Durations] = {}  # noqa: RUF012
    handle_factor: Number = 1.0
    min_agents: Count = 0
    max_agents: Count | None = None
    max_occupancy: Number | None = None

    def build(self, name: str) -> Pool:
        """Return the pool."""
        return Pool(
            name,
            self.skills,
            self.hourly_cost,
            handle_minutes={skill: _steps(own) for skill, own in self.handle_time.items()},
            handle_factor=self.handle_factor,
            min_agents=self.min_agents,
            max_agents=self.max_agents,
            max_occupancy=self.max_occupancy,
        )


class _ComponentTable(Options):
    """A table that names a component; its other keys are that component's options."""

    model_config = ConfigDict(extra="allow")

    def choice(self, name: str) -> Choice:
        return Choice(name, self.model_extra or {})


class _DemandTable(_ComponentTable):
    model: str


class _RoutingTable(_ComponentTable):
    policy: str = "lp"
    preemptive: StrictBool = False


class _SolverTable(_ComponentTable):
    name: str = "batch"


class _OptimizerTable(_ComponentTable):
    name: str = "decomposition"
    gap: Number = SolveSettings.gap
    time_limit: Duration = SolveSettings.time_limit_seconds / 60
    whole_agents: StrictBool = True


class _ServiceSettingsTable(Options):
    definition: ServiceLevel = "offered"
    within: Duration = Centre.within_seconds / 60
    target: Annotated[_TargetTable | None, BeforeValidator(_target_table)] = None
    always_covered: StrictBool = True

    def build_target(self) -> Target | None:
        with located("service.target"):
            return self.target.build() if self.target else None


class CentreDocument(Options):
    """The tables that the core reads. The others belong to extensions and commands."""

    format: Any = None
    name: str | None = None
    horizon: _HorizonTable
    classes: dict[str, _ClassTable]
    pools: dict[str, PoolTable]
    demand: _DemandTable
    routing: _RoutingTable = _RoutingTable.model_construct()
    optimizer: _OptimizerTable = _OptimizerTable.model_construct()
    solver: _SolverTable = _SolverTable.model_construct()
    service: _ServiceSettingsTable = _ServiceSettingsTable.model_construct()

    def build(self, **rest: Any) -> Centre:
        """Return the centre; `rest` are its fields that do not come from these tables."""
        optimizer = self.optimizer
        if self.name:
            rest["name"] = self.name
        horizon = self.horizon.build((self.demand.model_extra or {}).get("timezone"))
        # Unless the file sets a time limit, each week gets the usual one.
        weeks = (
            1 if "time_limit" in optimizer.model_fields_set else math.ceil(horizon.day_count / 7)
        )
        return Centre(
            horizon=horizon,
            classes=[table.build(name) for name, table in self.classes.items()],
            pools=[table.build(name) for name, table in self.pools.items()],
            demand=self.demand.choice(self.demand.model),
            routing=self.routing.choice(self.routing.policy),
            preemptive=self.routing.preemptive,
            optimizer=optimizer.choice(optimizer.name),
            solver=self.solver.choice(self.solver.name),
            solve_settings=SolveSettings(
                optimizer.gap, optimizer.time_limit * 60 * weeks, optimizer.whole_agents
            ),
            service_level_definition=self.service.definition,
            within_seconds=round(self.service.within * 60, 9),
            target=self.service.build_target(),
            always_covered=self.service.always_covered,
            **rest,
        )
