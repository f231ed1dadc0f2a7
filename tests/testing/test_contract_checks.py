"""Built-in components pass the contract checks, and faulty ones fail them."""

from dataclasses import replace

import numpy as np
import pytest

import fluidstaff
from fluidstaff import testing
from fluidstaff.kit import Demand, Extension, PossibleDays, Solution
from fluidstaff.registry import current_registry, make


@pytest.mark.parametrize("name", ["batch", "glop"])
def test_recourse_solvers(name):
    testing.check_recourse_solver(name)


@pytest.mark.parametrize(
    ("name", "within"), [("decomposition", 0), ("extensive", 0), ("gradient", 0.01)]
)
def test_optimizers(name, within):
    testing.check_optimizer(name, within=within)


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("holding", {"cost_per_minute": {"sales": 0.5}}),
        ("capacity", {"flexible": {"availability": [0.8, 1.0]}}),
        ("shifts", {"short": {"start": ["09:00", "10:00", "11:00"], "length": "2 h"}}),
    ],
)
def test_extensions(name, table):
    testing.check_extension(name, table)


def test_the_history_model_and_its_reader(examples):
    centre = fluidstaff.load(examples / "typical-week" / "centre.toml")
    testing.check_demand_model(centre.demand, centre)
    path = examples / "typical-week" / "calls.csv"
    readers = [
        make("history_readers", name) for name in current_registry().offers("history_readers")
    ]
    (reader,) = [r for r in readers if r.instance.accepts(path, path.read_bytes()[:4096])]
    testing.check_history_reader(reader.name, path)


class NoPrices:
    def prepare(self, lps):
        self.right = make("recourse_solvers", "glop").instance.prepare(lps)
        return self

    def solve(self, agents):
        solution = self.right.solve(agents)
        return replace(solution, pool_prices=0 * solution.pool_prices)


class Boastful:
    def optimize(self, problem, solver, settings):
        return Solution(np.full(4, 5), "optimal", lower_bound=8000)


def twice_as_busy(day_index, rng):
    return np.full((1, 2), 2.0)


class Drifting:
    def demand(self, centre, rng):
        return Demand(PossibleDays(np.ones((1, 1, 2))), draw_day=twice_as_busy)


class Unseeded(Extension):
    def adjust_day(self, problem, day, rng):
        return replace(day, speed=1 + np.random.default_rng().random(2))


def test_faulty_components_fail():
    fluidstaff.register(extensions={"unseeded": Unseeded})
    for check, message in [
        (lambda: testing.check_recourse_solver(NoPrices()), "would still gain"),
        (lambda: testing.check_optimizer(Boastful()), "but a plan costs"),
        (lambda: testing.check_demand_model(Drifting()), "but draws 2"),
        (lambda: testing.check_extension("unseeded", {}), "two days for one seed"),
    ]:
        with pytest.raises(AssertionError, match=message):
            check()
